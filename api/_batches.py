"""Checks users' batches of job indices, since kernels trust them."""

from typing import Any

import numpy as np

from shopbeam.model.arrays import Array, Jobs
from shopbeam.model.errors import InputError
from shopbeam.model.shop import FlowShop


def sequence_batch(shop: FlowShop, sequences: Any) -> Jobs:
    """Rows of distinct jobs."""
    batch = _indices(shop, sequences, "sequences", 2)
    ordered = np.sort(batch, axis=1)
    repeats = ordered[:, 1:] == ordered[:, :-1]
    if repeats.any():
        row, column = np.argwhere(repeats)[0]
        raise InputError(f"sequences[{row}] repeats job {ordered[row, column]}")
    return batch


def job_column(shop: FlowShop, jobs: Any, batch: Jobs) -> Jobs:
    """For each row of the batch, a job that is not in it."""
    column = _indices(shop, jobs, "jobs", 1)
    if len(column) != len(batch):
        raise InputError(f"there are {len(batch)} sequences but {len(column)} jobs; give one each")
    present = batch == column[:, None]
    if present.any():
        row = np.argwhere(present)[0, 0]
        raise InputError(f"sequences[{row}] already holds job {column[row]}")
    return column


def _indices(shop: FlowShop, given: Any, name: str, dimensions: int) -> Jobs:
    array = _as_array(given, name)
    if array.shape == (0,):
        array = array.reshape((0,) * dimensions)
    if array.ndim != dimensions:
        wanted = "(B, k), a row a sequence" if dimensions == 2 else "(B,), a job a sequence"
        raise InputError(f"{name} must be shaped {wanted}, not {array.shape}")
    if array.size and array.dtype.kind not in "iu":
        raise InputError(f"{name} must hold whole job indices, not {array.dtype}")
    if array.size and (array.min() < 0 or array.max() >= shop.jobs):
        place = np.argwhere((array < 0) | (array >= shop.jobs))[0].tolist()
        raise InputError(
            f"{name}{place} is {array[tuple(place)]}, but jobs run from 0 to {shop.jobs - 1}"
        )
    return array.astype(np.int32, copy=False)


def _as_array(given: Any, name: str) -> Array:
    try:
        return np.asarray(given)
    except ValueError:
        lengths = [len(row) if hasattr(row, "__len__") else None for row in given]
        row = next((row for row, length in enumerate(lengths) if length != lengths[0]), 0)
        raise InputError(f"{name}[{row}] differs in shape from the rest of the batch") from None
