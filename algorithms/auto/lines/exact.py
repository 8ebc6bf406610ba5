"""The algorithm `exact`: a moment of `auto` for a schedule to beat, and then a complete search."""

from dataclasses import dataclass
from functools import partial

from shopbeam.algorithms.auto.budget import budget_for
from shopbeam.algorithms.auto.levels import LevelParams, in_turn
from shopbeam.algorithms.auto.lines.params import LineParams
from shopbeam.algorithms.auto.lines.proofs import meter_for, prover_for
from shopbeam.algorithms.auto.lines.strategy import line_auto, without_bounding
from shopbeam.algorithms.auto.nominal import WorkSeconds
from shopbeam.algorithms.exact.prover import MOST_BYTES
from shopbeam.algorithms.search.search import FlowSearch, notify


@dataclass(frozen=True)
class ExactParams:
    """What `exact` gives to `auto` at its start."""

    start_share: float = 0.1
    seconds_a_pair: tuple[float, float] = (1e-3, 2e-3)
    """It has done most of what it can after so long for each pair of jobs: for a classic makespan,
    and for any other."""
    lines: LineParams = LineParams()
    levels: LevelParams = LevelParams()


def exact(search: FlowSearch, width: int | None, params: ExactParams = ExactParams()) -> None:
    """Searches each level of the objective completely, in turn."""
    solve = partial(_solve_level, width=width, params=params)
    in_turn(search, solve, solve, solve, params.levels)


def _solve_level(search: FlowSearch, width: int | None, params: ExactParams) -> None:
    """Proves ever higher bounds, until one meets the incumbent or the next would not end in time.

    Any time that is left then goes to `auto`. An iteration is as much work as one of `auto`.
    """
    budget = budget_for(search, WorkSeconds.of_line(search.problem))

    def improve(seconds: float) -> None:
        side = search.aside(search.problem)
        side.best, side.limits.target = search.best, search.limits.target
        side.most_bytes = search.limits.memory or MOST_BYTES
        budget.limit(side, seconds)
        line_auto(side, without_bounding(params.lines))
        budget.charge(seconds)

    enough = params.seconds_a_pair[0 if search.problem.is_classic else 1] * search.problem.jobs**2
    improve(min(params.start_share * budget.total, enough))
    if not search.best.exists:
        search.best.offer(search.problem.dispatched())
    if budget.left > 0 and (prover := prover_for(search, width)):
        prover.raise_bound(meter := meter_for(search, budget, budget.left))
        budget.charge(meter.spent)
    elif budget.left > 0:
        notify("this shop is too large for a complete search, so exact goes on as auto")
    if budget.left > 0:
        improve(budget.left)
