"""The state of one call of `solve`, which its steps hand on to each other."""

from collections.abc import Callable
from dataclasses import dataclass
from operator import call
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

    def offer_initial(self, best: Incumbent) -> None:
        """Starts an incumbent from the schedule that the user gave, if any."""
        if self.initial is not None and len(self.levels) > 1:
            best.refine(self.levels.ranked(self.initial))
        elif self.initial is not None:
            best.offer(self.problem.from_shop(self.initial))

    def search(
        self,
        backend: Backend,
        share: int,
        limits: Limits,
        best: Incumbent,
        team: Team,
        is_helper: bool = False,
    ) -> None:
        """Runs the algorithm on one backend. A helper waits for the CPU's first schedule."""
        search = Search[Any, Any](
            self.problem, backend, self.timer, limits, best, self.seed, share, team, is_helper
        )
        search.levels = self.levels
        if is_helper:
            search.wait_for(lambda: best.exists)
        if self.problem.jobs and not search.is_cut_short:  # every job may be fixed
            self.spec.run(search)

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
