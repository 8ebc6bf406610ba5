"""The effort that `auto` shares out."""

from shopbeam.algorithms.beam.pass_runner import pass_work
from shopbeam.algorithms.search.search import Search
from shopbeam.evaluator.flow_problem import Cost

# Nominal seconds for one machine of one child, and of one job and position of an iteration.
_CHILD_SECONDS = 4e-10
_MOVE_SECONDS = 1e-9


class Budget:
    """Seconds: real ones under a time limit, and nominal ones under a limit on iterations.

    Nominal seconds are counted from the work done, so they are the same on every backend.
    """

    def __init__(self, search: Search) -> None:
        self._search = search
        jobs, machines = search.times.shape
        self._cells = machines + 4
        problem = search.problem
        passes = 1 if problem.cost == Cost.SPAN else 1 + jobs / problem.factories / 40
        self.insertion_seconds = _MOVE_SECONDS * (jobs + 32) * self._cells * passes
        self.iteration_seconds = self.insertion_seconds * jobs
        self.planning_seconds = 0 if problem.is_classic else 1e-3 + 3e-7 * jobs * self._cells
        self.total = search.seconds_left
        self._started, self._counted = search.clock.seconds, 0.0
        iterations = search.limits.iterations
        self.is_real = iterations is None or iterations * self.iteration_seconds >= self.total
        if iterations is not None and not self.is_real:
            self.total = iterations * self.iteration_seconds

    @property
    def spent(self) -> float:
        """Since the budget was made."""
        return self._search.clock.seconds - self._started if self.is_real else self._counted

    @property
    def left(self) -> float:
        """Nothing, once the search is over."""
        return 0.0 if self._search.is_over else max(0.0, self.total - self.spent)

    def pass_seconds(self, width: float, levels: int) -> float:
        """The nominal time of a beam pass."""
        return float(_CHILD_SECONDS * (width + 2) * pass_work(levels) * self._cells)

    def charge(self, nominal_seconds: float) -> None:
        """Counts work."""
        self._counted += nominal_seconds
