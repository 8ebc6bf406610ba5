"""Checks a user's indices, and copies them. `evaluator/rows/admission.py` gives the rules."""

from typing import NamedTuple

import numpy as np

from shopbeam.cpu_fallback.runtime.compiler import inlined, kernel, routine, widened
from shopbeam.cpu_fallback.runtime.lanes import bit_count
from shopbeam.cpu_fallback.runtime.parking import Parked, unparked
from shopbeam.evaluator.rows.admission import GAP, Admission, Layout, Verdict
from shopbeam.model.arrays import Array, Jobs, Times

ORDER, MACHINES, LISTS = map(int, Layout)
FULL, PADDED, FAULTY = map(int, Verdict)
_JOBS_IN_A_WORD = 64


class Gate(NamedTuple):
    """A thread's workspace."""

    rules: Admission
    stamps: Times
    """[job]: where it was last seen. The last cell is the latest stamp, so none is used twice."""


def new_gate(rules: Admission) -> Parked[Gate]:
    """Makes a workspace."""
    return Parked(Gate(rules, np.zeros(rules.jobs + 2, np.int64)))


@inlined
def _copy(given: Array, admitted: Jobs, limit: int) -> int:
    """Copies all the rows at once. Gives `PADDED` if they hold a gap."""
    lowest = highest = 0
    for cell in range(len(given)):
        index = widened(given[cell])
        lowest, highest = min(lowest, index), max(highest, index)
        admitted[cell] = limit if index < 0 else index
    if lowest < GAP or highest >= limit:
        return FAULTY
    return PADDED if lowest == GAP else FULL


@inlined
def _begins_as_fixed(rules: Admission, number: int, row: Jobs, first: int) -> bool:
    start, count = rules.fixed_edges[number], rules.fixed_edges[number + 1]
    count -= start
    is_same = first + count <= len(row)
    for position in range(count if is_same else 0):
        is_same &= row[first + position] == rules.fixed[start + position]
    return bool(is_same)


@inlined
def _is_order(gate: Gate, row: Jobs, extra: int) -> bool:
    """`extra` is the job to insert, or the blank one."""
    stamps, blank, length = gate.stamps, gate.rules.jobs, len(row)
    while length and row[length - 1] == blank:
        length -= 1
    stamp = stamps[blank] = stamps[blank + 1] = stamps[blank + 1] + 1
    stamps[extra], faults = stamp, 0
    for position in range(length):
        job = np.uint32(row[position])
        faults += stamps[job] == stamp
        stamps[job] = stamp
    for job in gate.rules.required:
        faults += stamps[job] != stamp
    return faults == 0 and _begins_as_fixed(gate.rules, 0, row, 0)


@routine
def _are_distinct(cells: Jobs, count: int, width: int) -> bool:
    """Checks full rows of a small shop, with a bit for each job."""
    seen = 0
    for row in range(count):
        bits = 0
        for cell in range(row * width, (row + 1) * width):
            bits |= 1 << widened(cells[np.uint64(cell)])
        seen += bit_count(bits)
    return seen == count * width


@routine
def _are_lists(gate: Gate, row: Jobs) -> bool:
    rules, stamps, blank = gate.rules, gate.stamps, gate.rules.jobs
    first_stamp = stamps[blank + 1] + 1
    stamps[blank + 1] += rules.lists
    number = missing = 0
    is_sound = _begins_as_fixed(rules, 0, row, 0)
    for position in range(len(row)):
        job = row[position]
        if job == blank:
            number += 1
            if number == rules.lists:
                return False
            is_sound &= _begins_as_fixed(rules, number, row, position + 1)
            continue
        stamp = first_stamp + rules.stage_of[number]
        is_sound &= stamps[job] != stamp
        if len(rules.barred):
            is_sound &= rules.barred[job * rules.lists + number] == 0
        missing += rules.visits[job] - 1 if stamps[job] < first_stamp else -1
        stamps[job] = stamp
    return is_sound and missing == 0 and number == rules.lists - 1


@inlined
def _are_allowed(rules: Admission, row: Jobs) -> bool:
    faults = 0
    for job in range(len(row) if len(rules.barred) else 0):
        faults += rules.barred[np.uint64(job * rules.lists + row[job])]
    return faults == 0


@kernel
def admit_rows(parked: Parked[Gate], given: Array, count: int, admitted: Jobs, jobs: Times) -> int:
    """Gives the verdict on `count` rows, which are flat. `jobs` may be empty."""
    gate = unparked(parked)
    rules, width = gate.rules, len(given) // count
    verdict = _copy(given, admitted, rules.lists if rules.layout == MACHINES else rules.jobs)
    if verdict == FAULTY or (verdict == PADDED and rules.layout == MACHINES):
        return FAULTY
    is_simple = verdict == FULL and len(jobs) + len(rules.fixed) + len(rules.required) == 0
    if rules.layout == ORDER and is_simple and rules.jobs <= _JOBS_IN_A_WORD:
        return FULL if _are_distinct(admitted, count, width) else FAULTY
    for number in range(count):
        row = admitted[number * width : (number + 1) * width]
        if rules.layout == LISTS:
            is_sound = _are_lists(gate, row)
        elif rules.layout == MACHINES:
            is_sound = _are_allowed(rules, row)
        elif len(jobs):
            is_sound = 0 <= jobs[number] < rules.jobs and _is_order(gate, row, jobs[number])
        else:
            is_sound = _is_order(gate, row, rules.jobs)
        if not is_sound:
            return FAULTY
    return FULL if rules.layout == LISTS else verdict
