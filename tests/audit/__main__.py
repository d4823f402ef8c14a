"""The long run: `python -m tests.audit --problems 100000`. A seed names its problem, so any fault can be run alone."""

import argparse
import sys
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from interval.kernels.ahead import load_all
from tests.audit.run import audit


def outcome(seed):
    try:
        return audit(seed)
    except Exception:
        print(f"seed {seed}:\n{traceback.format_exc()}", flush=True)
        return Counter(["faults"])


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.audit", description=__doc__)
    parser.add_argument("--problems", type=int, default=100_000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--processes", type=int)
    arguments, done = parser.parse_args(), Counter(faults=0)
    load_all("bnb")
    with ProcessPoolExecutor(arguments.processes) as pool:
        seeds = range(arguments.first, arguments.first + arguments.problems)
        for count, counts in enumerate(pool.map(outcome, seeds, chunksize=50), start=1):
            done.update(counts)
            if count % 5000 == 0:
                print(f"{count:,} seeds, {done['faults']} faults", file=sys.stderr, flush=True)
    print(*(f"{count:>9,} {name}" for name, count in sorted(done.items())), sep="\n")
    return bool(done["faults"])


if __name__ == "__main__":
    sys.exit(main())
