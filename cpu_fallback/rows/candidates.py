"""Finds a batch's candidates, and their places in the answer. See `evaluator/rows/batch.py`.

Candidates are numbered by version, then by row, and then by edit.
"""

from typing import Any, NamedTuple

import numpy as np

from shopbeam.cpu_fallback.runtime.compiler import inlined, routine, widened
from shopbeam.evaluator.chain_params import LANES
from shopbeam.evaluator.rows.batch import BARRED, Batch, Operation
from shopbeam.model.arrays import Array, Jobs, Times

VALUES, *_, FRONTS, INSERTIONS, MOVES, SWAPS = map(int, Operation)
# Rows of a table that says what each lane carries.
ROW, FIRST_TIME, PLACE, EDIT = range(4)
LANE_FACTS = 4
_NO_JOBS = np.zeros(0, np.int64)


class Rows(NamedTuple):
    """A `Batch` for kernels."""

    cells: Jobs
    jobs: Times
    times: Array
    """[version, job, machine], flat, with the blank job."""
    operation: int
    takes_lists: int
    gives_ends: int
    width: int
    blank: int
    machines: int
    is_padded: int
    fixed: int
    has_versions: int
    first_version: int
    versions: int
    each: int
    is_shared: int
    stride: int
    first_moved: int
    moved: int
    edits: int


def rows_of(batch: Batch, jobs: int, machines: int, time_type: Any) -> Rows:
    """Lays a batch out for the kernels."""
    return Rows(
        batch.rows,
        _NO_JOBS if batch.jobs is None else batch.jobs.astype(np.int64, copy=False),
        batch.table.by_version if batch.table else np.empty(0, time_type),
        **batch.numbers(jobs, machines),
    )


@inlined
def _facts(rows: Rows, version: int, own_row: int) -> tuple[int, int, int]:
    row = own_row if rows.is_shared else version * rows.each + own_row
    first_time = (rows.first_version + version) * (rows.blank + 1) * rows.machines
    return row, first_time, version * rows.stride + own_row


@inlined
def pair_at(rows: Rows, pair: int) -> tuple[int, int, int]:
    """A pair's row, where its version's times begin, and its place in the answer."""
    return _facts(rows, pair // rows.each, pair % rows.each)


@inlined
def aim_lanes(rows: Rows, first: int, count: int, lanes: Times) -> None:
    """Gives each lane a candidate from `first`. Spare lanes repeat the last."""
    pair, edit = divmod(first, rows.edits)
    version, row = divmod(pair, rows.each)
    if rows.edits == 1 and row + LANES <= rows.each and count == LANES:  # a loop that vectorises
        for lane in range(LANES):
            facts = _facts(rows, version, row + lane)
            lanes[ROW, lane], lanes[FIRST_TIME, lane], lanes[PLACE, lane] = facts
            lanes[EDIT, lane] = 0
        return
    for lane in range(LANES):
        lanes[ROW, lane], lanes[FIRST_TIME, lane], lanes[PLACE, lane] = _facts(rows, version, row)
        lanes[EDIT, lane] = edit
        if lane + 1 < count:
            edit += 1
            if edit == rows.edits:
                edit, row = 0, row + 1
            if row == rows.each:
                row, version = 0, version + 1


@inlined
def length_of(rows: Rows, row: int) -> int:
    """Counts a row's cells before its padding."""
    length = rows.width
    while rows.is_padded and length and rows.cells[row, length - 1] == rows.blank:
        length -= 1
    return length


@inlined
def must_stay(rows: Rows, position: int, length: int) -> bool:
    """Whether the cell there has no other place to move to."""
    return position < rows.fixed or position >= length or length - rows.fixed < 2


@inlined
def positions_of(rows: Rows, edit: int, length: int) -> tuple[int, int, bool]:
    """Where an edit takes a job from, where it puts it, and whether that is allowed."""
    if rows.operation < INSERTIONS:
        return 0, 0, True
    if rows.operation == INSERTIONS:
        return length, edit, rows.fixed <= edit <= length
    high, low = divmod(edit, rows.width)
    source, target = low, (low + high) % rows.width
    if rows.operation == MOVES:
        source, target = rows.first_moved + high, low
    is_free = rows.fixed <= min(source, target) and max(source, target) < length
    if source == target:
        is_free = rows.operation == SWAPS or must_stay(rows, source, length)
    return source, target, is_free


@routine
def write_candidate(rows: Rows, row: int, edit: int, order: Jobs, step: int) -> int:
    """Writes an edited row into every `step`th cell, with its padding, and gives its length.

    A barred edit is not made, but a new job still goes to the end.
    """
    cells, length = rows.cells[row], length_of(rows, row)
    source, target, is_free = positions_of(rows, edit, length)
    for position in range(rows.width):
        order[np.uint64(position * step)] = cells[position]
    if rows.operation == INSERTIONS:
        if length < rows.width:
            order[rows.width * step] = rows.blank
        order[length * step] = rows.jobs[row]
        length += 1
    if is_free and source != target:
        job = order[source * step]
        if rows.operation == SWAPS:
            order[source * step] = cells[target]
        else:
            for position in range(source, target):
                order[np.uint64(position * step)] = cells[np.uint64(position + 1)]
            for position in range(target, source):
                order[np.uint64((position + 1) * step)] = cells[np.uint64(position)]
        order[target * step] = job
    return length


@inlined
def put_value(rows: Rows, answer: Times, row: int, place: int, edit: int, value: int) -> None:
    """Writes a candidate's value into its cells, or `BARRED` if its edit is not allowed."""
    if rows.operation < INSERTIONS:
        answer[np.uint64(place)] = value
        return
    source, target, is_free = positions_of(rows, edit, length_of(rows, row))
    value, width = widened(value) if is_free else BARRED, rows.width
    if rows.operation == SWAPS:
        answer[(place * width + source) * width + target] = value
        answer[(place * width + target) * width + source] = value
    else:
        answer[place * rows.edits + edit] = value
