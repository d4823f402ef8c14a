import gc
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.register_profile("thorough", settings.get_profile("quick"), derandomize=False, max_examples=3000)
settings.load_profile("quick")

SHARED = Path(__file__).resolve().parents[2] / "shared"


def pytest_collection_finish():
    """The libraries and the collected tests stay to the end, so the garbage collector need not walk them."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session")
def shared():
    """The folder of public test files beside the checkout."""
    if not (SHARED / "models").is_dir():
        pytest.skip("the public test files in ../shared are absent")
    return SHARED


@pytest.fixture
def model(tmp_path):
    """Writes a model file and returns its path."""

    def write(text):
        (tmp_path / "model.bch").write_text(text, encoding="utf-8")
        return str(tmp_path / "model.bch")

    return write


@pytest.fixture
def ctrl_c():
    """A process started in the background inherits an ignored SIGINT."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda *_: signal.raise_signal(signal.SIGINT)
    signal.signal(signal.SIGINT, before)
