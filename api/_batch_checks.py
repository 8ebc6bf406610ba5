"""Checks users' batches of indices, since kernels trust them.

The backend checks the indices, and gives only a verdict. The fault is then looked for here.
"""

import sys
from typing import Any

import numpy as np

from shopbeam.evaluator.admission import Admission
from shopbeam.model.arrays import Array
from shopbeam.model.errors import InputError
from shopbeam.model.shop import Shop

_DLPACK_CUDA, _DLPACK_MANAGED = 2, 13


def is_on_device(array: Any) -> bool:
    """Whether this is an array on a GPU, of any library."""
    if hasattr(array, "__dlpack_device__"):
        return array.__dlpack_device__()[0] in (_DLPACK_CUDA, _DLPACK_MANAGED)
    return hasattr(array, "__cuda_array_interface__")


def library_of(array: Any) -> Any:
    """Gives CuPy or NumPy, whichever holds the array."""
    return np if isinstance(array, np.ndarray) else sys.modules["cupy"]


def shaped(admission: Admission, jobs: int, sequences: Any, *columns: Any) -> list[Any]:
    """Checks all that can be told without reading an index. Device arrays are CuPy's."""
    batch = _indices(sequences, "sequences", 2)
    count, length = batch.shape
    if count and not admission.is_distinct and length != jobs:
        raise InputError(f"a row must give a machine for each of {jobs} jobs, not {length}")
    if count and length < len(admission.prefix):
        raise _unfixed(admission, 0)
    arrays = [batch, *(_indices(column, "jobs", 1) for column in columns)]
    if (given := len(arrays[-1])) != count:
        raise InputError(f"there are {count} sequences but {given} jobs; give one each")
    return arrays


def fault_in(admission: Admission, batch: Array, *columns: Array) -> Exception:
    """Names the first fault in a batch that the backend has refused."""
    kind = "jobs" if admission.is_distinct else "machines"
    for name, array in zip(("sequences", "jobs"), (batch, *columns), strict=False):
        if place := _first(array < 0) or _first(array >= admission.limit):
            known = f"{kind} run from 0 to {admission.limit - 1}"
            return InputError(f"{name}{list(place)} is {array[place]}, but {known}")
    ordered = np.sort(batch, axis=1)
    if place := _first(ordered[:, 1:] == ordered[:, :-1]):
        return InputError(f"sequences[{place[0]}] repeats job {ordered[place]}")
    if place := _first(batch[:, : len(admission.prefix)] != admission.prefix):
        return _unfixed(admission, place[0])
    for job in admission.required:
        if place := _first(~(batch == job).any(axis=1)):
            return InputError(f"sequences[{place[0]}] must hold the fixed job {job}")
    for column in columns:
        if place := _first(batch == column[:, None]):
            return InputError(f"sequences[{place[0]}] already holds job {column[place[0]]}")
    return InputError("the batch changed while it was being checked")


def require_allowed(shop: Shop, batch: Any, is_forbidden: Array) -> None:
    """Names the first job on a machine that it cannot use."""
    if place := _first(is_forbidden):
        machines = batch[place[0]].tolist()
        job = int(np.isinf(shop.times[np.arange(shop.jobs), machines]).argmax())
        names = shop.job_names[job], shop.machine_names[machines[job]]
        raise InputError(
            f"sequences[{place[0]}] puts job {names[0]} on machine {names[1]}, which it cannot use"
        )


def _unfixed(admission: Admission, row: int) -> InputError:
    return InputError(
        f"sequences[{row}] must begin with the fixed jobs {admission.prefix.tolist()}"
    )


def _first(marks: Array) -> tuple[int, ...]:
    if not marks.any():
        return ()
    return tuple(map(int, np.unravel_index(int(marks.argmax()), marks.shape)))


def _indices(given: Any, name: str, dimensions: int) -> Any:
    array = given if is_on_device(given) else _as_array(given, name)
    shape = (0,) * dimensions if array.shape == (0,) else array.shape
    if len(shape) != dimensions:
        wanted = "(B, k), a row a sequence" if dimensions == 2 else "(B,), a job a sequence"
        raise InputError(f"{name} must be shaped {wanted}, not {shape}")
    if array.size and array.dtype.kind not in "iu":
        raise InputError(f"{name} must hold whole indices, not {array.dtype}")
    return array if array.size else np.zeros(shape, np.int32)


def _as_array(given: Any, name: str) -> Any:
    try:
        return np.asarray(given)
    except ValueError:
        lengths = [len(row) if hasattr(row, "__len__") else None for row in given]
        row = next((row for row, length in enumerate(lengths) if length != lengths[0]), 0)
        raise InputError(f"{name}[{row}] differs in shape from the rest of the batch") from None
