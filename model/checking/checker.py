"""Recomputes a result in plain Python, sharing no arithmetic with the kernels."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from numbers import Integral
from time import perf_counter

from shopbeam.model.errors import CheckError
from shopbeam.model.flow_shop import FlowShop
from shopbeam.model.parallel_machines import FORBIDDEN
from shopbeam.model.result import Result
from shopbeam.model.schedule import moment_scale
from shopbeam.model.shop import OBJECTIVES, Shop, numbers_of

_SAMPLED_OPERATIONS = 5000


def check_value(shop: Shop, result: Result) -> None:
    """Raises `CheckError` unless the sequences, value, bound and status agree with the shop."""
    if fault := sequence_fault(shop, result.sequences):
        raise CheckError(fault)
    completions = {job: ends[-1] for job, _, ends in plain_operations(shop, result.sequences)}
    exact, is_feasible = _value(shop, result.objective, completions)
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
            if stated[job].tolist() != wanted:
                raise CheckError(f"the schedule has wrong times for job {shop.job_names[job]}")


def checking_seconds(shop: Shop) -> float:
    """Estimates how long `check_value` takes, by timing it on a few jobs."""
    sample = range(min(shop.jobs, 1 + _SAMPLED_OPERATIONS // shop.machines))
    started = perf_counter()
    list(plain_operations(shop, [sample]))
    return (perf_counter() - started) * shop.jobs / len(sample)


def sequence_fault(shop: Shop, sequences: Sequence[Sequence[int]]) -> str | None:
    """Why these do not hold each job once, on a line that it can use, or None if they do."""
    lines = shop.factories if isinstance(shop, FlowShop) else shop.machines
    if len(sequences) != lines:
        return f"this shop takes {lines} sequence{'s' * (lines > 1)}, not {len(sequences)}"
    seen: set[int] = set()
    times, jobs = numbers_of(shop)["times"].ticks, shop.jobs
    for line, sequence in enumerate(sequences):
        where = f"sequence {line}, position" if lines > 1 else "position"
        for position, job in enumerate(sequence):
            is_index = type(job) is int or (isinstance(job, Integral) and type(job) is not bool)
            if not is_index or not 0 <= job < jobs:
                return f"{where} {position} holds {job!r}, but jobs run from 0 to {jobs - 1}"
            if job in seen:
                return f"{where} {position} repeats job {job}"
            if not isinstance(shop, FlowShop) and times[job, line] == FORBIDDEN:
                return f"job {shop.job_names[job]} cannot use machine {shop.machine_names[line]}"
            seen.add(job)
    if len(seen) < jobs:
        return f"no sequence holds job {min(set(range(jobs)) - seen)}"
    return None


def plain_operations(
    shop: Shop, sequences: Sequence[Sequence[int]]
) -> Iterator[tuple[int, list[int], list[int]]]:
    """Each job, with the times and the ends of its operations in ticks of `moment_scale`."""
    numbers, scale = numbers_of(shop), moment_scale(shop)
    table, is_line = numbers["times"].at(scale), isinstance(shop, FlowShop)
    ready = [0] * (shop.machines if is_line else 1)
    if "machine_ready" in numbers:
        ready = numbers["machine_ready"].at(scale).tolist()
    for line, sequence in enumerate(sequences):
        front = ready
        for job in sequence:
            times, end = table[job].tolist() if is_line else [table.item(job, line)], 0
            steps = zip(front, times, strict=True)
            ends = [end := (free if free > end else end) + time for free, time in steps]
            if isinstance(shop, FlowShop) and shop.blocking:
                front = [*map(max, ends, front[1:]), end]
            else:
                front = ends
            yield job, times, ends


def _value(shop: Shop, objective: str, completions: dict[int, int]) -> tuple[Fraction, bool]:
    numbers, scale = numbers_of(shop), moment_scale(shop)
    is_limited = "max_tardiness" in numbers
    possible = OBJECTIVES if "due_dates" in numbers else OBJECTIVES[:2]
    if objective not in (
        possible if isinstance(shop, FlowShop) and not is_limited else OBJECTIVES[:1]
    ):
        raise CheckError(f"the objective {objective!r} does not apply to this shop")

    def column(name: str, default: int, is_used: bool = True) -> tuple[list[int], int]:
        given = numbers.get(name) if is_used else None
        return (given.ticks.tolist(), given.scale) if given else ([default] * shop.jobs, 1)

    due, due_scale = column("due_dates", 0, objective != "flowtime")
    lateness = {job: end * due_scale - due[job] * scale for job, end in completions.items()}
    if objective == "makespan":
        limit, limit_scale = column("max_tardiness", 0)
        is_late = max(lateness.values()) * limit_scale > limit[0] * scale * due_scale
        return Fraction(max(completions.values()), scale), not (is_limited and is_late)
    weights, weight_scale = column("weights", 1)
    counts_early = objective == "earliness-tardiness"
    total = sum(
        weights[job] * abs(late) for job, late in lateness.items() if late > 0 or counts_early
    )
    return Fraction(total, scale * due_scale * weight_scale), True
