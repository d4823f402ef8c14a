"""The kernels refuse to run without a compiler, or on a wrong fma or rounding to whole numbers."""

import math
import os
import platform
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from interval.kernels.compiler import selftest
from interval.lanes import vectors
from interval.loading import KernelError
from tests.kernels import samples
from tests.kernels.harness import run

ROOT = Path(__file__).parents[2]
on_x86 = pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="every other processor has FMA")


def python(*arguments, **environment):
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=ROOT, env=os.environ | environment, capture_output=True, text=True)


USES = {
    "minimize": "bnb.minimize(lambda x: x[0] ** 2, [(-1, 1)])",
    "roots": "bnb.roots(lambda x: x[0], [(-1, 1)])",
    "lower_bound": "bnb.lower_bound(lambda x: x[0] ** 2, [(-1, 1)], 'natural')",
    "local": "bnb.local.minimize(lambda x: x[0] ** 2, [1.0], method='bfgs')",
    "array": "interval.array([1, 2], [2, 3]) * 0.1",
}


@pytest.mark.parametrize("use", USES)
def test_a_disabled_compiler_is_named(use):
    error = python("-c", f"import bnb, interval; {USES[use]}", NUMBA_DISABLE_JIT="1").stderr.splitlines()[-1]
    assert "KernelError" in error and "NUMBA_DISABLE_JIT" in error


def test_the_command_names_a_disabled_compiler():
    done = python("-m", "bnb", "minimize", "x^2", "x in [-1,1]", NUMBA_DISABLE_JIT="1")
    assert done.returncode == 2 and done.stderr.startswith("bnb: error:") and "NUMBA_DISABLE_JIT" in done.stderr


def test_fma_and_the_roundings_are_exact():
    rng = np.random.default_rng(3)
    a, b = rng.uniform(-2, 2, (2, 3000)) * 2.0 ** rng.integers(-560, 500, (2, 3000))
    c = -(a * b) * rng.choice([0, 1, 1 + 2.0**-52, 2.0**-53, -(2.0**53), 0.3], 3000) / 2.0 ** rng.choice([0, 60], 3000)
    a, b, c = (column[np.isfinite(c)] for column in (a, b, c))
    exact = [float(Fraction(x) * Fraction(y) + Fraction(z)) for x, y, z in zip(a, b, c, strict=True)]
    assert run(vectors.fma, a, b, c)[0].tolist() == exact
    xs = np.r_[samples.floats(rng, 2000), np.arange(-40, 40) / 4]
    wholes = run(lambda x: (vectors.floor(x), vectors.ceil(x), vectors.trunc(x), vectors.rint(x)), xs)
    assert wholes.tolist() == [[rule(Fraction(x)) for x in xs] for rule in (math.floor, math.ceil, int, round)]


@on_x86
def test_they_are_exact_without_the_instructions():
    """So is the directed rounding that is built on them."""
    tests = [f"{__file__}::test_fma_and_the_roundings_are_exact", "tests/kernels/test_rounding.py"]
    done = python("-m", "pytest", "-p", "no:cacheprovider", "-k", "not portable", *tests, NUMBA_CPU_NAME="generic")
    assert done.returncode == 0, done.stdout


# Each stand-in gets a fork of one process, which has started Numba but has run none of our kernels.
WITH_ANOTHER_LIBRARY = """
import ctypes, os, sys, llvmlite.binding, numba
numba.njit(lambda: 0)()  # Numba binds the library's functions now, so ours replaces them
for name in sys.argv[1:]:
    if os.fork():
        os.wait()
        continue
    if name:
        function = (lambda a, b, c: a * b + c) if name == "fma" else (lambda a: (a + 0.5) // 1)
        stand_in = ctypes.CFUNCTYPE(*[ctypes.c_double] * (1 + function.__code__.co_argcount))(function)
        llvmlite.binding.add_symbol(name, ctypes.cast(stand_in, ctypes.c_void_p).value)
    try:
        import interval
        interval.array([1, 2], [2, 3]) * 0.1
        print("accepted", flush=True)
    except Exception as error:
        print(f"{type(error).__name__}: {error}".splitlines()[0], flush=True)
    os._exit(0)
"""


@on_x86
@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_the_c_library_is_checked_before_any_kernel_runs(tmp_path):
    names = ["fma", "floor", "ceil", "trunc", "rint", ""]
    done = python("-c", WITH_ANOTHER_LIBRARY, *names, NUMBA_CPU_NAME="generic", NUMBA_CACHE_DIR=str(tmp_path))
    for name, line in zip(names, done.stdout.splitlines(), strict=True):
        assert line.startswith(f"KernelError: {name}(" if name else "accepted"), done.stderr


def with_bits(count, value):
    scale = Fraction(2) ** (count - abs(value.numerator).bit_length() + value.denominator.bit_length() - 1)
    return round(value * scale) / scale


def from_two_floats(a, b, c):
    """The product and its error are added without rounding to odd, as some libraries do."""
    product = a * b
    total = product + c
    lost = float(Fraction(product) + Fraction(c) - Fraction(total))
    return total + (lost + float(Fraction(a) * Fraction(b) - Fraction(product)))


SHORT_CUTS = {
    "long double": lambda a, b, c, exact: float(with_bits(64, exact)),
    "quadruple precision": lambda a, b, c, exact: float(with_bits(113, exact)),
    "rounds again to a subnormal": lambda a, b, c, exact: float(with_bits(53, exact)),
    "two floats": lambda a, b, c, exact: from_two_floats(a, b, c),
    "loses the sign of an underflow": lambda a, b, c, exact: float(exact) + 0.0,
    "flushes to zero": lambda a, b, c, exact: float(exact) * (abs(exact) >= 2.0**-1022),
}


@pytest.mark.parametrize("fault", SHORT_CUTS)
def test_an_fma_that_is_nearly_right_is_refused(fault):
    def compiled(operands, results):
        results[:] = run(
            lambda a, b, c: (
                vectors.fma(a, b, c),
                vectors.floor(a),
                vectors.ceil(a),
                vectors.trunc(a),
                vectors.rint(a),
            ),
            *operands,
        )
        for k, (a, b, c) in enumerate(operands.T.tolist()):
            if abs(a * b) + abs(c) < 1e308 and (exact := Fraction(a) * Fraction(b) + Fraction(c)):
                results[0, k] = SHORT_CUTS[fault](a, b, c, exact)

    with pytest.raises(KernelError, match=r"^fma\("):
        selftest.check(compiled)
