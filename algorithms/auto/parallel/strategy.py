"""`auto` for parallel machines: annealing steered by the LP's duals, beside HiGHS."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from shopbeam.algorithms.auto.parallel.annealing import Annealing, RoundParams
from shopbeam.algorithms.auto.parallel.exact_models import ExactModels, QuestionParams
from shopbeam.algorithms.auto.parallel.relaxation import (
    RelaxationParams,
    counting_bound,
    first_prices,
    relax,
)
from shopbeam.algorithms.search.search import AssignmentSearch


@dataclass(frozen=True)
class ParallelParams:
    """All the settings of `auto` on plain parallel machines."""

    relaxation: RelaxationParams = RelaxationParams()
    questions: QuestionParams = QuestionParams()
    rounds: RoundParams = RoundParams()


def parallel_auto(search: AssignmentSearch, params: ParallelParams) -> None:
    """Prices the machines by the LP, then anneals beside HiGHS.

    An iteration is one temperature's steps on each chain.
    """
    problem, best = search.problem, search.best
    best.offer(problem.dispatched())
    best.prove(counting_bound(problem))
    if search.is_over:
        return
    with search.timer.compiling():
        import highspy  # noqa: F401

    until = search.timer.seconds + params.relaxation.share * search.seconds_left
    prices, rounded = search.once(
        "relaxation",
        partial(
            relax,
            problem,
            lambda: search.is_cut_short or search.timer.seconds > until,
            params.relaxation,
        ),
    )
    start = (
        first_prices(problem).excess.argmin(axis=1).astype(np.int32) if rounded is None else rounded
    )
    best.prove(prices.bound)
    best.offer(start)
    exact = ExactModels(search, prices, params.questions)
    try:
        Annealing(search, prices, exact, params.rounds).run(start)
    finally:
        exact.abandon()
