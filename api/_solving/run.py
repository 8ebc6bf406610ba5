"""The state of one call of `solve`, which its steps hand on to each other."""

from collections.abc import Callable
from dataclasses import dataclass
from operator import call
from typing import Any

from shopbeam.algorithms.catalog.spec import Spec
from shopbeam.algorithms.search.search import Incumbent, Limits, Search, Team
from shopbeam.evaluator.backend import Backend
from shopbeam.evaluator.problem import AnyProblem, Need
from shopbeam.evaluator.timer import Timer
from shopbeam.model.arrays import Jobs
from shopbeam.model.shop import Shop


@dataclass(kw_only=True)
class Run:
    """What was asked for, checked, and what has been found so far."""

    shop: Shop
    problem: AnyProblem
    algorithm: str
    """The spec as the user wrote it."""
    spec: Spec
    seed: int
    initial: Jobs | None
    time_limit: float
    limits: Limits
    timer: Timer
    best: Incumbent
    first_bound: int
    best_known: int | None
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
        return [(self.problem, name) for name in self.spec.algorithm.operations(self.problem)]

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
        if is_helper:
            search.wait_for(lambda: best.exists)
        if self.problem.jobs and not search.is_cut_short:  # every job may be fixed
            self.spec.run(search)

    @property
    def lower_bound(self) -> int:
        """The bound to report. A proof that every schedule is too late bounds no makespan."""
        problem = self.problem
        bounds = map(problem.shop_value, (self.best.lower_bound, self.first_bound))
        return next(filter(problem.is_feasible, bounds), self.first_bound)
