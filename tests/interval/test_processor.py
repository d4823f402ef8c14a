import ctypes
import ctypes.util
import platform
import struct
from contextlib import contextmanager

import pytest

import interval
from interval import Interval

pytestmark = pytest.mark.skipif(
    (platform.system(), platform.machine()) != ("Linux", "x86_64"), reason="sets the x86 MXCSR register"
)

MXCSR_OFFSET = 28  # in fenv_t
MODES = {"down": 0x2000, "up": 0x4000, "to zero": 0x6000, "flush-to-zero": 0x8000, "denormals-are-zero": 0x40}
X = Interval(5e-324, 0.1)
CALLS = [
    lambda: X + X, lambda: X - 1, lambda: X * X, lambda: X / 3, lambda: interval.exp(X), lambda: X & X,
    lambda: Interval("0.1"), lambda: Interval(0, 1), lambda: X.width, lambda: 0 in X, lambda: X > 0,
    lambda: str(X),
]  # fmt: skip


@contextmanager
def processor_bits(bits):
    libm = ctypes.CDLL(ctypes.util.find_library("m"))
    saved = ctypes.create_string_buffer(32)
    libm.fegetenv(saved)
    changed = ctypes.create_string_buffer(saved.raw, 32)
    struct.pack_into("I", changed, MXCSR_OFFSET, struct.unpack_from("I", saved, MXCSR_OFFSET)[0] | bits)
    libm.fesetenv(changed)
    try:
        yield
    finally:
        libm.fesetenv(saved)


@pytest.mark.parametrize("mode", MODES)
def test_a_changed_processor_is_refused_until_restored(mode):
    expected = [call() for call in CALLS]
    for call in CALLS:
        with pytest.raises(FloatingPointError, match="restore"), processor_bits(MODES[mode]):
            call()
    assert [call() for call in CALLS] == expected
