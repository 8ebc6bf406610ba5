"""Limits in cgroups, on trees of files that the tests lay out."""

import math

import pytest

from shopbeam.evaluator import cores

V2 = "1 0 0:1 {root} {top} rw - cgroup2 cgroup2 rw\n"
V1 = "1 0 0:1 {root} {top} rw shared:1 - cgroup cgroup rw,cpu,memory\n"


@pytest.fixture
def lay_out(tmp_path, monkeypatch):
    def lay_out(group, mount, files, root="/"):
        top = tmp_path / "groups"
        named = {top / name: text for name, text in files.items()}
        named |= {
            tmp_path / "cgroup": group,
            tmp_path / "mountinfo": mount.format(root=root, top=top),
        }
        for path, text in named.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)

    monkeypatch.setattr(cores, "_OWN_PROCESS", tmp_path)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: set(range(64)), raising=False)
    for name in "_quota", "_cgroups":
        monkeypatch.setattr(cores, name, getattr(cores, name).__wrapped__)
    return lay_out


def test_a_slurm_job_s_limit_stands_above_its_task(lay_out):
    files = {"job/memory.max": "1000\n", "job/memory.stat": "anon 300\nfile 600\n"}
    files |= {"job/task/memory.max": "max\n", "job/task/memory.stat": "anon 1\n"}
    lay_out("0::/job/task\n", V2, files | {"job/cpu.max": "max 100000\n"})
    assert (cores.memory_left(), len(cores.own_cores())) == (700, 64)


@pytest.mark.parametrize(("high", "left"), [("max", 400), ("3800", 200)])
def test_files_in_memory_count_as_used_and_the_soft_limit_holds(lay_out, high, left):
    files = {"memory.max": "4000\n", "memory.stat": "anon 100\nfile 3700\nshmem 3500\n"}
    lay_out("0::/\n", V2, files | {"memory.high": f"{high}\n"})
    assert cores.memory_left() == left


def test_a_container_s_quota(lay_out):
    lay_out("0::/\n", V2, {"cpu.max": "250000 100000\n"})
    assert (cores.memory_left(), cores.own_cores()) == (math.inf, (0, 1, 2))


def test_version_1_in_a_container_that_sees_the_host_s_path(lay_out):
    files = {"cpu.cfs_quota_us": "200000\n", "cpu.cfs_period_us": "100000\n"}
    files |= {"in/cpu.cfs_quota_us": "-1\n", "in/cpu.cfs_period_us": "100000\n"}
    files |= {
        "in/memory.limit_in_bytes": "900\n",
        "in/memory.stat": "total_rss 60\ntotal_shmem 40\n",
    }
    lay_out("4:cpu,memory:/docker/a/in\n0::/\n", V1, files, root="/docker/a")
    assert (cores.memory_left(), len(cores.own_cores())) == (800, 2)


def test_no_cgroups(lay_out):
    assert (cores.memory_left(), len(cores.own_cores())) == (math.inf, 64)
