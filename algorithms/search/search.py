"""What every algorithm works with: a problem on a backend, the limits and the best so far."""

import logging
import math
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Generic, NamedTuple, Self, TypeAlias, TypeVar

import numpy as np

from shopbeam.algorithms.search.population import Member, Population
from shopbeam.evaluator.assignments.problem import AssignmentProblem
from shopbeam.evaluator.backend import (
    AssignmentEngine,
    Backend,
    FlowEngine,
    Resources,
    ScenarioEngine,
    StageEngine,
)
from shopbeam.evaluator.chain_params import NO_VALUE
from shopbeam.evaluator.cores import free_memory
from shopbeam.evaluator.levels import Levels, Ranked, Values
from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.evaluator.problem import AnyProblem
from shopbeam.evaluator.scenarios.problem import ScenarioProblem
from shopbeam.evaluator.stages.problem import StageProblem
from shopbeam.evaluator.timer import Timer
from shopbeam.model.arrays import NO_JOBS, Jobs, Times

notify = logging.getLogger("shopbeam").warning

_LOOK_EVERY = 0.005

SomeProblem = TypeVar("SomeProblem", bound=AnyProblem)
Shared = TypeVar("Shared")
SomeEngine = TypeVar("SomeEngine", bound=Resources)


class Standing(NamedTuple):
    """What one search has found and proved, for another of the same run."""

    solution: Jobs
    value: int
    lower_bound: int
    ranked: Ranked | None
    proved: frozenset[Values]
    members: tuple[Member, ...]


class Incumbent:
    """The best solution and bound so far. Searches on several threads may share one."""

    def __init__(self, problem: AnyProblem, timer: Timer, lower_bound: int) -> None:
        self.value = NO_VALUE
        self.solution: Jobs = NO_JOBS
        self.lower_bound = lower_bound
        self.ranked: Ranked | None = None
        """The best schedule of this value by the later levels, once those are searched."""
        self.proved = frozenset[Values]()
        """The values of the first few levels, where the last is proved best given the others."""
        self.population = Population()
        """Other good solutions, which `auto` recombines."""
        self.history: list[tuple[float, int]] = []
        self.improved_at = math.inf
        """The moment of the last gain on a level that the user named."""
        self.candidates = 0
        self.details: dict[str, Any] = {}
        self.on_improvement: Callable[[], object] = lambda: None
        self._problem, self._timer = problem, timer
        self._lock = threading.RLock()

    @property
    def exists(self) -> bool:
        """Whether any solution has been offered."""
        return self.value != NO_VALUE

    def offer(self, solution: Jobs) -> int:
        """Keeps a complete solution if it is the best so far, and returns its value."""
        value = self._problem.value(solution)
        with self._lock:
            if value < self.value:
                if not self._is_tie(value):
                    self.ranked = None
                self.solution, self.value = solution.astype(np.int32), value
                self.improved_at = self._timer.seconds
                self.history.append((self.improved_at, value))
                self.on_improvement()
        return value

    def refine(self, ranked: Ranked) -> None:
        """Keeps a schedule if it is the best so far, with ties broken by the later levels."""
        value = self.offer(self._problem.from_shop(ranked.sequences))
        with self._lock:
            before = self.ranked
            if self._is_tie(value) and (before is None or ranked.values < before.values):
                self.ranked = ranked
                if before and ranked.named < before.named:
                    self.improved_at = self._timer.seconds
                    self.on_improvement()

    def _is_tie(self, value: int) -> bool:
        """Behind a long fixed job, two solutions can have one value for the shop."""
        return self.exists and self._problem.shop_value(value) == self._problem.shop_value(
            self.value
        )

    def parents(self, random: np.random.Generator) -> tuple[Jobs, Jobs]:
        """Draws two members of the population, which the best solution joins first."""
        with self._lock:
            best = Member(self.value, self.solution)
        self.population.admit(best)
        return self.population.parents(random)

    def standing(self) -> Standing:
        """Tells all that another search should know, as of one moment."""
        with self._lock:
            facts = self.solution, self.value, self.lower_bound, self.ranked, self.proved
            return Standing(*facts, self.population.members)

    def take_in(self, other: Standing) -> None:
        """Keeps whatever another search has done better."""
        if other.value < self.value:
            self.offer(other.solution)
        if other.ranked and (self.ranked is None or other.ranked.values < self.ranked.values):
            self.refine(other.ranked)
        self.prove(other.lower_bound)
        self.prove_levels(*other.proved)
        for member in other.members:
            self.population.admit(member)

    def snapshot(self) -> tuple[list[Jobs], int, list[tuple[float, int]]]:
        """The shop's best sequences, their value and the history, as of one moment."""
        with self._lock:
            own = self.ranked.sequences if self.ranked else self._problem.to_shop(self.solution)
            return own, self.value, list(self.history)

    def prove_levels(self, *values: Values) -> None:
        """Adds to `proved`."""
        with self._lock:
            self.proved |= set(values)

    def count_candidates(self, count: float) -> None:
        """Adds to the children and insertion positions that were priced."""
        with self._lock:
            self.candidates += round(count)

    def prove(self, bound: int) -> None:
        """Records that no solution is better than this."""
        with self._lock:
            self.lower_bound = max(self.lower_bound, bound)


@dataclass
class Limits:
    """When to stop. `deadline` is on the run's clock, and `target` in ticks."""

    deadline: float = math.inf
    iterations: int | None = None
    target: int = -1
    cancelled: bool = False
    patience: float = math.inf
    """The seconds that the run may go without an improvement."""
    memory: int | None = None
    """The bytes that each backend's search may take, if the user has said."""


@dataclass
class Team:
    """What the CPU's search and its helpers tell each other, besides the incumbent."""

    has_raced: bool = False
    lessons: Any = None
    """What the CPU's race has taught, if a wide pass is worth making."""
    helper_width: float = 0
    """The width that a second buys on the first helper."""
    helpers: int = 0
    shares_passes: bool = False
    """Whether the first helper makes wide passes too, since the leader is no device."""
    _shared: dict[str, Future[Any]] = field(default_factory=dict)

    def shared(self, name: str) -> tuple[Future[Any], bool]:
        """Gives the outcome of work that is done once, and whether the caller must do it."""
        own = Future[Any]()
        outcome = self._shared.setdefault(name, own)
        return outcome, outcome is own

    def end_race(self, lessons: Any) -> None:
        """Lets the helpers go on."""
        self.lessons, self.has_raced = lessons, True


@dataclass
class Search(Generic[SomeProblem, SomeEngine]):
    """One backend's share of a run."""

    problem: SomeProblem
    backend: Backend
    timer: Timer
    limits: Limits
    best: Incumbent
    seed: int
    share: int = 0
    """Tells apart the searches that run side by side."""
    team: Team = field(default_factory=Team)
    helper_number: int = 0
    """From 1, if another search leads, and does all that is best done once or by few threads."""
    paces: dict[int, tuple[float, float]] = field(default_factory=dict)
    """What `beam.pace` has measured on this backend, by the number of machines."""
    parent: "Search[Any, Any] | None" = None
    """The search that opened this one aside."""
    trunk: "Search[Any, Any] | None" = None
    """The search of the same problem that this is a branch of. Its proof ends this one too."""
    levels: Levels | None = None
    """Those of the run, in the search that it starts. The problem is that of the first."""
    most_bytes: int = sys.maxsize
    """A limit on `spare_memory`."""

    @property
    def is_helper(self) -> bool:
        """Whether another search leads."""
        return self.helper_number > 0

    @property
    def times(self) -> Times:
        """The problem's times, a row a job."""
        return self.problem.times

    @cached_property
    def random(self) -> np.random.Generator:
        """The generator for choices made on the host."""
        return np.random.default_rng([self.seed, self.share])

    @property
    def chain_seed(self) -> int:
        """The seed for choices made on the backend."""
        return (self.seed + self.share * 0x9E3779B97F4A7C15) % 2**63

    @property
    def is_timed(self) -> bool:
        """Whether there is a time limit.

        If not, nothing that a search decides may depend on the clock or the backend.
        """
        return self.limits.deadline < math.inf

    @property
    def iterations(self) -> int:
        """The limit on iterations, or more than any search makes."""
        return NO_VALUE if self.limits.iterations is None else self.limits.iterations

    @property
    def seconds_left(self) -> float:
        """The time until the deadline, which is infinite without a time limit."""
        return self.limits.deadline - self.timer.seconds

    @property
    def is_cut_short(self) -> bool:
        """Whether time or patience is up, or the user has stopped the run."""
        if self.limits.cancelled or self.seconds_left <= 0:
            return True
        return self.patience_left <= 0 if self.parent is None else self.parent.is_cut_short

    @property
    def patience_left(self) -> float:
        """The time until the run stops, unless it improves."""
        until = self.best.improved_at + self.limits.patience
        return until if until == math.inf else until - self.timer.seconds

    @property
    def is_over(self) -> bool:
        """Whether there is any reason to stop."""
        good_enough = max(self.limits.target, self.best.lower_bound)
        if self.trunk and self.trunk.is_over:
            return True
        return self.is_cut_short or self.best.value <= good_enough

    @cached_property
    def engine(self) -> SomeEngine:
        """The problem, on the backend."""
        engine: SomeEngine = self.problem.load(self.backend)
        return engine

    def free_memory(self) -> int:
        """The bytes for work whose size the user has chosen."""
        return min(self.limits.memory or sys.maxsize, self.engine.free_memory())

    def spare_memory(self) -> int:
        """The bytes for any other work: half of those."""
        return min(self.most_bytes, self.free_memory() // 2)

    def host_memory(self, usual: int) -> int:
        """The bytes for work in NumPy, which takes so many unless the user has said otherwise."""
        return min(self.limits.memory or usual, free_memory())

    def once(self, name: str, work: Callable[[], Shared]) -> Shared:
        """Does work that searches side by side would each repeat. The first to ask does it."""
        outcome, is_own = self.team.shared(name)
        if not is_own:
            self.wait_for(outcome.done)
            return outcome.result() if outcome.done() and not outcome.cancelled() else work()
        try:
            outcome.set_result(found := work())
        finally:
            outcome.cancel()  # if the work failed, so that nobody waits for it
        return found

    def wait_for(self, has_happened: Callable[[], bool]) -> None:
        """Sleeps until another search has done something, or this one is over."""
        while not has_happened() and not self.is_over:
            time.sleep(_LOOK_EVERY)

    def within(self, seconds: float, iterations: int | None) -> Self:
        """The same search, for a part of its time or of its iterations."""
        deadline = min(self.limits.deadline, self.timer.seconds + seconds)
        limits = replace(self.limits, deadline=deadline, iterations=iterations)
        return replace(self, limits=limits, parent=self)

    def aside(self, problem: AnyProblem) -> "Search[Any, Any]":
        """Opens a search of a related problem, with its own incumbent. It ends with this one."""
        limits, best = replace(self.limits, target=-1), Incumbent(problem, self.timer, -1)
        own: Search[Any, Any] = self
        side = replace(own, problem=problem, limits=limits, best=best, share=0, parent=self)
        side.team, side.helper_number, side.levels, side.trunk = Team(), 0, None, None
        side.random = self.random
        if problem is self.problem:
            side.engine = self.engine
        return side

    @contextmanager
    def branch(self) -> "Iterator[Search[Any, Any]]":
        """Opens a search of the same problem, for a start that is worse than the incumbent.

        Its gains pass on at once, and its best joins the population at the end.
        """
        side, best = self.aside(self.problem), self.best
        side.limits.target = max(self.limits.target, best.lower_bound)
        side.best.population, side.trunk = best.population, self

        def pass_on() -> None:
            if side.best.value < best.value:
                best.offer(side.best.solution)

        side.best.on_improvement = pass_on
        yield side
        best.count_candidates(side.best.candidates)
        if side.best.exists and not self.is_over:
            best.population.admit(Member(side.best.value, side.best.solution))


FlowSearch: TypeAlias = Search[FlowProblem, FlowEngine]
AssignmentSearch: TypeAlias = Search[AssignmentProblem, AssignmentEngine]
StageSearch: TypeAlias = Search[StageProblem, StageEngine]
ScenarioSearch: TypeAlias = Search[ScenarioProblem, ScenarioEngine]
AnySearch: TypeAlias = Search[Any, Any]
