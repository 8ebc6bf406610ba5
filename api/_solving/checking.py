"""The first step of `solve`: checks the arguments, before any search."""

import math
import os
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

from shopbeam._arguments import byte_count, finite_number, whole_number
from shopbeam._replanning.request import Again
from shopbeam._solving.given import given_sequences
from shopbeam._solving.long_runs.proofs import take_proofs_of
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
from shopbeam.model.errors import InputError
from shopbeam.model.objective import read_objective
from shopbeam.model.result import Result
from shopbeam.model.shop import Shop, is_a_plain_line, past_of, require_shop
from shopbeam.model.ticks import MOST_TICKS
from shopbeam.model.timing.repair import repaired

DEFAULT_SECONDS = 10.0
"""The time limit of an open-ended search that is given no limit."""

_FOREVER = 1e9  # a deadline for a search that ends by its patience, so that it fills its backend

# Closing a run also prices its last offers, which takes longer where NumPy goes job by job.
_CLOSING_CHECKS, _CLOSING_CHECKS_WITH_BLOCKING = 1.7, 3
_DECODING_SECONDS = 6e-7  # for each job and machine, of the last order that is offered on stages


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
    patience: float | None = None,
    memory: int | str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    again: Again = Again(),
) -> Run:
    """Starts the clock, and sets up a run. Raises `InputError` for any wrong argument."""
    timer = Timer()
    require_shop(shop)
    shop, objective = again.applied(shop, objective)
    if past_of(shop) and initial is None:
        initial = repaired(shop)
    problem, goal = problem_of(shop, objective), read_objective(objective)
    spec = read_spec(algorithm, known, problem, goal)
    levels = (
        Levels.with_ties(shop, goal) if spec.algorithm.breaks_ties else Levels(shop, goal.levels)
    )
    for number in range(1, len(goal.levels)):  # so that an overflow is refused before the search
        levels.problem_after((Fraction(1),) * number)
    if time_limit is not None:
        seconds = finite_number("time_limit", time_limit)
    elif spec.is_open_ended and iterations is None and patience is None:
        seconds = DEFAULT_SECONDS
    else:
        seconds = math.inf
    if checkpoint is not None and not isinstance(checkpoint, str | os.PathLike):
        raise InputError(f"checkpoint must be a file's path, not {checkpoint!r}")
    runs_on_patience = patience is not None and spec.is_open_ended and iterations is None
    closing = _closing_seconds(shop, problem) if seconds < math.inf else 0
    limits = Limits(
        deadline=min(seconds - closing, _FOREVER if runs_on_patience else math.inf),
        iterations=None if iterations is None else whole_number("iterations", iterations, 0),
        target=-1 if target is None else _target_ticks(problem, target),
        patience=math.inf if patience is None else finite_number("patience", patience),
        memory=None if memory is None else byte_count("memory", memory),
    )
    bound = problem.lower_bound(thorough=limits.deadline > 2 * closing)
    run = Run(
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
        checkpoint=None if checkpoint is None else Path(checkpoint),
    )
    if isinstance(initial, Result):
        take_proofs_of(run, initial)
    return run


def _closing_seconds(shop: Shop, problem: AnyProblem) -> float:
    """Estimates the time to keep back for the last offers and the verification."""
    checks = _CLOSING_CHECKS_WITH_BLOCKING if "blocking" in problem.features else _CLOSING_CHECKS
    decoding = 0.0 if is_a_plain_line(shop) else _DECODING_SECONDS * shop.times.size
    return checks * checking_seconds(shop) + decoding


def _target_ticks(problem: AnyProblem, target: float) -> int:
    finite_number("target", target)
    ticks = math.floor(Fraction(str(target)) * problem.scale)
    return problem.own_target(min(ticks, MOST_TICKS))
