"""The search where times vary: first for the shop's own times, and then on scenarios."""

import math
import threading
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from shopbeam._backends import BackendChoice, open_cpu
from shopbeam._result import Result
from shopbeam._simulating.playing import outlook_of
from shopbeam._solving.closing import best_so_far
from shopbeam._solving.risk import Hedge
from shopbeam._solving.run import Run
from shopbeam._solving.searching import search_locally
from shopbeam.algorithms.auto.hedging import hedge
from shopbeam.algorithms.catalog.spec import Algorithm, Spec
from shopbeam.algorithms.search.search import Incumbent
from shopbeam.evaluator.backend import Backend
from shopbeam.evaluator.chain_params import LANES
from shopbeam.evaluator.levels import Levels
from shopbeam.evaluator.rows.versions import VersionTable
from shopbeam.evaluator.scenarios.problem import ScenarioProblem
from shopbeam.evaluator.scenarios.reduction import scenario_problem
from shopbeam.evaluator.scenarios.source import FIRST_JUDGED
from shopbeam.model.arrays import Jobs, Times
from shopbeam.model.checking.checker import check_value
from shopbeam.model.objective import SETUPS, Level
from shopbeam.model.result import Improvement
from shopbeam.model.shop import has_setups, is_a_plain_line

_NOMINAL_SHARES = 0.25, 0.7
"""On a line without setups, and elsewhere. There the grouping of the jobs matters most, and the
search for known times is far quicker to find it."""
_CELL_SECONDS = 5e-9  # to draw one time of one scenario, and to play a plan through it
_OUTLOOK_SHARE, _OUTLOOK_COUNTS = 0.1, (64, 10_000)
_JUDGING_SHARE, _JUDGING_COUNTS = 0.03, (32, 8192)
_MOST_ENDS = 2**24  # in an outlook
_SLICE_CELLS, _KEPT_CELLS = 2**21, 2**24


def search_for_the_risk(
    run: Run, asked: Hedge, choice: BackendChoice, search_nominal: Callable[[], None]
) -> None:
    """Leaves the nominal plan in the incumbent, and any better one in `run.hedged`."""
    limits = run.limits
    limits.deadline -= _seconds_for(run, _outlook_count(run, asked))
    if asked.scenarios == 0:
        return search_nominal()
    deadline, is_plain = (
        limits.deadline,
        is_a_plain_line(run.shop) and not has_setups(run.shop),
    )
    share = _NOMINAL_SHARES[0 if is_plain else 1]
    limits.deadline = run.timer.seconds + share * (deadline - run.timer.seconds)
    search_nominal()
    limits.deadline = deadline
    if not _is_feasible(run) and not limits.cancelled and deadline < math.inf:
        search_nominal()
    if _is_feasible(run) and not limits.cancelled:
        judged = _count_for(run, asked, _JUDGING_SHARE, _JUDGING_COUNTS)
        limits.deadline -= _seconds_for(run, judged)
        if run.timer.seconds + _seconds_for(run, judged) < limits.deadline:
            with closing(open_cpu(choice.threads, run.timer)) as cpu:
                _improve(run, asked, choice, _first_open_level(run, asked, cpu, judged))


def with_outlook(run: Run, asked: Hedge, nominal: Result, choice: BackendChoice) -> Result:
    """Gives the result of the plan that was chosen, checked, with its outlook."""
    result = nominal
    if run.hedged is not None:
        own = replace(run, best=Incumbent(run.problem, run.timer, run.best.lower_bound))
        own.best.offer(run.problem.from_shop(run.hedged))
        own.best.ranked = run.levels.ranked(run.hedged)  # which keeps its lists as they are
        result = best_so_far(own)
        earlier = [one for one in nominal.history if one.value > result.value]
        history = [*earlier, Improvement(run.timer.seconds, result.value)]
        result = replace(
            result, history=history, candidates=nominal.candidates, details=nominal.details
        )
    if result.status == "optimal":  # which it is not known to be for the risk
        result = replace(result, status="feasible")
    check_value(run.shop, result)
    count = _outlook_count(run, asked)
    if run.was_interrupted and asked.uncertainty.law:
        count = min(count, max(_OUTLOOK_COUNTS[0], _KEPT_CELLS // run.shop.times.size))
    choice = choice if run.backend_name == "gpu" else BackendChoice.of("cpu", choice.threads)
    outlook = outlook_of(result, asked.uncertainty, count, choice, run.timer, nominal)
    was_searched = asked.uncertainty.law is None and asked.scenarios != 0
    return replace(
        result,
        outlook=replace(outlook, risk=asked.risk, was_searched=was_searched),
        compile_seconds=run.timer.compile_seconds,
    )


def _is_feasible(run: Run) -> bool:
    if not run.best.exists:
        run.best.offer(run.problem.dispatched())
    return run.problem.is_feasible(run.problem.shop_value(run.best.value))


def _seconds_for(run: Run, scenarios: int) -> float:
    return _CELL_SECONDS * scenarios * run.shop.times.size


def _count_for(run: Run, asked: Hedge, share: float, counts: tuple[int, int]) -> int:
    """All the scenarios that were given, or as many as a share of the time limit draws."""
    if asked.uncertainty.law is None:
        return len(asked.uncertainty.versions.times)
    affordable = math.inf
    if run.limits.iterations is None:  # or the clock would decide a repeatable result
        affordable = share * run.time_limit / _seconds_for(run, 1)
    return round(max(counts[0], min(counts[1], affordable, _MOST_ENDS // run.shop.jobs)))


def _outlook_count(run: Run, asked: Hedge) -> int:
    return _count_for(run, asked, _OUTLOOK_SHARE, _OUTLOOK_COUNTS)


class _Judge:
    """Prices plans on the CPU, in scenarios that are set aside or in all that were given."""

    def __init__(self, problem: ScenarioProblem, cpu: Backend, count: int) -> None:
        self._engine, self._source, self._lock = problem.load(cpu), problem.source, threading.Lock()
        step = LANES * max(1, _SLICE_CELLS // (LANES * problem.times.size))
        numbers = range(FIRST_JUDGED, FIRST_JUDGED + count) if problem.source.law else range(count)
        self._slices = [numbers[first : first + step] for first in range(0, count, step)]
        self._tables: dict[range, VersionTable] = {}
        self._last: tuple[bytes, Times] = b"", np.zeros(0, np.int64)

    def __call__(self, solution: Jobs) -> Times:
        with self._lock:
            if self._last[0] != solution.tobytes():
                values = [
                    self._engine.scenario_values(solution[None], self._table(own))[0]
                    for own in self._slices
                ]
                self._last = solution.tobytes(), np.concatenate(values)
            return self._last[1]

    def _table(self, numbers: range) -> VersionTable:
        table = self._tables.get(numbers) or self._source.table(self._engine, numbers)
        if len(self._tables) < _KEPT_CELLS // _SLICE_CELLS:
            self._tables[numbers] = table
        return table


def _first_open_level(run: Run, asked: Hedge, cpu: Backend, judged: int) -> ScenarioProblem | None:
    """Makes the problem of the first level that scenarios leave room to improve.

    The levels before it may not get worse in any scenario.
    """
    (versions, law, _), sequences = asked.uncertainty, run.best.snapshot()[0]
    caps: dict[Level, Fraction] = {}
    for level, value in zip(run.levels.named, run.levels.ranked(sequences).named, strict=True):
        if level.measures == [SETUPS]:
            caps[level] = value
            continue
        problem = scenario_problem(run.shop, level, caps, versions, law, sequences)
        quantile = None if asked.risk == "mean" else asked.risk
        problem = replace(problem, quantile=quantile, judge=_Judge(problem, cpu, judged))
        if problem.value(problem.start) > 0:
            return problem
        caps[level] = Fraction(0)
    return None


def _improve(
    run: Run, asked: Hedge, choice: BackendChoice, problem: ScenarioProblem | None
) -> None:
    if problem is None:
        return
    best = Incumbent(problem, run.timer, 0)
    best.offer(problem.start)
    for sequences in run.initial, run.hedged:
        if sequences is not None and run.problem.is_feasible(
            run.problem.shop_value(run.problem.value(run.problem.from_shop(sequences)))
        ):
            best.offer(problem.solution(sequences))

    def pass_on() -> None:
        is_nominal = np.array_equal(best.solution, problem.start)
        run.hedged = None if is_nominal else problem.sequences(best.solution)

    best.on_improvement = pass_on
    pass_on()
    algorithm = Algorithm("auto", partial(hedge, scenarios=asked.scenarios), "", "", can_share=True)
    side = replace(
        run,
        problem=problem,
        levels=Levels(run.shop, (problem.objective,)),
        spec=Spec(algorithm, {}),
        initial=problem.sequences(best.solution),
        best=best,
        first_bound=0,
        hedge=None,
        resumed=None,
    )
    try:
        search_locally(side, choice)
    finally:
        run.backend_name = side.backend_name
        run.best.count_candidates(best.candidates)
        run.best.details |= best.details
