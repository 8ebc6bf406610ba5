"""What a beam pass does: the contract that both backends' beam kernels keep to the bit.

A node is a prefix and a suffix. Each level adds one job to one side of every node, and keeps
the children with the least keys. A key is the guide's float32 bits, then the child's choice,
`(parent * jobs + job) * 2 + side`, so keys are unique. Survivors stand in order of choice.
"""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.model.arrays import NO_JOBS, Array, Jobs, Times

MOST_CHOICES = 2**31
"""Width × jobs stays within this, so that a choice fits in 32 bits."""

WIDEST_AT_ONCE = 4096
"""Up to this width, one block of a GPU selects a level. Past it other kernels share the work."""


class Growth(IntEnum):
    """Which side grows, and how its children are priced."""

    SOFT_PATH = 0
    """The sides in turn, under the soft path. A level's constants are those of `Soft`."""
    BOUND = 1
    """Each node chooses. The constants are (floor, a, b, c) in a·(LB − floor) + W·(b + c·LB)."""
    FORWARD = 2
    """The prefix alone, under a `ForwardGuide`. It serves every objective, and blocking."""


class Part(IntEnum):
    """A node's state: for each part, a value a machine. Side 0 is the prefix, 1 the suffix."""

    FRONT = 0
    """When the prefix ends."""
    BACK = 1
    """How long the suffix takes from there."""
    FRONT_WORK = 2
    BACK_WORK = 3


class Soft(IntEnum):
    """A level's constants for the soft path, which docs/algorithms.md explains.

    A temperature T makes a soft maximum T·log2 Σ 2^(x/T), and its sharpness is 1/T.
    """

    STEP = 0
    """What a path pays to pass a machine, above the mean time of the jobs that are left."""
    EACH = 1
    """1 over the count of those jobs."""
    END_SHARPNESS = 2
    """Of the soft maximum over the machines at which a path leaves the prefix, or joins the
    suffix."""
    END_TEMPERATURE = 3
    SHARPNESS = 4
    """Of the soft maximum over the machines whose remaining work it runs along."""
    TEMPERATURE = 5
    LOAD = 6
    """The share of that work that counts."""
    WEIGHT = 7
    """The price of the soft path. A forward guide has none if this is 0."""
    IDLE_PRICE = 8
    """Of a two-sided node's idle time on each machine."""
    LOAD_PRICE = 9
    """Of its remaining work on each machine."""
    AIM = 10
    EXCESS_PRICE = 11
    """Of the amount by which a child's bound is above the aim."""


class Price(IntEnum):
    """A forward guide's prices for each level and machine."""

    START = 0
    """Of the new job's start, counted from the parent's front on the first machine."""
    TIME = 1
    FRONT = 2
    """Of the parent's front."""
    WORK = 3
    FADING = 4
    """Of the idle and blocked time that the new job adds, for the child's fading sum."""
    PATH = 5
    """No price, but a length that is added to the soft paths along this machine."""


class Factor(IntEnum):
    """A forward guide's numbers for each level."""

    COST = 0
    """The price of the lasting sum, and of the new job's charge."""
    DECAY = 1
    FORECAST = 2
    """The lasting sum gains this times the ends of the new job and of an average one after it."""
    LOOKAHEAD = 3
    """The price, within a child's own guide, of the end of an average job after it."""


class Charge(IntEnum):
    """The rows of a forward guide's charges.

    A job's charge is its bias, plus its lateness or earliness times its price for that.
    """

    DUE = 0
    LATE = 1
    EARLY = 2
    BIAS = 3


class Trace(IntEnum):
    """What a pass notes of each level's survivors. The last two are ranks, the top of a key."""

    NODES = 0
    BEST = 1
    WORST = 2


class Kept(NamedTuple):
    """A level's survivors, and the lowest and the highest score among them."""

    nodes: int
    best: float
    worst: float


class Fact(IntEnum):
    """The rows of a table of children for a user's guide.

    After these come their fronts, with a row for each machine, and then their remaining work.
    """

    JOB = 0
    PARENT = 1
    COST = 2


class GuidedRoot(NamedTuple):
    """The first node of a pass under a user's guide, as tables with a row a node."""

    fronts: Times
    remaining: Times
    tallies: Times
    values: Times
    families: Jobs
    """What the line is set up for."""
    free: Jobs

    @classmethod
    def of(cls, problem: FlowProblem, prefix: Jobs) -> "GuidedRoot":
        """The node that holds these jobs."""
        free = np.setdiff1d(np.arange(problem.jobs), prefix).astype(np.int32)
        family = problem.rules.last_family(prefix) if problem.rules else 0
        state = problem.front(prefix), problem.times[free].sum(axis=0), problem.tally(prefix)
        return cls._make(np.array([row]) for row in (*state, problem.value(prefix), family, free))


@dataclass(frozen=True)
class ForwardGuide:
    """A guide that is linear in a child's starts and times, but for the new job's charge.

    A node keeps two sums along its path: a lasting one of charges and forecasts, and a fading
    one of wasted time. Its share of its children's guides is those two and its priced front
    and work. That is taken in float64, less the first node's; the child adds its own in float32.
    The soft path from the node's front to the last machine may be priced too, by its slopes.
    """

    prices: NDArray[np.float64]
    """[level, price, machine]"""
    factors: NDArray[np.float64]
    """[level, factor]"""
    charges: NDArray[np.float64]
    """[charge, job]"""
    one_child_each: bool = False
    """Past the root each node keeps only its best child, so the paths are independent."""


_NO_GUIDE = ForwardGuide(np.zeros((1, 1, 1)), np.zeros((1, 1)), np.zeros((1, 1)))


@dataclass(frozen=True)
class BeamPlan:
    """One pass over the jobs that are in neither `prefix` nor `suffix`."""

    width: int
    upper_bound: int
    """Nodes whose bound reaches this are pruned."""
    growth: Growth
    constants: NDArray[np.float32]
    """[level, constant], with room for those of `Soft`: see `Growth`."""
    prefix: Jobs = field(default_factory=NO_JOBS.copy)
    suffix: Jobs = field(default_factory=NO_JOBS.copy)
    forward: ForwardGuide = _NO_GUIDE
    biases: Array | None = None
    """For each job, what it adds to the soft-path guide of every node that has placed it."""
    wide_levels: int = 0
    thinning: int = 1
    """After the wide levels, the width is divided by this."""

    @property
    def levels(self) -> int:
        """The number of jobs to place."""
        return len(self.constants)

    def width_at(self, depth: int, width: int) -> int:
        """The children that are kept of the nodes at a depth, if the pass is asked for `width`."""
        width = min(width, self.width)
        return width if depth < self.wide_levels else max(1, width // self.thinning)

    def kept(self, trace: Array) -> list[Kept]:
        """Reads rows of `Trace`. A rank is a score's bits, but a forward guide's has a sign."""
        trace = trace[: np.count_nonzero(trace[:, Trace.NODES]) + 1]  # to where it died out
        ranks = trace[:, Trace.BEST :].astype(np.int64)
        signs = np.sign(ranks - 2**30) if self.growth == Growth.FORWARD else 1
        bits = 2 * np.abs(ranks - 2**30) if self.growth == Growth.FORWARD else ranks
        scores = signs * (bits * (trace[:, :1] > 0)).astype(np.uint32).view(np.float32)
        return list(map(Kept, trace[:, Trace.NODES].tolist(), *scores.T.tolist()))

    def root(self, problem: FlowProblem) -> Times:
        """The first node's state, with a row for each `Part`."""
        backward = FlowProblem(problem.times[:, ::-1], np.zeros_like(problem.ready), problem.cost)
        work = [problem.times[side].sum(axis=0) for side in (self.prefix, self.suffix)]
        return np.stack(
            [problem.front(self.prefix), backward.front(self.suffix[::-1])[::-1], *work]
        )

    def root_family(self, problem: FlowProblem) -> int:
        """The family that the line is set up for after the prefix."""
        return problem.rules.last_family(self.prefix) if problem.rules else 0

    def job_biases(self, jobs: int) -> NDArray[np.float32]:
        """Gives each job's bias, and 0 for the blank one.

        They are in 256ths, so no sum is denormal.
        """
        biases = np.zeros(jobs) if self.biases is None else np.round(self.biases * 256) / 256
        return np.append(biases, 0).astype(np.float32)

    def free_jobs(self, jobs: int) -> NDArray[np.bool_]:
        """Which jobs the pass places."""
        free = np.ones(jobs, bool)
        free[self.prefix] = free[self.suffix] = False
        return free

    def leaves(self, choices: Array, nodes: Array, jobs: int) -> Jobs:
        """The sequences of some nodes of the last row of `choices`, which is [depth, node]."""
        paths = np.zeros((len(nodes), len(choices) - 1), np.int64)
        for depth in range(len(choices) - 1, 0, -1):
            paths[:, depth - 1] = choices[depth, nodes]
            nodes = paths[:, depth - 1] // (2 * jobs)
        return np.array([self.sequence(path, jobs) for path in paths], np.int32).reshape(-1, jobs)

    def sequence(self, choices: Array, jobs: int) -> Jobs:
        """The sequence that a path of choices from the root makes, the free jobs between."""
        placed, late = choices // 2 % jobs, choices % 2 == 1
        free = self.free_jobs(jobs)
        free[placed] = False
        parts = self.prefix, placed[~late], np.flatnonzero(free), placed[late][::-1], self.suffix
        return np.concatenate(parts).astype(np.int32)
