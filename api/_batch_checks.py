"""Checks users' batches of indices, since kernels trust them.

A CuPy array is checked on its device. Only a verdict comes back, or the fault's place.
"""

import sys
from typing import Any

import numpy as np

from shopbeam.model.arrays import Jobs
from shopbeam.model.errors import InputError
from shopbeam.model.shop import Shop


def is_on_device(array: Any) -> bool:
    """Whether this is a CuPy array. If CuPy is not loaded, it cannot be."""
    return isinstance(array, getattr(sys.modules.get("cupy"), "ndarray", ()))


def sequence_batch(shop: Shop, sequences: Any) -> Any:
    """Checks that a batch has rows of distinct jobs, and returns it as 32-bit indices."""
    batch = _indices(sequences, "sequences", 2, shop.jobs, "jobs")
    ordered = library_of(batch).sort(batch, axis=1)
    if place := _first(ordered[:, 1:] == ordered[:, :-1]):
        raise InputError(f"sequences[{place[0]}] repeats job {int(ordered[place])}")
    return batch


def require_prefix(batch: Any, fixed: Jobs) -> None:
    """Checks that every row begins with the fixed jobs."""
    if len(fixed) == 0 or len(batch) == 0:
        return
    place: tuple[int, ...] = (0,)
    if batch.shape[1] >= len(fixed):
        begins, wanted = batch[:, : len(fixed)], library_of(batch).asarray(fixed)
        place = _first(begins < wanted) or _first(begins > wanted)
    if place:
        raise InputError(f"sequences[{place[0]}] must begin with the fixed jobs {fixed.tolist()}")


def require_jobs(batch: Any, jobs: list[int]) -> None:
    """Checks that every row holds each of the fixed jobs somewhere."""
    for job in jobs if len(batch) else []:
        if place := _first(~(batch == job).any(axis=1)):
            raise InputError(f"sequences[{place[0]}] must hold the fixed job {job}")


def job_column(shop: Shop, jobs: Any, batch: Any) -> Any:
    """Checks that each row has a job to insert that is not in it.

    The column lives where the batch does.
    """
    column = _indices(jobs, "jobs", 1, shop.jobs, "jobs")
    if len(column) != len(batch):
        raise InputError(f"there are {len(batch)} sequences but {len(column)} jobs; give one each")
    column = library_of(batch).asarray(column)
    if place := _first(batch == column[:, None]):
        raise InputError(f"sequences[{place[0]}] already holds job {int(column[place[0]])}")
    return column


def assignment_batch(shop: Shop, assignments: Any) -> Any:
    """Checks that each row of a batch gives a machine for every job."""
    batch = _indices(assignments, "sequences", 2, shop.machines, "machines")
    if len(batch) and batch.shape[1] != shop.jobs:
        raise InputError(
            f"a row must give a machine for each of {shop.jobs} jobs, not {batch.shape[1]}"
        )
    return batch


def require_allowed(shop: Shop, batch: Any, is_forbidden: Any) -> None:
    """Names the first job on a machine that it cannot use."""
    if place := _first(is_forbidden):
        machines = batch[place[0]].tolist()
        job = int(np.isinf(shop.times[np.arange(shop.jobs), machines]).argmax())
        names = shop.job_names[job], shop.machine_names[machines[job]]
        raise InputError(
            f"sequences[{place[0]}] puts job {names[0]} on machine {names[1]}, which it cannot use"
        )


def library_of(array: Any) -> Any:
    """Gives CuPy or NumPy, whichever holds the array."""
    return sys.modules["cupy"] if is_on_device(array) else np


def _first(marks: Any) -> tuple[int, ...]:
    if not marks.size or not bool(marks.any()):
        return ()
    return tuple(map(int, np.unravel_index(int(marks.argmax()), marks.shape)))


def _indices(given: Any, name: str, dimensions: int, count: int, kind: str) -> Any:
    array = given if is_on_device(given) else _as_array(given, name)
    if array.shape == (0,):
        array = array.reshape((0,) * dimensions)
    if array.ndim != dimensions:
        wanted = "(B, k), a row a sequence" if dimensions == 2 else "(B,), a job a sequence"
        raise InputError(f"{name} must be shaped {wanted}, not {array.shape}")
    if array.size and array.dtype.kind not in "iu":
        raise InputError(f"{name} must hold whole indices, not {array.dtype}")
    if array.size and (int(array.min()) < 0 or int(array.max()) >= count):
        place = _first(array < 0) or _first(array >= count)
        raise InputError(
            f"{name}{list(place)} is {int(array[place])}, but {kind} run from 0 to {count - 1}"
        )
    return library_of(array).ascontiguousarray(array, dtype=np.int32)


def _as_array(given: Any, name: str) -> Any:
    try:
        return np.asarray(given)
    except ValueError:
        lengths = [len(row) if hasattr(row, "__len__") else None for row in given]
        row = next((row for row, length in enumerate(lengths) if length != lengths[0]), 0)
        raise InputError(f"{name}[{row}] differs in shape from the rest of the batch") from None
