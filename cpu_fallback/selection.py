"""Keeps the least of many values, in the order in which they came."""

import numpy as np

from shopbeam.cpu_fallback.compiler import routine
from shopbeam.model.arrays import Times

BUCKETS = 256


@routine
def keep_least(keys: Times, count: int, keep: int, spare: Times, histogram: Times) -> int:
    """Moves the `keep` least of `count` distinct keys to the front, and returns their largest.

    Each round counts the keys into buckets and goes on with the one that holds the answer.
    Unlike quickselect, it has no branch to mispredict.
    """
    source, size, rank = keys, count, keep - 1
    while size > 1:
        low = high = source[0]
        for index in range(size):
            low, high = min(low, source[index]), max(high, source[index])
        shift = 0
        while (high - low) >> shift >= BUCKETS:
            shift += 1
        for bucket in range(BUCKETS):
            histogram[bucket] = 0
        for index in range(size):
            histogram[np.uint64((source[index] - low) >> shift)] += 1
        bucket = 0
        while histogram[bucket] <= rank:
            rank -= histogram[bucket]
            bucket += 1
        kept = 0
        for index in range(size):
            key = source[index]
            spare[np.uint64(kept)] = key
            kept += (key - low) >> shift == bucket
        source, size = spare, kept

    largest, kept = source[0], 0
    for index in range(count):
        key = keys[index]
        keys[np.uint64(kept)] = key
        kept += key <= largest
    return largest  # type: ignore[no-any-return]


def least_cells(values: Times, count: int, axis: int | None) -> Times:
    """Implements `Engine.least`."""
    rows, columns = values.shape
    if axis == 1 and count == 1:
        return np.asarray(values.argmin(axis=1) + np.arange(rows) * columns)
    if axis == 0 and rows > 8 * count:
        ceiling = np.partition(values, count - 1, axis=0)[count - 1]
        cells = np.flatnonzero(values <= ceiling)
        cells = cells[np.lexsort((values.reshape(-1)[cells], cells % columns))]
        firsts = np.searchsorted(cells % columns, np.arange(columns))
        return np.asarray(cells[firsts[:, None] + np.arange(count)]).reshape(-1)
    if axis is not None:
        numbers = np.arange(values.size).reshape(values.shape)
        ranked = np.take_along_axis(numbers, np.argsort(values, axis, kind="stable"), axis)
        return (ranked if axis else ranked.T)[:, :count].reshape(-1)

    flat = values.reshape(-1)
    if count >= len(flat):
        return np.argsort(flat, kind="stable")
    # Every row has a cell as low as its least, which bounds the cut-off cheaply.
    ceiling = np.partition(values.min(axis=1) if rows >= count else flat, count - 1)[count - 1]
    cells = np.flatnonzero(flat < ceiling)
    if len(cells) >= count:
        ceiling = np.partition(flat[cells], count - 1)[count - 1]
        cells = cells[flat[cells] <= ceiling]
    else:
        cells = np.append(cells, np.flatnonzero(flat == ceiling)[:count])
    return cells[np.argsort(flat[cells], kind="stable")[:count]]
