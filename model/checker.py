"""Recomputes a result in plain Python, sharing no arithmetic with the kernels."""

from collections.abc import Iterator, Sequence
from numbers import Integral

from shopbeam.model.errors import CheckError
from shopbeam.model.result import Result
from shopbeam.model.shop import FlowShop, scale_of, ticks_of
from shopbeam.model.ticks import from_ticks


def check_value(shop: FlowShop, result: Result) -> None:
    """Raises `CheckError` unless the sequence, value, bound and status agree with the shop."""
    if result.objective != "makespan":
        raise CheckError(f"the objective {result.objective!r} is unknown")
    if fault := sequence_fault(shop, result.sequences):
        raise CheckError(fault)
    value = from_ticks(plain_makespan(shop, result.sequences[0]), scale_of(shop))
    if result.value != value:
        raise CheckError(f"the result says {result.value}, but its sequence takes {value}")
    if not result.lower_bound <= value:
        raise CheckError(f"the lower bound {result.lower_bound} is above the value {value}")
    if result.status not in ("optimal", "feasible"):
        raise CheckError(f"the status is {result.status!r}, but the schedule is feasible")
    if result.status == "optimal" and result.lower_bound != value:
        raise CheckError(f"the status is optimal, but the lower bound is {result.lower_bound}")


def check_schedule(shop: FlowShop, result: Result) -> None:
    """Raises `CheckError` unless every start and end follows from a checked sequence."""
    scale, times, schedule = scale_of(shop), ticks_of(shop), result.schedule
    sequence = result.sequences[0]
    if schedule.ends.shape != times.shape:
        raise CheckError("the schedule is for a shop of another size")
    for job, ends in zip(sequence, _fronts(shop, sequence), strict=True):
        starts = [end - time for end, time in zip(ends, times[job].tolist(), strict=True)]
        for stated, true in (schedule.starts, starts), (schedule.ends, ends):
            # As NumPy does, round a huge count of ticks before dividing it.
            wanted = true if scale == 1 else [float(ticks) / scale for ticks in true]
            if stated[job].tolist() != wanted:
                raise CheckError(f"the schedule has wrong times for job {shop.job_names[job]}")


def sequence_fault(shop: FlowShop, sequences: Sequence[Sequence[int]]) -> str | None:
    """Why these are not one permutation of the shop's jobs, or None if they are."""
    if len(sequences) != 1:
        return f"a flow shop has one sequence, not {len(sequences)}"
    seen: set[int] = set()
    for position, job in enumerate(sequences[0]):
        is_index = type(job) is int or (isinstance(job, Integral) and not isinstance(job, bool))
        if not is_index or not 0 <= job < shop.jobs:
            return f"position {position} holds {job!r}, but jobs run from 0 to {shop.jobs - 1}"
        if job in seen:
            return f"position {position} repeats job {job}"
        seen.add(job)
    if len(seen) < shop.jobs:
        return f"the sequence leaves out job {min(set(range(shop.jobs)) - seen)}"
    return None


def plain_makespan(shop: FlowShop, sequence: Sequence[int]) -> int:
    """The makespan in ticks."""
    makespan = 0
    for front in _fronts(shop, sequence):
        makespan = front[-1]
    return makespan


def _fronts(shop: FlowShop, sequence: Sequence[int]) -> Iterator[list[int]]:
    times, front = ticks_of(shop), [0] * shop.machines
    for job in sequence:
        end = 0
        steps = zip(front, times[job].tolist(), strict=True)
        front = [end := (free if free > end else end) + time for free, time in steps]
        yield front
