"""The effort that `auto` shares out: seconds on the clock, or seconds counted from work done."""

import math
from typing import Protocol

from shopbeam.algorithms.auto.nominal import WorkSeconds
from shopbeam.algorithms.beam.pace import busy_width, measured_pace, pass_work
from shopbeam.algorithms.search.chains import chain_count, iterate
from shopbeam.algorithms.search.search import AnySearch, FlowSearch
from shopbeam.evaluator.backend import Chains
from shopbeam.evaluator.chain_params import LANES, NO_VALUE, Counter

PACING_HEADROOM = 3
"""A timed pass is planned this much wider than the race's pace allows, and narrows if it must.
Wide passes use the backend better than the race did."""
REPEATABLE_CHAINS = 2
"""The chains under a limit on iterations, which must not depend on the backend."""


class Budget(Protocol):
    """Seconds to spend. A method sizes its work by this, and never asks which kind it has."""

    nominal: WorkSeconds
    total: float
    headroom: int
    """How much wider than it can afford a pass may be planned, since it narrows to end in time."""

    @property
    def least_width(self) -> int:
        """The beam width below which a pass gets no quicker."""

    @property
    def spent(self) -> float:
        """The seconds used so far."""

    @property
    def left(self) -> float:
        """The seconds to go, which are none once the search is over."""

    def width_for(self, seconds: float, levels: int) -> int:
        """A width at which a pass takes no more than about half this time."""

    def charge(self, nominal_seconds: float) -> None:
        """Reports work that has been done."""

    def has_time_for(self, nominal_seconds: float) -> bool:
        """Whether a step that cannot be cut short is safe to start."""

    def deadline_in(self, seconds: float) -> float:
        """The moment on the clock by which work of this many seconds must end."""

    def chain_count(self, lanes: int = LANES) -> int:
        """How many chains to run side by side, if each has so many lanes."""

    def run_chains(self, search: AnySearch, chains: Chains, seconds: float) -> None:
        """Advances chains for this many seconds, and charges for them."""

    def limit(self, side: FlowSearch, seconds: float) -> None:
        """Gives a search that was opened aside this many seconds of the budget's own kind."""


def budget_for(search: AnySearch, nominal: WorkSeconds) -> Budget:
    """Chooses the kind of budget by the limit that will end the search first."""
    iterations = search.limits.iterations
    if iterations is not None and iterations * nominal.iteration < search.seconds_left:
        return CountedBudget(search, nominal, iterations * nominal.iteration)
    return ClockBudget(search, nominal)


class ClockBudget:
    """Spends real seconds, and sizes work to fill the backend."""

    headroom = PACING_HEADROOM

    def __init__(self, search: AnySearch, nominal: WorkSeconds) -> None:
        self._search, self.nominal = search, nominal
        self.total, self._started = search.seconds_left, search.timer.seconds

    @property
    def least_width(self) -> int:
        return busy_width(self._search)

    @property
    def spent(self) -> float:
        return self._search.timer.seconds - self._started

    @property
    def left(self) -> float:
        return _left(self._search, self)

    def width_for(self, seconds: float, levels: int) -> int:
        if self._search.engine.busy_width:
            return self.nominal.width_for(seconds, levels)
        return 1 + int(seconds / 2 / measured_pace(self._search).child / pass_work(levels))

    def charge(self, nominal_seconds: float) -> None:
        """Does nothing, since the clock has counted the work already."""

    def has_time_for(self, nominal_seconds: float) -> bool:
        return nominal_seconds < self.total

    def deadline_in(self, seconds: float) -> float:
        return self._search.timer.seconds + seconds

    def chain_count(self, lanes: int = LANES) -> int:
        return max(1, chain_count(self._search, self._search.engine, None) * LANES // lanes)

    def run_chains(self, search: AnySearch, chains: Chains, seconds: float) -> None:
        iterate(search, chains, NO_VALUE, self.deadline_in(seconds))

    def limit(self, side: FlowSearch, seconds: float) -> None:
        side.limits.iterations = None
        side.limits.deadline = min(self._search.limits.deadline, self.deadline_in(seconds))


class CountedBudget:
    """Spends nominal seconds, so that a seed gives one schedule on any backend."""

    least_width = headroom = 1

    def __init__(self, search: AnySearch, nominal: WorkSeconds, total: float) -> None:
        self._search, self.nominal, self.total = search, nominal, total
        self.spent = 0.0

    @property
    def left(self) -> float:
        return _left(self._search, self)

    def width_for(self, seconds: float, levels: int) -> int:
        return self.nominal.width_for(seconds, levels)

    def charge(self, nominal_seconds: float) -> None:
        self.spent += nominal_seconds

    def has_time_for(self, nominal_seconds: float) -> bool:
        return True

    def deadline_in(self, seconds: float) -> float:
        return math.inf

    def chain_count(self, lanes: int = LANES) -> int:
        return REPEATABLE_CHAINS

    def run_chains(self, search: AnySearch, chains: Chains, seconds: float) -> None:
        done = chains.counters()[:, Counter.ITERATION]
        steps = math.ceil(seconds / self.nominal.iteration / len(done))
        iterate(search, chains, max(0, int(done.min())) + steps)
        self.charge(steps * len(done) * self.nominal.iteration)

    def limit(self, side: FlowSearch, seconds: float) -> None:
        side.limits.iterations = math.ceil(seconds / WorkSeconds.of_line(side.problem).iteration)


def _left(search: AnySearch, budget: Budget) -> float:
    return 0.0 if search.is_over else max(0.0, budget.total - budget.spent)
