"""Selects a level's best children, with all the threads at work.

A key is a rank, and then a choice in the low 32 bits. Threads take tiles of parents in order, and
each pools its keys in order of choice. Three phases of `tasks`, with a task for each pool, then
count the keys by a digit, gather those near the last survivor, and list the survivors.
"""

from typing import NamedTuple

import numpy as np

from shopbeam.cpu_fallback.runtime.compiler import inlined, routine
from shopbeam.cpu_fallback.runtime.memory import aligned_zeros
from shopbeam.cpu_fallback.runtime.selection import BUCKETS, digit_shift, keep_up_to, nth_least
from shopbeam.cpu_fallback.runtime.threads.tasks import BEGINNING, PHASE, new_board, open_phase
from shopbeam.evaluator.chain_params import LANES, NO_VALUE
from shopbeam.model.arrays import Array, Times

PRICING, COUNTING, GATHERING, LISTING = range(BEGINNING + 1, BEGINNING + 5)
# Cells of `Pools.status`. The caller sets the first, and may lower it at any call.
WIDTH, DROPPED, SURVIVORS, TILES, TILE_CHOICES, LOW, SHIFT, BUCKET, RANK, LAST_KEY = range(10)
# Cells of a thread's row of `Pools.progress`.
POOLED, CUT_OFF, TRIM_AT, QUOTA_KEY, LOWEST, HIGHEST, BAND_START = range(7)

CHOICE_BITS, NO_CUT_OFF = 2**32 - 1, 2**31 - 1
BYTES_A_THREAD = 3 * 2 * 8
"""For each unit of width."""

_PROGRESS_CELLS = 16  # keeps the threads' rows in separate cache lines


class Pools(NamedTuple):
    """What the threads share."""

    board: Times
    status: Times
    progress: Times
    keys: Times
    """[thread, index]: those whose ranks were below the thread's cut-off."""
    histograms: Times
    band: Times
    """The keys with the same digit as the last survivor."""
    spare: Times
    tile_starts: Times
    """Each tile's count of survivors, and then its first one's place."""


def new_pools(width: int, threads: int) -> Pools:
    """Each pool has room for the survivors, as many newcomers, and the block that fills it."""
    size, status = 2 * width + 3 * LANES, aligned_zeros(LAST_KEY + 1, np.int64)
    status[WIDTH] = width
    return Pools(
        board=new_board(),
        status=status,
        progress=aligned_zeros((threads, _PROGRESS_CELLS), np.int64),
        keys=aligned_zeros((threads, size), np.int64),
        histograms=aligned_zeros((threads, BUCKETS), np.int64),
        band=aligned_zeros(threads * size, np.int64),
        spare=aligned_zeros(threads * size, np.int64),
        tile_starts=aligned_zeros(width // LANES + 1, np.int64),
    )


@inlined
def _quota(pools: Pools) -> int:
    return (pools.status[WIDTH] + len(pools.keys) - 1) // len(pools.keys)  # type: ignore[no-any-return]


@routine
def empty_pools(pools: Pools, parents: int, choices_each: int) -> None:
    """Begins a level."""
    pools.status[TILES] = (parents + LANES - 1) // LANES
    pools.status[TILE_CHOICES] = LANES * choices_each
    for tile in range(pools.status[TILES]):
        pools.tile_starts[tile] = 0
    for thread in range(len(pools.keys)):
        progress = pools.progress[thread]
        progress[POOLED], progress[CUT_OFF], progress[HIGHEST] = 0, NO_CUT_OFF, 0
        progress[QUOTA_KEY] = progress[LOWEST] = NO_VALUE
        progress[TRIM_AT] = 2 * _quota(pools) + LANES


@inlined
def add_key(progress: Times, pool: Times, key: int) -> None:
    """Pools a key. Once the count is past `TRIM_AT`, `trim` is due within `LANES` more."""
    pool[np.uint64(progress[POOLED])] = key
    progress[POOLED] += 1
    progress[LOWEST], progress[HIGHEST] = min(progress[LOWEST], key), max(progress[HIGHEST], key)


@routine
def trim(pools: Pools, thread: int) -> None:
    """Drops keys that cannot survive, and lowers the thread's cut-off.

    If each pool has its share of the width up to some key, none past the largest of those survives.
    """
    progress, pool, histogram = pools.progress[thread], pools.keys[thread], pools.histograms[thread]
    count, width, spare = progress[POOLED], pools.status[WIDTH], pools.spare[thread * len(pool) :]
    if count > _quota(pools):
        progress[QUOTA_KEY] = nth_least(pool, count, _quota(pools), spare, histogram)
    cut, latest = 0, pool[count - 1] & CHOICE_BITS
    for other in range(len(pools.keys)):
        cut = max(cut, pools.progress[other, QUOTA_KEY])
    count = keep_up_to(pool, count, cut)
    if count > width:
        cut = nth_least(pool, count, width, spare, histogram)
        count = keep_up_to(pool, count, cut)
    if cut < NO_VALUE:
        # A child that ties with the cut has lost, unless that came from a later tile.
        progress[CUT_OFF] = min(progress[CUT_OFF], (cut >> 32) + (cut & CHOICE_BITS > latest))
        progress[HIGHEST], pools.status[DROPPED] = min(progress[HIGHEST], cut), 1
    progress[POOLED], progress[TRIM_AT] = count, count + _quota(pools) + LANES


@routine
def do_selection_task(pools: Pools, thread: int, survivors: Array) -> None:
    """Takes that thread's pool through the phase. The last writes the keys to `survivors`."""
    status, progress, pool = pools.status, pools.progress[thread], pools.keys[thread]
    low, shift, phase = status[LOW], status[SHIFT], pools.board[PHASE]
    count = progress[POOLED]
    if phase == COUNTING:
        histogram = pools.histograms[thread]
        for bucket in range(BUCKETS):
            histogram[bucket] = 0
        for index in range(count):
            histogram[np.uint64((pool[index] - low) >> shift)] += 1
        return
    last, band_start = status[LAST_KEY], low + (status[BUCKET] << shift)
    count = progress[POOLED] = keep_up_to(pool, count, last)
    if phase == LISTING:  # these two now tell of the survivors
        lowest, highest = NO_VALUE, 0
        for index in range(count):
            lowest, highest = min(lowest, pool[index]), max(highest, pool[index])
        progress[LOWEST], progress[HIGHEST] = lowest, highest
    index, banded = 0, progress[BAND_START]
    while index < count:  # a tile's keys are all in one pool
        tile = (pool[index] & CHOICE_BITS) // status[TILE_CHOICES]
        stop, place = (tile + 1) * status[TILE_CHOICES], pools.tile_starts[tile]
        while index < count and pool[np.uint64(index)] & CHOICE_BITS < stop:
            key, index = pool[np.uint64(index)], index + 1
            if phase == LISTING:
                survivors[np.uint64(place)] = key
            elif key >= band_start:
                pools.band[banded], banded = key, banded + 1
                continue
            place += 1
        pools.tile_starts[tile] = place


@routine
def open_selection_phase(pools: Pools) -> None:
    """Goes on from a phase that is done, which is any from `PRICING` to `GATHERING`."""
    status, progress, threads = pools.status, pools.progress, len(pools.keys)
    phase = pools.board[PHASE]
    if phase == PRICING:
        low, high, count = NO_VALUE, 0, 0
        for thread in range(threads):
            low, high = min(low, progress[thread, LOWEST]), max(high, progress[thread, HIGHEST])
            count += progress[thread, POOLED]
        status[SURVIVORS], status[LOW] = min(count, status[WIDTH]), low
        status[SHIFT], status[LAST_KEY] = digit_shift(high - low), high
        if count > status[WIDTH]:
            status[DROPPED] = 1
        else:  # all survive, so the band begins past them
            status[LOW], status[BUCKET], status[RANK], phase = high + 1, 0, 0, COUNTING
    elif phase == COUNTING:
        _find_band(pools)
    else:
        _settle_band(pools)
    open_phase(pools.board, phase + 1, threads)


@inlined
def _find_band(pools: Pools) -> None:
    status, bucket, below, within = pools.status, -1, 0, 0
    while below + within < status[SURVIVORS]:
        bucket, below, within = bucket + 1, below + within, 0
        for thread in range(len(pools.keys)):
            pools.progress[thread, BAND_START] = within
            within += pools.histograms[thread, bucket]
    status[BUCKET], status[RANK] = bucket, status[SURVIVORS] - below
    band_start = status[LOW] + (bucket << status[SHIFT])
    status[LAST_KEY] = band_start + min(status[LAST_KEY] - band_start, (1 << status[SHIFT]) - 1)


@inlined
def _settle_band(pools: Pools) -> None:
    status, starts, last = pools.status, pools.tile_starts, len(pools.keys) - 1
    if status[RANK]:
        count = pools.progress[last, BAND_START] + pools.histograms[last, status[BUCKET]]
        last_key = nth_least(pools.band, count, status[RANK], pools.spare, pools.histograms[0])
        status[LAST_KEY] = last_key
        for index in range(keep_up_to(pools.band, count, last_key)):
            starts[(pools.band[index] & CHOICE_BITS) // status[TILE_CHOICES]] += 1
    place = 0
    for tile in range(status[TILES]):
        starts[tile], place = place, place + starts[tile]
