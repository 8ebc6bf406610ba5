"""Checks a result's sequences, value, status and schedule against its shop."""

from collections.abc import Sequence
from time import perf_counter

import numpy as np

from shopbeam.model.arguments.setups import is_index
from shopbeam.model.arrays import Array
from shopbeam.model.checking.operations import plain_operations
from shopbeam.model.checking.value import exact_value
from shopbeam.model.errors import CheckError
from shopbeam.model.result import Result
from shopbeam.model.schedule import SKIPPED
from shopbeam.model.shop import (
    Shop,
    moment_scale,
    numbers_of,
    sequence_count,
    stage_sizes,
)
from shopbeam.model.staged_shop import StagedShop
from shopbeam.model.timing.stages import FORBIDDEN

_SAMPLED_OPERATIONS = 5000


def check_value(shop: Shop, result: Result) -> None:
    """Raises `CheckError` unless the sequences, value, bound and status agree with the shop."""
    if fault := sequence_fault(shop, result.sequences):
        raise CheckError(fault)
    completions = {job: ends[-1] for job, _, ends in plain_operations(shop, result.sequences)}
    exact, is_feasible = exact_value(shop, result.objective, completions)
    # Only whole numbers are reported without rounding.
    value = float(exact) if isinstance(result.value, float) or exact.denominator > 1 else int(exact)
    if result.value != value:
        raise CheckError(f"the result says {result.value}, but its {result.objective} is {value}")
    if not result.lower_bound <= value:
        raise CheckError(f"the lower bound {result.lower_bound} is above the value {value}")
    if result.status not in (("optimal", "feasible") if is_feasible else ("infeasible",)):
        truth = "is feasible" if is_feasible else "breaks the limit on tardiness"
        raise CheckError(f"the status is {result.status!r}, but the schedule {truth}")
    if result.status == "optimal" and result.lower_bound != value:
        raise CheckError(f"the status is optimal, but the lower bound is {result.lower_bound}")


def check_schedule(shop: Shop, result: Result) -> None:
    """Raises `CheckError` unless every start and end follows from checked sequences."""
    scale, schedule = moment_scale(shop), result.schedule
    if (result.shop.jobs, result.shop.machines) != (shop.jobs, shop.machines):
        raise CheckError("the schedule is for a shop of another size")
    for job, times, ends in plain_operations(shop, result.sequences):
        starts = [end - time for end, time in zip(ends, times, strict=True)]
        for stated, true in (schedule.starts, starts), (schedule.ends, ends):
            # As NumPy does, round a huge count of ticks before dividing it.
            wanted = true if scale == 1 else [float(ticks) / scale for ticks in true]
            if stated[job, schedule.machines[job] != SKIPPED].tolist() != wanted:
                raise CheckError(f"the schedule has wrong times for job {shop.job_names[job]}")


def checking_seconds(shop: Shop) -> float:
    """Estimates how long `check_value` takes, by timing it on a few jobs."""
    sample = range(min(shop.jobs, 1 + _SAMPLED_OPERATIONS // shop.machines))
    started = perf_counter()
    stages = len(stage_sizes(shop)) if isinstance(shop, StagedShop) else 1
    list(plain_operations(shop, [sample] * stages))
    return (perf_counter() - started) * shop.jobs / len(sample)


def sequence_fault(shop: Shop, sequences: Sequence[Sequence[int]]) -> str | None:
    """Says why these do not hold each job once, where it may stand, or gives None if they do."""
    count = sequence_count(shop)
    if len(sequences) != count:
        return f"this shop takes {count} sequence{'s' * (count > 1)}, not {len(sequences)}"
    # A job stands once among the factories, or once at each stage that it does not skip.
    is_staged, first = isinstance(shop, StagedShop), 0
    times = numbers_of(shop)["times"].ticks
    for size in stage_sizes(shop) if is_staged else [count]:
        barred = times[:, first : first + size] == FORBIDDEN if is_staged else None
        if fault := _stage_fault(shop, sequences, range(first, first + size), barred):
            return fault
        first += size
    for number, (fixed, sequence) in enumerate(zip(shop.fixed or [], sequences, strict=False)):
        if list(sequence)[: len(fixed)] != fixed:
            return f"sequence {number} must begin with the fixed jobs {fixed}"
    return None


def _stage_fault(
    shop: Shop, sequences: Sequence[Sequence[int]], numbers: range, barred: Array | None
) -> str | None:
    seen, jobs = set[int](), shop.jobs
    for number in numbers:
        where = f"sequence {number}, position" if len(sequences) > 1 else "position"
        for position, job in enumerate(sequences[number]):
            if not (type(job) is int or is_index(job)) or not 0 <= job < jobs:
                return f"{where} {position} holds {job!r}, but jobs run from 0 to {jobs - 1}"
            if job in seen:
                return f"{where} {position} repeats job {job}"
            if barred is not None and barred[job, number - numbers.start]:
                return f"job {shop.job_names[job]} cannot use machine {shop.machine_names[number]}"
            seen.add(job)
    wanted = range(jobs) if barred is None else np.flatnonzero(~barred.all(axis=1)).tolist()
    if len(seen) == len(wanted):
        return None
    among = f" from {numbers[0]} to {numbers[-1]}" if len(numbers) < len(sequences) else ""
    return f"no sequence{among} holds job {min(set(wanted) - seen)}"
