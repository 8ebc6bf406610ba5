"""The method of solving each factory again."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from shopbeam.algorithms.auto.budget import Budget
from shopbeam.algorithms.search.search import FlowSearch
from shopbeam.evaluator.lines.problem import FlowProblem


@dataclass(frozen=True)
class FactoryParams:
    """The settings for solving each factory again."""

    share_a_job: float = 1 / 150
    """For each job of a factory, since a beam's lead over moves grows with the line."""
    least_jobs: int = 30
    """Up to this many jobs a factory, moves solve each line as well as a beam would."""
    turns: float = 3
    """It lasts this many turns, so that each factory has time for its own race."""

    def suit(self, problem: FlowProblem, has_moves: bool = True) -> bool:
        """Whether the method is worth its time. A mixed cost ties the lines together."""
        is_long = problem.jobs / problem.factories > self.least_jobs
        return problem.factories > 1 and not problem.cost.mix and (is_long or not has_moves)


class Factories:
    """Solves each factory's jobs again as a shop of their own."""

    def __init__(
        self,
        search: FlowSearch,
        budget: Budget,
        params: FactoryParams,
        solve: Callable[[FlowSearch], None],
    ) -> None:
        self._search, self._budget, self._params, self._solve = search, budget, params, solve
        self.share = params.share_a_job * search.problem.jobs / search.problem.factories

    def take_turn(self, seconds: float) -> None:
        search, budget, problem = self._search, self._budget, self._search.problem
        seconds = min(self._params.turns * seconds, budget.left)
        # Searches side by side take different factories, as far as there are enough.
        searches = min(problem.factories, 1 + search.team.helpers)
        own = range(search.helper_number % searches, problem.factories, searches)
        sequences, solved = problem.sequences(search.best.solution), {}
        for factory in own:
            if len(jobs := sequences[factory]) < 2 or search.is_over:
                continue
            side = search.aside(problem.on_one_line(jobs, factory))
            budget.limit(side, seconds / len(own))
            side.best.offer(np.arange(len(jobs), dtype=np.int32))
            self._solve(side)
            solved[factory] = jobs[side.best.solution]
            search.best.count_candidates(side.best.candidates)
        sequences = problem.sequences(search.best.solution)  # which the others may have changed
        for factory, jobs in solved.items():
            if set(jobs.tolist()) == set(sequences[factory].tolist()):
                sequences[factory] = jobs
        search.best.offer(problem.solution(sequences))
        budget.charge(seconds)
