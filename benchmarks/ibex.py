"""ibexopt as a peer, through its command."""

from __future__ import annotations

import re
import shutil
import subprocess
import tempfile
from math import inf
from pathlib import Path

from benchmarks.outcome import GAP, Outcome
from benchmarks.reference import EQ_TOL
from benchmarks.workers import GRACE

# The first that occurs in the report counts.
_STATUSES = {
    "optimization successful": "optimal",
    "time limit": "limit",
    "unreached precision": "undecided",
    "possibly unbounded objective": "undecided",
    "infeasible problem": "infeasible",
    "no feasible point found": "undecided",
}


def is_installed() -> bool:
    return shutil.which("ibexopt") is not None


def solve(path: Path, time_limit: float, eq_tol: float) -> Outcome:
    if path.suffix != ".bch":
        return Outcome("cannot read")
    # Its nearest to exact equalities is the rigor mode, which proves a zero near each relaxed solution.
    flags = [f"--eps-h={eq_tol}"] if eq_tol else [f"--eps-h={EQ_TOL}", "--rigor"]
    flags += [f"--abs-eps-f={GAP}", f"--rel-eps-f={GAP}", f"--timeout={time_limit}"]
    with tempfile.TemporaryDirectory() as scratch:  # or it would write its boxes beside the model
        command = ["ibexopt", *flags, f"--output={Path(scratch, 'boxes.cov')}", str(path.resolve())]
        try:
            process = subprocess.run(command, capture_output=True, errors="replace", timeout=time_limit + GRACE)
        except subprocess.TimeoutExpired:
            return Outcome("overrun")
        except OSError as error:
            return Outcome("error", note=str(error))
    return Outcome("crash") if process.returncode else parse(process.stdout)


def parse(output: str) -> Outcome:
    """The time is the one it reports, which leaves out reading the model."""
    report = output.rpartition("running....")[2]
    status = next((status for phrase, status in _STATUSES.items() if phrase in report), None)
    time = re.search(r"cpu time used:\s*([-+.\de]+)s", report)
    if status is None or time is None:
        return Outcome("error", note=output.strip()[-200:])
    if ends := re.search(r"f\* in\s*\[([^,]+),([^\]]+)\]", report):
        return Outcome(status, float(time[1]), float(ends[1]), float(ends[2]))
    return Outcome(status, float(time[1]), inf if status == "infeasible" else -inf)
