"""The algorithm `exact`: a moment of `auto` for a schedule to beat, and then a complete search."""

from shopbeam.algorithms.auto import settings
from shopbeam.algorithms.auto.budget import WorkSeconds, budget_for
from shopbeam.algorithms.auto.lines.proofs import meter_for, prover_for
from shopbeam.algorithms.auto.lines.strategy import auto
from shopbeam.algorithms.exact.prover import MOST_BYTES
from shopbeam.algorithms.search.search import FlowSearch


def exact(search: FlowSearch, width: int | None) -> None:
    """Proves ever higher bounds, until one meets the incumbent or the next would not end in time.

    Any time that is left then goes to `auto`. An iteration is as much work as one of `auto`.
    """
    budget = budget_for(search, WorkSeconds.of_line(search.problem))

    def improve(seconds: float) -> None:
        side = search.aside(search.problem)
        side.best, side.limits.target = search.best, search.limits.target
        side.most_bytes = MOST_BYTES
        budget.limit(side, seconds)
        auto(side)
        budget.charge(seconds)

    improve(min(settings.EXACT_START_SHARE * budget.total, settings.exact_start(search.problem)))
    if not search.best.exists:
        search.best.offer(search.problem.dispatched())
    if budget.left > 0:
        meter = meter_for(search, budget, budget.left)
        prover_for(search, width).raise_bound(meter)
        budget.charge(meter.spent)
    if budget.left > 0:
        improve(budget.left)
