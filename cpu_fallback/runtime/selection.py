"""Keeps the least of many values, in the order in which they came."""

import numpy as np

from shopbeam.cpu_fallback.runtime.compiler import kernel, routine
from shopbeam.cpu_fallback.runtime.threads.workers import Workers
from shopbeam.evaluator.chain_params import NO_VALUE
from shopbeam.model.arrays import Times

BUCKETS = 256


@routine
def digit_shift(spread: int) -> int:
    """The least shift that brings the numbers from 0 to `spread` below `BUCKETS`."""
    shift = 0
    while spread >> shift >= BUCKETS:
        shift += 1
    return shift


@routine
def keep_up_to(keys: Times, count: int, largest: int) -> int:
    """Moves the keys up to the largest to the front, and counts them."""
    kept = 0
    for index in range(count):
        key = keys[index]
        keys[np.uint64(kept)] = key
        kept += key <= largest
    return kept


@routine
def nth_least(keys: Times, count: int, keep: int, spare: Times, histogram: Times) -> int:
    """The largest of the `keep` least of `count` distinct keys.

    Each round counts the keys into buckets and goes on with the one that holds the answer.
    Unlike quickselect, it has no branch to mispredict.
    """
    source, size, rank = keys, count, keep - 1
    while size > 1:
        low = high = source[0]
        for index in range(size):
            low, high = min(low, source[index]), max(high, source[index])
        shift = digit_shift(high - low)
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
    return source[0]  # type: ignore[no-any-return]


@kernel
def collect_below(values: Times, ceiling: int, cells: Times, progress: Times) -> None:
    """Lists the cells below a ceiling until the list is full. `progress` is (read, listed)."""
    cursor, found = progress[0], progress[1]
    while cursor < len(values):
        if values[np.uint64(cursor)] < ceiling:
            if found == len(cells):
                break
            cells[found] = cursor
            found += 1
        cursor += 1
    progress[0], progress[1] = cursor, found


def least_cells(workers: Workers, values: Times, count: int, axis: int | None) -> Times:
    """Implements `FlowEngine.least`."""
    rows, columns = values.shape
    if axis == 1 and count == 1:
        return np.asarray(values.argmin(axis=1) + np.arange(rows) * columns)
    if axis == 0 and rows > 8 * count:
        cells = np.flatnonzero(values <= np.partition(values, count - 1, axis=0)[count - 1])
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
    cells = np.empty(min(len(flat), 4 * count + 1024), np.int64)
    ceiling, progress = NO_VALUE, np.zeros(2, np.int64)
    while progress[0] < len(flat):
        workers.run(collect_below, None, [(flat, ceiling, cells, progress)])
        if (found := progress[1]) > count:
            kept = flat[cells[:found]]
            ceiling = int(np.partition(kept, count - 1)[count - 1])
            is_tied = kept == ceiling
            is_kept = (kept < ceiling) | (
                is_tied & (is_tied.cumsum() <= count - (kept < ceiling).sum())
            )
            cells[:count], progress[1] = cells[:found][is_kept], count
    return cells[np.argsort(flat[cells[:count]], kind="stable")]
