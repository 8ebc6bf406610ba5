"""What every kind of problem can be asked, so that no caller has to test for its kind."""

import hashlib
from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeAlias, TypeVar

import numpy as np

from shopbeam.evaluator.chain_params import NO_VALUE
from shopbeam.evaluator.cost import Cost
from shopbeam.evaluator.orders import by_objective
from shopbeam.model.arrays import Array, Jobs, Times
from shopbeam.model.objective import Level
from shopbeam.model.rules import LIMITS, PAST
from shopbeam.model.shop import KINDS, Shop, given_rules, numbers_of, past_of

if TYPE_CHECKING:
    from shopbeam.evaluator.backend import Backend, Resources

Engine = TypeVar("Engine", bound="Resources", covariant=True)


class Problem(ABC, Generic[Engine]):
    """A shop and an objective in whole numbers: what searches and kernels work on.

    A solution is one array of indices, whose layout each kind chooses for itself.
    """

    kind: ClassVar[str]
    """A key of `model.shop.KINDS`, which says what algorithms apply."""
    prices_assignments: ClassVar[bool] = False
    """Whether a row of a batch gives each job's machine, rather than an order of jobs."""

    times: Times
    objective: Level
    scale: int

    @property
    def jobs(self) -> int:
        """The number of jobs."""
        return len(self.times)

    @property
    def machines(self) -> int:
        """The number of machines, in each factory."""
        return int(self.times.shape[1])

    @property
    def has_work(self) -> bool:
        """Whether anything is left to decide. Every job may be fixed, or done."""
        return self.jobs > 0

    @property
    def kind_in_words(self) -> str:
        """What to call shops like this one, to say that an algorithm is not for them."""
        return KINDS[self.kind]

    @property
    def sorting_times(self) -> Times:
        """[job, step of its way]: the times by which a rule such as NEH's sorts the jobs."""
        return self.times

    @cached_property
    @abstractmethod
    def horizon(self) -> int:
        """A moment by which every job has ended, in any solution."""

    @property
    def features(self) -> list[str]:
        """The names of the shop's arguments that an algorithm must support to solve this."""
        return []

    @property
    def worst_feasible(self) -> int:
        """The highest value of a solution that breaks no constraint."""
        return NO_VALUE

    def is_feasible(self, value: int) -> bool:
        """Whether a solution of this value keeps every constraint."""
        return value <= self.worst_feasible

    @abstractmethod
    def value(self, solution: Jobs) -> int:
        """Prices a solution. One that breaks a constraint ranks behind all that do not."""

    @abstractmethod
    def sequences(self, solution: Jobs) -> list[Jobs]:
        """Splits a solution into a sequence for each factory or machine."""

    @abstractmethod
    def solution(self, sequences: list[Jobs]) -> Jobs:
        """Joins such sequences into a solution."""

    # A problem may leave out the shop's fixed jobs. The next four translate between the two.

    def to_shop(self, solution: Jobs) -> list[Jobs]:
        """Gives the sequences that a result reports."""
        return self.sequences(solution)

    def from_shop(self, sequences: list[Jobs]) -> Jobs:
        """Gives the solution that a result's sequences stand for."""
        return self.solution(sequences)

    def shop_value(self, value: int) -> int:
        """Gives the whole shop's value for one of the problem's."""
        return value

    def own_target(self, ticks: int) -> int:
        """Gives the highest value of a feasible solution that meets a target for the shop."""
        return ticks

    @property
    def has_timetable(self) -> bool:
        """Whether its engine prices edits from a row's heads and tails, and not one by one."""
        return False

    @property
    def required_jobs(self) -> list[int]:
        """The jobs that a row must hold somewhere to be priced."""
        return []

    @abstractmethod
    def dispatched(self) -> Jobs:
        """Builds a solution by a simple rule, in next to no time."""

    @abstractmethod
    def lower_bound(self, thorough: bool = True) -> int:
        """Computes a bound on the value, in a small part of a second."""

    @abstractmethod
    def load(self, backend: "Backend") -> Engine:
        """Puts the problem on a backend."""

    def fingerprint(self) -> str:
        """Hashes all that bears on the values. Best-known tables and campaigns store it."""
        digest = hashlib.sha256(f"{self.jobs} {self.machines} {self.scale} ".encode())
        for part in self._identity():
            digest.update(part.astype("<i8").tobytes())
        return digest.hexdigest()[:16]

    @abstractmethod
    def _identity(self) -> list[Array]:
        """The arrays that tell this problem from others of its size."""


class OrderedProblem(Problem[Engine]):
    """A problem in which the order of the jobs matters.

    A solution is its sequences end to end, with the blank job, whose index is `jobs`, between two.
    """

    cost: Cost

    @property
    def terms(self) -> Times:
        """[term, job]: the cost's dates and weights."""
        return self.cost.terms

    @property
    def worst_feasible(self) -> int:
        return self.cost.worst_feasible(self.horizon)

    def sequences(self, solution: Jobs) -> list[Jobs]:
        parts = np.split(solution, np.flatnonzero(solution == self.jobs))
        return [part[part != self.jobs] for part in parts]

    def solution(self, sequences: list[Jobs]) -> Jobs:
        closed = [np.append(sequence, self.jobs) for sequence in sequences]
        return np.concatenate(closed)[:-1].astype(np.int32)

    def insertion_order(self) -> Jobs:
        """Sorts the jobs as suits NEH: longest first, shortest for their weight, or by due date."""
        return by_objective(self.cost, self.sorting_times)

    @abstractmethod
    def job_tallies(self, solution: Jobs) -> Times:
        """[job, part]: what each job adds to each part of the cost. One that is left out adds 0."""

    def tally(self, solution: Jobs) -> Times:
        """Gives a solution's number for each part of the cost."""
        return self.cost.summed(self.job_tallies(solution))

    def value(self, solution: Jobs) -> int:
        return int(self.cost.values(self.tally(solution)))

    @abstractmethod
    def part_bound(self, part: Cost, thorough: bool = True) -> int:
        """Bounds one part of the cost in any solution, with no regard to deadlines."""

    def lower_bound(self, thorough: bool = True) -> int:
        bounds = [self.part_bound(part, thorough) for part in self.cost.parts]
        return int(self.cost.values(np.array(bounds)))

    def for_cost(self, cost: Cost) -> Self:
        """The same shop and solutions, under another cost."""
        return self if cost is self.cost else replace(self, cost=cost)  # type: ignore[type-var]


AnyProblem: TypeAlias = Problem[Any]
Need: TypeAlias = tuple[AnyProblem, str]
"""A problem, and the name of an operation whose kernels will be wanted for it."""


def rules_in_use(shop: Shop) -> tuple[str, ...]:
    """Names the shop's arguments that hold jobs up. One that is all zeros does not."""
    zeros = [name for name, exact in numbers_of(shop).items() if not exact.ticks.any()]
    names = [rule.name for rule in given_rules(shop) if rule.holds_up and rule.name not in zeros]
    return (*names, PAST) if past_of(shop) else tuple(names)


def limits_in_use(shop: Shop) -> tuple[str, ...]:
    """Names the arguments by which the shop was given deadlines."""
    return tuple(name for name in LIMITS if name in numbers_of(shop))
