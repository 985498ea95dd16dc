"""The default number of threads, in made-up containers on a machine with 16 processors."""

import pytest

from sbp_graphblas.machine import cgroups, memory, shares
from sbp_graphblas.machine.shares import Allowance
from sbp_graphblas.threads import thread_count, using_threads

V2 = "0::/pod/box", "/ {top} rw shared:4 - cgroup2 cgroup2 rw"
V1 = "4:cpuset:/other\n3:cpu,cpuacct:/pod/box\n0::/", "/ {top} rw - cgroup cgroup rw,cpu,cpuacct"
OWN_TOP = "3:cpu,cpuacct:/docker/1f", "/docker/1f {top} ro - cgroup cgroup rw,cpu,cpuacct"
ELSEWHERE = "0::/../other", "/ {top} rw - cgroup2 cgroup2 rw"


def v1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": 100_000}


@pytest.fixture
def container(tmp_path, monkeypatch):
    monkeypatch.setattr(shares, "processors", lambda: set(range(16)))
    monkeypatch.setattr(cgroups, "PROC", tmp_path)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)

    def enter(layout, files):
        groups, mount = layout
        (tmp_path / "cgroup").write_text(f"{groups}\n")
        mounts = f"1 0 8:1 / / rw - ext4 /dev/a rw\n2 1 0:9 {mount}\n"
        (tmp_path / "mountinfo").write_text(mounts.format(top=tmp_path / "top"))
        for name, text in files.items():
            (path := tmp_path / "top" / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_text(f"{text}\n")

    return enter


def team(threads=None):
    with using_threads(threads):
        return thread_count()


@pytest.mark.parametrize(
    ("layout", "files", "expected"),
    [
        (V2, {"pod/box/cpu.max": "250000 100000"}, 3),
        (V2, {"pod/box/cpu.max": "max 100000"}, 16),
        (V2, {"pod/box/cpu.max": "9000000 100000"}, 16),
        (V2, {"pod/box/cpu.max": "800000 100000", "pod/cpu.max": "100000 50000"}, 2),
        (V2, {"cpu.max": "1000 100000"}, 1),
        (V2, {"pod/box/cpu.max": "nonsense 0"}, 16),
        (V1, v1("pod/box", -1) | v1("other", 100_000), 16),
        (V1, v1("pod/box", -1) | v1("pod", 400_000), 4),
        (OWN_TOP, v1(".", 500_000), 5),
        (ELSEWHERE, {"cpu.max": "100000 100000"}, 16),
    ],
)
def test_the_tightest_quota_sets_the_default(container, layout, files, expected):
    container(layout, files)
    assert team() == expected


@pytest.mark.parametrize(
    ("value", "expected"),
    [("1", 1), (" 3,2", 3), ("64", 16), ("", 16), ("0", 16), ("-2", 16), ("all", 16)],
)
def test_omp_num_threads_sets_only_the_default(container, monkeypatch, value, expected):
    monkeypatch.setenv("OMP_NUM_THREADS", value)
    assert (team(), team(8)) == (expected, 8)


def test_a_team_is_capped_at_a_few_threads_for_each_processor(container):
    container(V2, {"cpu.max": "200000 100000"})
    assert [team(threads) for threads in (8, 100_000, 10**30)] == [8, 8, 8]


def test_processes_divide_the_processors_and_quotas_that_they_have_in_common():
    cpus, pod = set(range(16)), {(1, 1): 6.0}
    together = [Allowance(cpus, pod)] * 2
    apart = [Allowance(cpus, {(1, k): 6.0}) for k in (2, 3)]
    unlimited = [Allowance(cpus, {})] * 2
    assert [each[0].share(each) for each in (together, apart, unlimited)] == [3, 6, 8]


def test_memory_is_what_is_free_within_the_container(container, tmp_path, monkeypatch):
    container(V2, {"pod/memory.max": 2 * 10**9, "pod/box/memory.max": "max"})
    monkeypatch.setattr(memory, "MEMINFO", tmp_path / "meminfo")
    memory.MEMINFO.write_text("MemAvailable:  8000000 kB\nSwapFree:  0 kB\n")
    memory.check_memory(1.9e9, "this")
    with pytest.raises(MemoryError, match=r"this takes at least 3\.0 GB, and 2\.0 GB are free"):
        memory.check_memory(3e9, "this")
