"""A shop whose times vary, and the risk that a plan for it is judged by.

Its solutions are those of a line, with all its jobs, or of a shop with stages.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from shopbeam.evaluator.chain_params import NO_VALUE
from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.evaluator.problem import OrderedProblem, Problem
from shopbeam.evaluator.scenarios.source import Source
from shopbeam.model.arrays import Array, Jobs, Times
from shopbeam.model.objective import Level
from shopbeam.model.timing.stages import Stages

if TYPE_CHECKING:
    from shopbeam.evaluator.backend import Backend, ScenarioEngine


_CERTAINTY = 2.0  # in standard errors
_QUANTILE_NOISE = 2.0  # a 95th percentile's error over a mean's, for a normal law


@dataclass(frozen=True, eq=False)
class ScenarioProblem(Problem["ScenarioEngine"]):
    """A solution's value is its risk on scenarios that are set aside for judging."""

    kind = "scenarios"

    slowest: OrderedProblem[Any]
    """The shop with each cell's longest time, and no deadlines. It has the cost."""
    stages: Stages
    """The shop's own numbers. A line is a stage for each machine."""
    times: Times
    objective: Level
    scale: int
    deadlines: Times
    """[job], or none."""
    source: Source
    start: Jobs
    quantile: float | None = None
    """None for the mean."""
    judge: Callable[[Jobs], Times] | None = None
    """Gives a solution's value in each of the scenarios that are set aside."""

    @cached_property
    def horizon(self) -> int:
        return self.slowest.horizon

    @property
    def is_line(self) -> bool:
        """Whether all the machines keep one order."""
        return isinstance(self.slowest, FlowProblem) or self.stages.keeps_order

    @property
    def has_tails(self) -> bool:
        """Whether heads and tails price a move."""
        line = self.slowest
        if not isinstance(line, FlowProblem):
            return False
        return (
            line.cost.is_pure_span and line.factories == 1 and not (line.blocking or line.no_wait)
        )

    @property
    def time_type(self) -> np.dtype[Any]:
        """The type that holds every moment."""
        return np.dtype(np.int32 if self.horizon < 2**30 else np.int64)

    @property
    def operations(self) -> int:
        """How many a solution has."""
        return int(self.stages.visits.sum())

    @property
    def bytes_a_scenario(self) -> int:
        """What each one adds to a chain's workspace, at most."""
        rows = (self.jobs + 1) * (self.machines + 2) if self.has_tails else self.jobs
        return self.time_type.itemsize * (rows + 2 * self.machines) + 64

    def most_scenarios(self, memory: int, chains: int = 1) -> int:
        """How many fit in so many bytes: as drawn, in blocks, and in each chain's workspace."""
        table = (8 + self.time_type.itemsize) * self.times.size
        return max(1, memory // (table + chains * self.bytes_a_scenario))

    def risk(self, values: Times) -> int:
        """Makes one number of a solution's values. For the mean it is their sum."""
        if self.quantile is None:
            return min(NO_VALUE - 1, sum(map(int, values.tolist())))
        return int(np.quantile(values, self.quantile, method="inverted_cdf"))

    def value(self, solution: Jobs) -> int:
        assert self.judge is not None
        values = self.judge(solution)
        if self.source.law is None:
            return self.risk(values)
        # A plan must beat the start by more than chance could explain.
        error = float((values - self._start_values).std()) / math.sqrt(len(values))
        doubt = error * (len(values) if self.quantile is None else _QUANTILE_NOISE)
        return min(NO_VALUE - 1, self.risk(values) + int(_CERTAINTY * doubt))

    @cached_property
    def _start_values(self) -> Times:
        assert self.judge is not None
        return self.judge(self.start)

    def sequences(self, solution: Jobs) -> list[Jobs]:
        return self.slowest.sequences(solution)

    def solution(self, sequences: list[Jobs]) -> Jobs:
        return self.slowest.solution(sequences)

    def dispatched(self) -> Jobs:
        return self.start

    def lower_bound(self, thorough: bool = True) -> int:
        return 0

    def load(self, backend: "Backend") -> "ScenarioEngine":
        return backend.load_scenarios(self)

    def _identity(self) -> list[Array]:
        return [self.times, self.slowest.times]
