"""Keeps the least keys of a stream, in the order in which they came."""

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
