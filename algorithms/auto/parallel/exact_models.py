"""The questions that `auto` puts to HiGHS about parallel machines, one after another."""

from collections.abc import Callable

import numpy as np

from shopbeam.algorithms.auto import settings
from shopbeam.algorithms.auto.highs import MOST_TRUSTED_STEPS, Answer, Program, Solving
from shopbeam.algorithms.auto.parallel.programs import within_capacities
from shopbeam.algorithms.auto.parallel.relaxation import Prices, assignment_from, pairs_of
from shopbeam.algorithms.search.search import AssignmentSearch
from shopbeam.model.arrays import Jobs


class ExactModels:
    """Takes turns at raising the bound, closing the gap, and solving a few machines again.

    The first two leave out only pairs that the prices rule out, so "infeasible" holds for the
    full problem. HiGHS gets a share of the time, and earns more by answering. Without a time limit
    each question is paid for in advance, in nominal seconds, and is asked only if it can be.
    """

    def __init__(self, search: AssignmentSearch, prices: Prices) -> None:
        self._search, self._prices, self._step = search, prices, search.problem.time_step
        self._allowance = settings.HIGHS_SHARE * search.seconds_left
        if not search.is_timed:
            earned = settings.HIGHS_SECONDS_AN_ITERATION * search.iterations
            self._allowance = settings.LEAST_HIGHS_SECONDS + earned
        if search.is_helper:  # the CPU's search asks the same questions
            self._allowance = 0
        self._longest = settings.QUESTION_SHARE * search.seconds_left
        self._asked: set[int] = set()
        self._parts_to_try = settings.PARTS_TO_TRY
        self._pending: tuple[Solving, Callable[[Answer], bool], float, float] | None = None

    def tend(self) -> bool:
        """Takes in an answer if there is one, and asks on. True while HiGHS is at work."""
        if self._pending and not self._pending[0].is_done:
            return True
        if self._pending:
            (solving, take_in, started, patience), self._pending = self._pending, None
            seconds = (self._search.timer.seconds - started) * self._search.is_timed
            self._allowance += (
                settings.ANSWER_REWARD * seconds if take_in(solving.answer) else -seconds / patience
            )
        if not self._search.is_over and self._allowance > 0:
            self._ask()
        return self._pending is not None

    def finish(self) -> None:
        """Waits until there is nothing more to ask."""
        while self.tend() and self._pending and not self._search.is_over:
            self._pending[0].wait(lambda: self._search.is_over)

    def abandon(self) -> None:
        """Leaves HiGHS to stop in its own time."""
        if self._pending:
            self._pending[0].abandon()

    def _ask(self) -> None:
        best, step = self._search.best, self._step
        lowest = -(-best.lower_bound // step) * step
        is_narrow = best.value - lowest <= settings.NARROW_GAP * step
        for makespan in [lowest, best.value - step] if is_narrow else [best.value - step]:
            is_hopeless = any(asked <= makespan for asked in self._asked if asked >= lowest)
            if not is_hopeless and self._ask_for(makespan):
                return
        if self._parts_to_try > 0:
            self._parts_to_try -= 1
            self._ask_for_part()

    def _can_afford(self, pairs: int) -> bool:
        return self._search.is_timed or settings.PAIR_SECONDS * pairs <= self._allowance

    def _start(self, model: Program, take_in: Callable[[Answer], bool], patience: float) -> None:
        """Asks a question, which may take this many times the usual share at the usual cost."""
        search = self._search
        if not search.is_timed:
            self._allowance -= settings.PAIR_SECONDS * len(model.costs)
        solving = Solving(
            model,
            min(patience * self._longest, search.seconds_left),
            None if search.is_timed else settings.HIGHS_NODES,
        )
        self._pending = solving, take_in, search.timer.seconds, max(1, patience)

    def _model(self, pairs: Jobs, makespan: int) -> Program:
        times = self._search.times // self._step
        costs = self._prices.excess[*pairs] / (self._step * self._prices.of_machine.max())
        return within_capacities(
            times, pairs, np.full(times.shape[1], makespan // self._step + 0.0), costs
        )

    def _ask_for(self, makespan: int) -> bool:
        best, chosen = self._search.best, self._prices.possible(makespan)
        if not chosen.any(axis=1).all():
            best.prove(makespan + self._step)
            return False
        count = int(chosen.sum())
        if count > settings.MOST_PAIRS or not self._can_afford(count) or makespan > 2**50:
            return False
        self._asked.add(makespan)
        pairs = pairs_of(chosen)

        def take_in(answer: Answer) -> bool:
            if answer.is_infeasible and makespan <= MOST_TRUSTED_STEPS * self._step:
                best.prove(min(best.value, makespan + self._step))
                return True
            if answer.columns is None or answer.is_infeasible:
                return False
            return best.offer(assignment_from(pairs, answer.columns, best.solution)) <= makespan

        is_patient = count <= settings.FEW_PAIRS and self._search.engine.busy_chains > 1
        self._start(self._model(pairs, makespan), take_in, settings.PATIENCE if is_patient else 1)
        return True

    def _ask_for_part(self) -> None:
        """Takes some critical machines below the makespan, with the help of a few others."""
        search, best = self._search, self._search.best
        problem, start = search.problem, best.solution
        loads, is_open = problem.loads(start), np.zeros(problem.machines, bool)
        promising = self._prices.cheapest(settings.PROMISING_PAIRS_A_JOB * problem.jobs) & (
            problem.priced_times < best.value
        )
        promising[np.arange(problem.jobs), start] = True
        chosen = np.zeros_like(promising)
        for machine in np.lexsort((search.random.random(problem.machines), loads < loads.max())):
            is_open[machine] = True
            chosen = promising & is_open & is_open[start, None]
            if chosen.sum() - is_open[start].sum() > settings.PAIRS_A_PART:
                break
        pairs = pairs_of(chosen)

        def take_in(answer: Answer) -> bool:
            before = best.value
            if answer.columns is not None and not answer.is_infeasible:
                best.offer(assignment_from(pairs, answer.columns, start))
            self._parts_to_try += settings.PARTS_A_GAIN * (best.value < before)
            return best.value < before

        if pairs.size and self._can_afford(pairs.shape[1]):
            model = self._model(pairs, best.value - self._step)
            self._start(model, take_in, 1 / settings.PARTS_A_QUESTION)
