import csv
import mmap
import os
import time
from types import SimpleNamespace

import psutil
import pytest

from meandro import process

GB = 10**9
V1 = "4:memory:/docker/a\n3:cpu,cpuacct:/docker/a\n0::/"


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Lay out the control groups of a machine with 64 cores and 100 GB free."""
    monkeypatch.setattr(process, "_SYSTEM", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(64), raising=False)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=100 * GB))

    def lay_out(groups, files):
        files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
        for name, text in (files | {"proc/self/cgroup": groups}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    return lay_out


def test_without_control_groups_the_whole_machine_is_used(machine):
    assert (process.usable_cores(), process.free_memory(), process.usable_workers()) == (64, 100 * GB, 64)


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/", {"cpu.max": "150000 100000"}, 2),
        ("0::/", {"cpu.max": "10000 100000"}, 1),
        ("0::/pod/a", {"pod/cpu.max": "300000 100000", "pod/a/cpu.max": "800000 100000"}, 3),
        (V1, {"cpu/cpu.cfs_quota_us": 400000, "cpu/cpu.cfs_period_us": 100000}, 4),
        (V1, {"cpu/docker/a/cpu.cfs_quota_us": -1, "cpu/docker/a/cpu.cfs_period_us": 100000}, 64),
    ],
)
def test_a_containers_quota_limits_the_cores(machine, groups, files, cores):
    machine(groups, files)
    assert process.usable_cores() == process.usable_workers() == cores


@pytest.mark.parametrize(
    ("groups", "files", "free", "workers"),
    [
        ("0::/", {"memory.max": "max", "memory.current": GB}, 100 * GB, 64),
        ("0::/", {"memory.max": GB, "memory.current": GB}, 0, 1),
        (
            "0::/",
            {"memory.max": 4 * GB, "memory.current": 3 * GB, "memory.stat": f"active_file {GB}"},
            2 * GB,
            3,
        ),
        (
            V1,
            {
                "memory/memory.limit_in_bytes": 4 * GB,
                "memory/memory.usage_in_bytes": 3 * GB,
                "memory/memory.stat": f"inactive_file 0\ntotal_inactive_file {GB}",
            },
            2 * GB,
            3,
        ),
    ],
)
def test_free_memory_limits_the_workers_and_cached_files_count_as_free(machine, groups, files, free, workers):
    machine(groups, files)
    assert (process.free_memory(), process.usable_workers()) == (free, workers)


def timing(path, megabytes):
    # Pages of its own: memory that earlier tests have freed would be used again, and not show.
    with process.measured(path), mmap.mmap(-1, megabytes * 2**20) as held:
        for _ in range(megabytes):
            held.write(b"x" * 2**20)
        time.sleep(0.3)
    with path.open() as file:
        return next(csv.DictReader(file, delimiter="\t"))


def test_a_timing_file_describes_its_own_work_and_not_earlier_work(tmp_path):
    large, small = timing(tmp_path / "logs/a.tsv", 200), timing(tmp_path / "logs/b.tsv", 1)
    assert float(large["max_rss"]) - float(small["max_rss"]) > 150
    assert float(small["cpu_time"]) < 0.3 <= float(small["s"])


def test_work_that_fails_leaves_no_timing_of_an_earlier_run(tmp_path):
    (tmp_path / "a.tsv").touch()
    with pytest.raises(KeyError), process.measured(tmp_path / "a.tsv"):
        raise KeyError
    assert not (tmp_path / "a.tsv").exists()
