"""The state of one call of `solve`, which its steps hand on to each other."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from operator import call
from pathlib import Path
from typing import Any

from shopbeam._solving.risk import Hedge
from shopbeam.algorithms.catalog.spec import Spec
from shopbeam.algorithms.search.search import Incumbent, Limits, Search, Team
from shopbeam.evaluator.backend import Backend
from shopbeam.evaluator.levels import Levels
from shopbeam.evaluator.problem import AnyProblem, Need
from shopbeam.evaluator.timer import Timer
from shopbeam.model.arrays import Jobs
from shopbeam.model.shop import Shop


@dataclass(kw_only=True)
class Run:
    """What was asked for, checked, and what has been found so far."""

    shop: Shop
    problem: AnyProblem
    """That of the first level."""
    levels: Levels
    algorithm: str
    """The spec as the user wrote it."""
    spec: Spec
    seed: int
    initial: list[Jobs] | None
    time_limit: float
    limits: Limits
    timer: Timer
    best: Incumbent
    first_bound: int
    best_known: int | None
    hedge: Hedge | None = None
    """How times vary, if they do."""
    hedged: list[Jobs] | None = None
    """A plan that is then better than the incumbent, which is for the shop's own times."""
    checkpoint: Path | None = None
    resumed: list[Jobs] | None = None
    """The schedule that the checkpoint held."""
    resumed_seconds: float = 0
    resumptions: int = 0
    backend_name: str = "cpu"
    was_interrupted: bool = False
    relay: Callable[[Callable[[], Any]], Any] = call
    """Runs a function on the thread that called `solve`."""

    @property
    def can_share(self) -> bool:
        """Whether searches side by side would help, and break no promise of a repeatable result."""
        return self.spec.algorithm.can_share and self.limits.iterations is None

    @property
    def needs(self) -> list[Need]:
        """The kernels that are worth compiling side by side."""
        own = [(self.problem, name) for name in self.spec.algorithm.operations(self.problem)]
        return [*self.hedge.needs, *own] if self.hedge else own

    @property
    def search_seed(self) -> int:
        """A run that is resumed must not make the same choices again."""
        return _next_seed(self.seed, self.resumptions)

    def offer(self, best: Incumbent, sequences: list[Jobs]) -> None:
        """Gives an incumbent a schedule in the shop's own terms."""
        if len(self.levels) > 1:
            best.refine(self.levels.ranked(sequences))
        else:
            best.offer(self.problem.from_shop(sequences))

    def offer_initial(self, best: Incumbent) -> None:
        """Starts an incumbent from the schedules that the user and a checkpoint gave, if any."""
        for sequences in self.resumed, self.initial:
            if sequences is not None:
                self.offer(best, sequences)

    def search(
        self,
        backend: Backend,
        share: int,
        limits: Limits,
        best: Incumbent,
        team: Team,
        helper_number: int = 0,
    ) -> None:
        """Runs the algorithm on one backend. A helper waits for the leader's first schedule."""
        search = Search[Any, Any](
            self.problem, backend, self.timer, limits, best, self.search_seed, share, team
        )
        search.helper_number, search.levels = helper_number, self.levels
        if search.is_helper:
            search.wait_for(lambda: best.exists)
        if not self.problem.has_work or search.is_cut_short:
            return
        if self.spec.algorithm.name != "auto" or not search.is_timed or limits.patience == math.inf:
            return self.spec.run(search)
        # `auto` fits its passes and coolings to its time, and they gain only near their ends. So it
        # works in rounds, each of which is over before its patience is.
        for number in count():
            seconds = min(limits.patience, search.patience_left)
            own = search.within(seconds, limits.iterations)
            own.seed = _next_seed(search.seed, number)
            self.spec.run(own)
            if search.is_over or limits.iterations is not None:
                return

    def lower_bound(self, value: int) -> int:
        """The bound to report beside one of the shop's values.

        A search's bound holds among the schedules that keep the deadlines. So beside one that does
        not, only the first bound can stand, which takes no heed of them.
        """
        problem, bounds = self.problem, [self.first_bound]
        if problem.is_feasible(value):
            bounds.insert(0, self.best.lower_bound)
        return next(
            filter(problem.is_feasible, map(problem.shop_value, bounds)),
            self.first_bound if problem.is_feasible(self.first_bound) else 0,
        )


def _next_seed(seed: int, count: int) -> int:
    return (seed + count * 0x5851F42D4C957F2D) % 2**63
