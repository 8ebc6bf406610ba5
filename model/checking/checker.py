"""Checks a result's sequences, value, status and schedule against its shop."""

from time import perf_counter

from shopbeam.model.checking.openings import NO_END
from shopbeam.model.checking.operations import plain_changes, plain_operations, plain_setups
from shopbeam.model.checking.sequences import sequence_fault
from shopbeam.model.checking.value import Outcome, exact_measures, jobs_past_deadlines
from shopbeam.model.errors import CheckError, InputError
from shopbeam.model.objective import SETUPS, read_objective
from shopbeam.model.result import Result
from shopbeam.model.schedule import SKIPPED
from shopbeam.model.shop import (
    Shop,
    limits_in_words,
    moment_scale,
    past_of,
    stage_sizes,
    with_past,
)
from shopbeam.model.staged_shop import StagedShop

_SAMPLED_OPERATIONS = 5000


def check_value(shop: Shop, result: Result) -> None:
    """Raises `CheckError` unless the sequences, value, bound and status agree with the shop."""
    if fault := sequence_fault(shop, result.sequences):
        raise CheckError(fault)
    completions = {job: ends[-1] for job, _, ends in plain_operations(shop, result.sequences)}
    if max(completions.values()) >= NO_END:
        raise CheckError("an unbroken operation misses the last opening that is long enough for it")
    try:
        objective = read_objective(result.objective)
        objective.require_measures(shop)
    except InputError:
        raise CheckError(
            f"the objective {result.objective!r} does not apply to this shop"
        ) from None
    level, is_feasible = objective.levels[0], not jobs_past_deadlines(shop, completions)
    setups = plain_setups(shop, result.sequences) if SETUPS in level.measures else 0
    changes = plain_changes(shop, result.sequences)
    exact = level.value(exact_measures(shop, level.measures, Outcome(completions, setups, changes)))
    # Only whole numbers are reported without rounding.
    value = float(exact) if isinstance(result.value, float) or exact.denominator > 1 else int(exact)
    if result.value != value:
        raise CheckError(f"the result says {result.value}, but its {level.name} is {value}")
    if not result.lower_bound <= value:
        raise CheckError(f"the lower bound {result.lower_bound} is above the value {value}")
    if result.status not in (("optimal", "feasible") if is_feasible else ("infeasible",)):
        truth = "is feasible" if is_feasible else f"breaks {limits_in_words(shop)}"
        raise CheckError(f"the status is {result.status!r}, but the schedule {truth}")
    if result.status == "optimal" and result.lower_bound != value:
        raise CheckError(f"the status is optimal, but the lower bound is {result.lower_bound}")


def check_schedule(shop: Shop, result: Result) -> None:
    """Raises `CheckError` unless every start and end follows from checked sequences."""
    scale, schedule = moment_scale(shop), result.schedule
    if (result.shop.jobs, result.shop.machines) != (shop.jobs, shop.machines):
        raise CheckError("the schedule is for a shop of another size")
    is_run, past = schedule.machines != SKIPPED, past_of(shop)
    for job, stage in past.has_begun if past else ():
        is_run[job, stage] = True
    for job, starts, ends in plain_operations(shop, result.sequences):
        for stated, true in (schedule.starts, starts), (schedule.ends, ends):
            # As NumPy does, round a huge count of ticks before dividing it.
            wanted = true if scale == 1 else [float(ticks) / scale for ticks in true]
            if stated[job, is_run[job]].tolist() != wanted:
                raise CheckError(f"the schedule has wrong times for job {shop.job_names[job]}")


def checking_seconds(shop: Shop) -> float:
    """Estimates how long `check_value` takes, by timing it on a few jobs."""
    sample = range(min(shop.jobs, 1 + _SAMPLED_OPERATIONS // shop.machines))
    started = perf_counter()
    stages = len(stage_sizes(shop)) if isinstance(shop, StagedShop) else 1
    list(plain_operations(with_past(shop, None), [sample] * stages))
    return (perf_counter() - started) * shop.jobs / len(sample)
