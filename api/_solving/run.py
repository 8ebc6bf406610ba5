"""The state of one call of `solve`, which its steps hand on to each other."""

from dataclasses import dataclass

from shopbeam.algorithms.catalog.spec import Spec
from shopbeam.algorithms.search.search import Incumbent, Limits
from shopbeam.evaluator.clock import Clock
from shopbeam.evaluator.problem import AnyProblem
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
    clock: Clock
    best: Incumbent
    first_bound: int
    best_known: int | None
    backend_name: str = "cpu"
    was_interrupted: bool = False

    @property
    def lower_bound(self) -> int:
        """The bound to report. A proof that every schedule is too late bounds no makespan."""
        problem = self.problem
        bounds = map(problem.shop_value, (self.best.lower_bound, self.first_bound))
        return next(filter(problem.is_feasible, bounds), self.first_bound)
