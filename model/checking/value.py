"""The objective's value for given completions, in plain Python."""

from fractions import Fraction

from shopbeam.model.errors import CheckError
from shopbeam.model.objective import MEASURES
from shopbeam.model.shop import Shop, moment_scale, numbers_of


def exact_value(shop: Shop, objective: str, completions: dict[int, int]) -> tuple[Fraction, bool]:
    """Computes the objective exactly, and whether the limit on tardiness is kept."""
    numbers, scale = numbers_of(shop), moment_scale(shop)
    is_limited = "max_tardiness" in numbers
    measure = MEASURES.get(objective)
    if measure is None or (measure.uses_dates and "due_dates" not in numbers):
        raise CheckError(f"the objective {objective!r} does not apply to this shop")

    def column(name: str, default: int, is_used: bool = True) -> tuple[list[int], int]:
        given = numbers.get(name) if is_used else None
        return (given.ticks.tolist(), given.scale) if given else ([default] * shop.jobs, 1)

    due, due_scale = column("due_dates", 0, objective != "flowtime")
    lateness = {job: end * due_scale - due[job] * scale for job, end in completions.items()}
    if objective != "flowtime" and "due_dates" in numbers:
        lateness |= dict.fromkeys(numbers["due_dates"].blanks, 0)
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
