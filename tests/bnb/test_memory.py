"""Near its cap the search goes depth first, and at the cap it stops with valid bounds."""

import subprocess
import sys
from math import inf
from pathlib import Path

import pytest

import bnb
from bnb.problem.options import Options
from bnb.system import memory
from tests.bnb.long_proofs import ENDLESS, SHAPES, undisturbed


def with_room(monkeypatch, room):
    monkeypatch.setattr(memory.Memory, "room", lambda self: room())


@pytest.mark.parametrize("shape", SHAPES)
def test_depth_first_ends_in_the_same_proof(shape, monkeypatch):
    problem, options, _ = SHAPES[shape]
    expected = undisturbed(shape)
    with_room(monkeypatch, lambda: 3e7)
    result = bnb.solve(problem, **options)
    assert result.success and not (result.minimum & expected.minimum).is_empty


def test_depth_first_keeps_the_list_short(monkeypatch):
    broad = bnb.solve(ENDLESS, max_boxes=40_000)
    with_room(monkeypatch, lambda: 5e6)
    deep = bnb.solve(ENDLESS, max_boxes=40_000)
    assert deep.boxes >= 39_998 and deep.peak_list < broad.peak_list / 10
    assert not (deep.minimum & broad.minimum).is_empty


def test_at_the_cap_it_stops_with_valid_bounds(monkeypatch):
    steps = []
    with_room(monkeypatch, lambda: inf if len(steps) < 5 else -1)
    result = bnb.solve(SHAPES["search"][0], callback=steps.append, max_memory="500MB")
    assert result.status == "limit" and "memory cap of 500 MB" in result.message
    assert 3 in result.minimum and result.minimum.lo > -inf


def test_a_cap_below_what_the_process_holds_is_reported():
    result = bnb.solve(ENDLESS, max_memory=2e6)
    assert result.status == "limit" and "max_memory" in result.message


UNDER_A_CAP = """
import resource, psutil, bnb
from tests.bnb.long_proofs import ENDLESS
bnb.solve(ENDLESS, max_boxes=5000)
cap = psutil.Process().memory_info().rss + 80e6
result = bnb.solve(ENDLESS, max_memory=cap, max_boxes=540_000, threads=1)
peak = [int(line.split()[1]) * 1024 for line in open("/proc/self/status") if line.startswith("VmHWM")][0]
assert peak <= cap and result.boxes >= 539_998, (peak, cap, result)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
def test_a_real_process_stays_below_its_cap():
    """Without a cap, these boxes take more than that."""
    subprocess.run([sys.executable, "-c", UNDER_A_CAP], check=True, cwd=Path(__file__).parents[2])


def test_the_default_respects_a_container(tmp_path, monkeypatch):
    if not Path("/proc/self/cgroup").exists():
        pytest.skip("there are no control groups here")
    (tmp_path / "memory").mkdir()
    for name in "memory.max", "memory/memory.limit_in_bytes":
        (tmp_path / name).write_text("3000000000\n")
    monkeypatch.setattr(memory.cgroups, "ROOT", tmp_path)
    monkeypatch.setattr(memory, "_FIRST_LOOK", 0)
    watched = memory.Memory(None, threads=1)
    assert 0 < watched.room() < watched.cap < 3e9


@pytest.mark.parametrize(
    ("text", "size"), [("500MB", 5e8), ("1.5 gb", 1.5e9), ("2GiB", 2**31), ("300M", 3e8), (7e8, 7e8)]
)
def test_sizes(text, size):
    assert Options.from_keywords({"max_memory": text}).max_memory == size


@pytest.mark.parametrize("size", ["lots", "500", 500, "-1GB", "1,5GB", float("nan")])
def test_a_bad_size_is_named(size):
    with pytest.raises(ValueError, match="max_memory"):
        bnb.solve(ENDLESS, max_memory=size)
