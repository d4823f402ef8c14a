"""The defaults for memory and threads heed what a control group leaves."""

from math import inf

import pytest

import bnb
from bnb.problem import options
from bnb.system import cgroups, memory
from tests.bnb.long_proofs import SHAPES

MB = 10**6


@pytest.fixture
def group(tmp_path, monkeypatch):
    """Makes this process a member of /pod/box, and writes files of a group."""
    (membership := tmp_path / "membership").write_text("4:memory:/pod/box\n3:cpu,cpuacct:/pod/box\n0::/pod/box\n")
    monkeypatch.setattr(cgroups, "_MEMBERSHIP", membership)
    monkeypatch.setattr(cgroups, "ROOT", tmp_path)

    def write(folder, files):
        (tmp_path / folder).mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            (tmp_path / folder / name).write_text(f"{content}\n")

    return write


def version_1(group, place, limit, used, inactive=0, active=0, mapped=0):
    stat = f"inactive_file 0\ntotal_inactive_file {inactive}\ntotal_active_file {active}\ntotal_mapped_file {mapped}"
    files = {"memory.limit_in_bytes": limit or 2**63 - 4096, "memory.usage_in_bytes": used, "memory.stat": stat}
    group(f"memory/{place}", files)


def version_2(group, place, limit, used, inactive=0, active=0, mapped=0):
    stat = f"file {used}\ninactive_file {inactive}\nactive_file {active}\nfile_mapped {mapped}"
    group(place, {"memory.max": limit or "max", "memory.high": "max", "memory.current": used, "memory.stat": stat})


each_version = pytest.mark.parametrize("version", [version_1, version_2])


@each_version
@pytest.mark.parametrize("place", ["", "pod", "pod/box"])
@pytest.mark.parametrize(
    ("used", "cache", "free"),
    [(1950, (), 50), (1950, (1000,), 1050), (1950, (1000, 500, 200), 1350), (2100, (), 0)],
)
def test_memory_in_use_counts_but_reclaimable_cache_does_not(group, tmp_path, version, place, used, cache, free):
    version(group, place, 2000 * MB, used * MB, *(amount * MB for amount in cache))
    assert cgroups.free_memory(tmp_path, 300 * MB) == free * MB


@each_version
def test_a_full_group_above_binds(group, tmp_path, version):
    version(group, "", None, 9000 * MB)
    version(group, "pod", 4000 * MB, 3900 * MB)
    version(group, "pod/box", 2000 * MB, 300 * MB)
    assert cgroups.free_memory(tmp_path, 300 * MB) == 100 * MB


def test_files_that_are_absent_or_unreadable(group, tmp_path):
    assert cgroups.free_memory(tmp_path, 300 * MB) == inf
    group("", {"memory.max": 2000 * MB, "memory.current": "", "memory.stat": "a b c"})
    assert cgroups.free_memory(tmp_path, 300 * MB) == 1700 * MB


@each_version
def test_a_nearly_full_container_has_room_for_a_small_search_only(group, version, monkeypatch):
    expected = bnb.solve(SHAPES["search"][0])
    version(group, "", 2000 * MB, 1950 * MB)
    monkeypatch.setattr(memory, "_FIRST_LOOK", 0)
    assert 0 < memory.Memory(None, threads=8).room() < 30 * MB
    assert bnb.solve(SHAPES["search"][0]).status == expected.status == "optimal"


@pytest.mark.parametrize(
    ("folder", "files", "cores"),
    [
        ("pod", {"cpu.max": "150000 100000"}, 2),
        ("pod", {"cpu.max": "max 100000"}, 64),
        ("cpu", {"cpu.cfs_quota_us": 50000, "cpu.cfs_period_us": 100000}, 1),
        ("cpu", {"cpu.cfs_quota_us": -1, "cpu.cfs_period_us": 100000}, 64),
    ],
)
def test_the_default_threads_keep_to_the_quota(group, folder, files, cores, monkeypatch):
    group(folder, files)
    monkeypatch.setattr(options.os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert options.Options.from_keywords({}).threads == cores
