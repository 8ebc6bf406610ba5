"""The first step of `solve`: checks the arguments, before any search."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from shopbeam._arguments import finite_number, whole_number
from shopbeam._solving.given import given_sequences
from shopbeam._solving.risk import Variation, check_variation
from shopbeam._solving.run import Run
from shopbeam.algorithms.catalog.registry import ALGORITHMS
from shopbeam.algorithms.catalog.spec import Algorithm, read_spec
from shopbeam.algorithms.search.search import Incumbent, Limits
from shopbeam.evaluator.levels import Levels
from shopbeam.evaluator.problem import AnyProblem
from shopbeam.evaluator.routing import problem_of
from shopbeam.evaluator.timer import Timer
from shopbeam.instances.best_known import best_known
from shopbeam.model.checking.checker import checking_seconds
from shopbeam.model.objective import read_objective
from shopbeam.model.shop import Shop, require_shop
from shopbeam.model.ticks import MOST_TICKS

DEFAULT_SECONDS = 10.0
"""The time limit of an open-ended search that is given no limit."""

# Closing a run also prices its last offers, which takes longer where NumPy goes job by job.
_CLOSING_CHECKS, _CLOSING_CHECKS_WITH_BLOCKING = 1.7, 2.5


def check_request(
    shop: Shop,
    objective: str,
    algorithm: str,
    time_limit: float | None = None,
    iterations: int | None = None,
    target: float | None = None,
    seed: int = 0,
    initial: Any = None,
    known: Sequence[Algorithm] = ALGORITHMS,
    variation: Variation = Variation(),
) -> Run:
    """Starts the clock, and sets up a run. Raises `InputError` for any wrong argument."""
    timer = Timer()
    require_shop(shop)
    problem, goal = problem_of(shop, objective), read_objective(objective)
    spec = read_spec(algorithm, known, problem, goal)
    levels = (
        Levels.with_ties(shop, goal) if spec.algorithm.breaks_ties else Levels(shop, goal.levels)
    )
    for number in range(1, len(goal.levels)):  # so that an overflow is refused before the search
        levels.problem_after((Fraction(1),) * number)
    if time_limit is not None:
        seconds = finite_number("time_limit", time_limit)
    else:
        seconds = DEFAULT_SECONDS if spec.is_open_ended and iterations is None else math.inf
    closing = _closing_seconds(shop, problem) if seconds < math.inf else 0
    limits = Limits(
        deadline=seconds - closing,
        iterations=None if iterations is None else whole_number("iterations", iterations, 0),
        target=-1 if target is None else _target_ticks(problem, target),
    )
    bound = problem.lower_bound(thorough=limits.deadline > 2 * closing)
    return Run(
        shop=shop,
        problem=problem,
        levels=levels,
        algorithm=algorithm.strip(),
        spec=spec,
        seed=whole_number("seed", seed, 0),
        initial=None if initial is None else given_sequences(shop, problem, initial, "initial"),
        time_limit=seconds,
        limits=limits,
        timer=timer,
        best=Incumbent(problem, timer, bound),
        first_bound=bound,
        best_known=best_known(problem),
        hedge=check_variation(shop, goal, spec, variation, seed, target is not None),
    )


def _closing_seconds(shop: Shop, problem: AnyProblem) -> float:
    """Estimates the time to keep back for the last offers and the verification."""
    checks = _CLOSING_CHECKS_WITH_BLOCKING if "blocking" in problem.features else _CLOSING_CHECKS
    return checks * checking_seconds(shop)


def _target_ticks(problem: AnyProblem, target: float) -> int:
    finite_number("target", target)
    ticks = math.floor(Fraction(str(target)) * problem.scale)
    return problem.own_target(min(ticks, MOST_TICKS))
