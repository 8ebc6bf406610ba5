"""The questions that `auto` puts to HiGHS about parallel machines, one after another."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from shopbeam.algorithms.auto.highs import (
    MOST_TRUSTED_STEPS,
    REPEATABLE_NODES,
    Answer,
    Program,
    Solving,
)
from shopbeam.algorithms.auto.parallel.programs import within_capacities
from shopbeam.algorithms.auto.parallel.relaxation import Prices, assignment_from, pairs_of
from shopbeam.algorithms.search.search import AssignmentSearch
from shopbeam.model.arrays import Jobs


@dataclass(frozen=True)
class QuestionParams:
    """What HiGHS is asked, and for how long."""

    share: float = 0.25
    question_share: float = 0.12
    """What it may spend without answering, and on one question. Two hard questions end it."""
    few_pairs: int = 1200
    patience: float = 4
    """A question with so few pairs may take this many times as long, if annealing has another core.
    Annealing stalls a step above the optimum there, which HiGHS settles in a few seconds."""
    reward: float = 2
    """An answer earns this many times the seconds that it took."""
    pair_seconds: float = 3e-3
    least_seconds: float = 0.5
    seconds_an_iteration: float = 1e-3
    """Without a time limit: a question's nominal time for each pair, what HiGHS may spend in any
    case, which settles small shops, and what each iteration adds."""
    most_pairs: int = 12_000
    """With more pairs of job and machine, the root alone would take seconds."""
    narrow_gap: int = 4
    """Within this many steps of time of the bound, it is asked to reach the bound itself."""
    pairs_a_part: int = 400
    promising_pairs_a_job: int = 4
    """The size of a part that is solved again, small enough to settle, and the pairs it draws
    on."""
    parts_to_try: int = 4
    parts_a_gain: int = 2
    parts_a_question: int = 4
    """The parts tried at first, those earned by a gain, and how many fit in one question's time."""


class ExactModels:
    """Takes turns at raising the bound, closing the gap, and solving a few machines again.

    The first two leave out only pairs that the prices rule out, so "infeasible" holds for the
    full problem. HiGHS gets a share of the time, and earns more by answering. Without a time limit
    each question is paid for in advance, in nominal seconds, and is asked only if it can be.
    """

    def __init__(self, search: AssignmentSearch, prices: Prices, params: QuestionParams) -> None:
        self._params = params
        self._search, self._prices, self._step = search, prices, search.problem.time_step
        self._allowance = params.share * search.seconds_left
        if not search.is_timed:
            earned = params.seconds_an_iteration * search.iterations
            self._allowance = params.least_seconds + earned
        if search.is_helper:  # the leading search asks the same questions
            self._allowance = 0
        self._longest = params.question_share * search.seconds_left
        self._asked: set[int] = set()
        self._parts_to_try = params.parts_to_try
        self._pending: tuple[Solving, Callable[[Answer], bool], float, float] | None = None

    def tend(self) -> bool:
        """Takes in an answer if there is one, and asks on. True while HiGHS is at work."""
        if self._pending and not self._pending[0].is_done:
            return True
        if self._pending:
            (solving, take_in, started, patience), self._pending = self._pending, None
            seconds = self._search.timer.seconds - started if self._search.is_timed else 0
            self._allowance += (
                self._params.reward * seconds if take_in(solving.answer) else -seconds / patience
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
        is_narrow = best.value - lowest <= self._params.narrow_gap * step
        for makespan in [lowest, best.value - step] if is_narrow else [best.value - step]:
            is_hopeless = any(asked <= makespan for asked in self._asked if asked >= lowest)
            if not is_hopeless and self._ask_for(makespan):
                return
        if self._parts_to_try > 0:
            self._parts_to_try -= 1
            self._ask_for_part()

    def _can_afford(self, pairs: int) -> bool:
        return self._search.is_timed or self._params.pair_seconds * pairs <= self._allowance

    def _start(self, model: Program, take_in: Callable[[Answer], bool], patience: float) -> None:
        """Asks a question, which may take this many times the usual share at the usual cost."""
        search = self._search
        if not search.is_timed:
            self._allowance -= self._params.pair_seconds * len(model.costs)
        solving = Solving(
            model,
            min(patience * self._longest, search.seconds_left),
            None if search.is_timed else REPEATABLE_NODES,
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
        if count > self._params.most_pairs or not self._can_afford(count) or makespan > 2**50:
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

        is_patient = count <= self._params.few_pairs and self._search.engine.busy_chains > 1
        self._start(
            self._model(pairs, makespan), take_in, self._params.patience if is_patient else 1
        )
        return True

    def _ask_for_part(self) -> None:
        """Takes some critical machines below the makespan, with the help of a few others."""
        search, best = self._search, self._search.best
        problem, start = search.problem, best.solution
        loads, is_open = problem.loads(start), np.zeros(problem.machines, bool)
        promising = self._prices.cheapest(self._params.promising_pairs_a_job * problem.jobs) & (
            problem.priced_times < best.value
        )
        promising[np.arange(problem.jobs), start] = True
        chosen = np.zeros_like(promising)
        for machine in np.lexsort((search.random.random(problem.machines), loads < loads.max())):
            is_open[machine] = True
            chosen = promising & is_open & is_open[start, None]
            if chosen.sum() - is_open[start].sum() > self._params.pairs_a_part:
                break
        pairs = pairs_of(chosen)

        def take_in(answer: Answer) -> bool:
            before = best.value
            if answer.columns is not None and not answer.is_infeasible:
                best.offer(assignment_from(pairs, answer.columns, start))
            if best.value < before:
                self._parts_to_try += self._params.parts_a_gain
            return best.value < before

        if pairs.size and self._can_afford(pairs.shape[1]):
            model = self._model(pairs, best.value - self._step)
            self._start(model, take_in, 1 / self._params.parts_a_question)
