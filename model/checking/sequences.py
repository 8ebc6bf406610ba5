"""Whether sequences hold each job once, where it may stand."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from shopbeam.model.arguments.setups import is_index
from shopbeam.model.arrays import Array
from shopbeam.model.past import NO_MACHINE
from shopbeam.model.shop import (
    Shop,
    leading_jobs,
    misfits_in,
    numbers_of,
    past_of,
    sequence_count,
    stage_sizes,
)
from shopbeam.model.staged_shop import StagedShop
from shopbeam.model.timing.stages import FORBIDDEN


def sequence_fault(
    shop: Shop, sequences: Sequence[Sequence[int]], may_be_partial: bool = False
) -> str | None:
    """Says why these are no schedule, or gives None. A partial one leaves some jobs out whole."""
    count = sequence_count(shop)
    if len(sequences) != count:
        return f"this shop takes {count} sequence{'s' * (count > 1)}, not {len(sequences)}"
    # A job stands once among the factories, or once at each stage that it does not skip.
    is_staged, first = isinstance(shop, StagedShop), 0
    times = numbers_of(shop)["times"].ticks
    past = past_of(shop)
    if too_long := misfits_in(shop).barred:
        times = times.copy()
        times[*np.transpose(too_long)] = FORBIDDEN
    if past and is_staged:  # what has begun can stand only where it began, if anywhere
        times, edges = times.copy(), np.cumsum([0, *stage_sizes(shop)])
        for job, stage, machine, *_ in past.begun:
            times[job, edges[stage] : edges[stage + 1]] = FORBIDDEN
            if machine != NO_MACHINE:
                times[job, machine] = 0
    is_wanted = np.full(shop.jobs, not may_be_partial)
    if may_be_partial:
        is_wanted[[j for own in sequences for j in own if _is_job(j, shop.jobs)]] = True
    for size in stage_sizes(shop) if is_staged else [count]:
        barred = times[:, first : first + size] == FORBIDDEN if is_staged else None
        if fault := _stage_fault(shop, sequences, range(first, first + size), barred, is_wanted):
            return fault
        first += size
    for number, (fixed, sequence) in enumerate(zip(leading_jobs(shop), sequences, strict=False)):
        if list(sequence)[: len(fixed)] != fixed:
            return f"sequence {number} must begin with the fixed jobs {fixed}"
    return None


def _is_job(cell: Any, jobs: int) -> bool:
    return (type(cell) is int or is_index(cell)) and bool(0 <= cell < jobs)


def _stage_fault(
    shop: Shop,
    sequences: Sequence[Sequence[int]],
    numbers: range,
    barred: Array | None,
    is_wanted: Array,
) -> str | None:
    seen, jobs = set[int](), shop.jobs
    for number in numbers:
        where = f"sequence {number}, position" if len(sequences) > 1 else "position"
        for position, job in enumerate(sequences[number]):
            if not _is_job(job, jobs):
                return f"{where} {position} holds {job!r}, but jobs run from 0 to {jobs - 1}"
            if job in seen:
                return f"{where} {position} repeats job {job}"
            if barred is not None and barred[job, number - numbers.start]:
                return f"job {shop.job_names[job]} cannot use machine {shop.machine_names[number]}"
            seen.add(job)
    wanted = np.flatnonzero(
        is_wanted if barred is None else is_wanted & ~barred.all(axis=1)
    ).tolist()
    if len(seen) == len(wanted):
        return None
    among = f" from {numbers[0]} to {numbers[-1]}" if len(numbers) < len(sequences) else ""
    return f"no sequence{among} holds job {min(set(wanted) - seen)}"
