"""No state of the cache breaks a run. These use a tiny kernel, which compiles in a moment."""

import errno
import os
from pathlib import Path

import numpy as np
import pytest
from filelock import FileLock
from support import random_times, run_command

import shopbeam as sb
from shopbeam import _warm_up
from shopbeam._parity import compiling
from shopbeam._parity.trials import tried
from shopbeam.cpu_fallback.runtime import kernel_cache
from shopbeam.cpu_fallback.runtime.compiler import kernel
from shopbeam.cpu_fallback.runtime.kernel_cache import Entry, TakenError
from shopbeam.cpu_fallback.runtime.threads import workers
from shopbeam.evaluator.routing import problem_of


def double(cells):
    cells[0] *= 2


def new_entry():
    return Entry(kernel(double), (np.ones(1, np.int64),))


def works(compiled):
    compiled(cells := np.array([21]))
    return cells[0] == 42


def forget():
    for function in kernel_cache._folders, kernel_cache.writeable_folder, kernel_cache._say_once:
        function.cache_clear()


@pytest.fixture
def root(tmp_path, monkeypatch):
    """An empty cache, as a new process would see it."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(workers, "_COMPILED", {})
    forget()
    yield tmp_path / "shopbeam"
    forget()


def entries(root):
    return sorted(path for path in root.glob("*/*") if path.suffix != ".lock")


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda sound: sound[: len(sound) // 2], lambda sound: sound[:-99] + bytes(99)],
    ids=["empty", "truncated", "overwritten"],
)
def test_a_bad_entry_is_compiled_again(root, damage):
    assert new_entry().load() is None
    new_entry().compile()
    (path,) = entries(root)
    path.write_bytes(damage(path.read_bytes()))
    assert new_entry().load() is None
    assert works(new_entry().compile())
    assert works(new_entry().load())


def test_a_full_disk_costs_one_notice(root, monkeypatch, caplog):
    def write_a_part(path, content):
        path.write_text("part")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", write_a_part)
    assert all(works(new_entry().compile()) for _ in range(2))
    assert (caplog.text.count("No space left"), entries(root)) == (1, [])


def test_without_a_folder_kernels_still_run_and_warm_up_fails(root, caplog):
    root.write_text("a file in the folder's place")
    assert works(new_entry().compile())
    assert "set NUMBA_CACHE_DIR" in caplog.text
    refused = run_command("warm-up")
    assert (refused.returncode, "cannot be kept" in refused.stderr) == (2, True)
    assert "Traceback" not in refused.stderr


def test_old_versions_do_not_pile_up(root):
    for age in range(1, 4):
        (root / f"kernels-{age}").mkdir(parents=True)
        os.utime(root / f"kernels-{age}", (1000 - age, 1000 - age))
    (root / "notes.txt").touch()
    new_entry().compile()
    current = kernel_cache.writeable_folder().name
    assert {path.name for path in root.iterdir()} == {current, "kernels-1", "notes.txt"}


def test_an_entry_is_left_to_the_process_that_has_it(root):
    entry = new_entry()
    with (
        FileLock(kernel_cache.writeable_folder() / f"{entry._name}.lock"),
        pytest.raises(TakenError),
    ):
        entry.compile(may_wait=False)
    assert works(entry.compile(may_wait=False))


def test_another_process_hands_its_kernels_over(root, monkeypatch):
    monkeypatch.setattr(compiling, "_compile", lambda _: None)  # this one does none of the work
    problem = problem_of(sb.ParallelMachines(random_times(9, 3)), "makespan")
    compiling.compile_side_by_side([[(problem, "values of rows")]] * 2, cores=2)
    assert [path.name.partition("-")[0] for path in entries(root)] == ["evaluate"]


def test_warm_up_covers_every_kernel_and_kind_of_shop():
    def kind_of(problem):
        return problem.kind, getattr(problem, "rules", None) is None

    warmed = {(kind_of(problem), name) for group in _warm_up._groups() for problem, name in group}
    tried_out = {(kind_of(problem), name) for _, problem, names in tried() for name in names}
    on_the_same_kernels = {"fronts", "tree", "beam, soft path", "wide beam, bound"}
    on_the_same_kernels |= {"lists of rows on versions", "swaps of rows on versions"}
    assert {name for _, name in tried_out - warmed} == on_the_same_kernels
