"""What a beam pass does: the contract that both backends' beam kernels keep to the bit.

A node is a prefix and a suffix. Each level adds one job to one side of every node, and keeps
the children with the least keys. A key is the guide's float32 bits, then the child's choice,
`(parent * jobs + job) * 2 + side`, so keys are unique. Survivors stand in order of choice.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from shopbeam.model.arrays import Array, Jobs, Times
from shopbeam.model.timing import front

MOST_CHOICES = 2**31
"""Width × jobs stays within this, so that a choice fits in 32 bits."""


class Part(IntEnum):
    """A node's state: for each part, a value a machine. Side 0 is the prefix, 1 the suffix."""

    FRONT = 0
    """When the prefix ends."""
    BACK = 1
    """How long the suffix takes from there."""
    FRONT_WORK = 2
    BACK_WORK = 3


@dataclass(frozen=True)
class BeamPlan:
    """One pass over the jobs that are in neither `prefix` nor `suffix`."""

    width: int
    upper_bound: int
    """Nodes whose bound reaches this are pruned."""
    soft_path: bool
    """The sides grow in turn under the soft-path guide. Otherwise each node chooses."""
    constants: NDArray[np.float32]
    """Four numbers a level. Soft path: the step, log2(e) / temperature, its inverse, and the
    price of idle time. Otherwise (floor, a, b, c) for the guide a·(LB − floor) + W·(b + c·LB)."""
    prefix: Jobs
    suffix: Jobs

    @property
    def levels(self) -> int:
        """The jobs to place."""
        return len(self.constants)

    def root(self, times: Times) -> Times:
        """The first node's state, with a row for each `Part`."""
        back = front(times[:, ::-1], self.suffix[::-1])[::-1]
        work = [times[side].sum(axis=0) for side in (self.prefix, self.suffix)]
        return np.stack([front(times, self.prefix), back, *work])

    def free_jobs(self, jobs: int) -> NDArray[np.bool_]:
        """Which jobs the pass places."""
        free = np.ones(jobs, bool)
        free[self.prefix] = free[self.suffix] = False
        return free

    def sequence(self, choices: Array, jobs: int) -> Jobs:
        """The sequence that a path of choices from the root makes, the free jobs between."""
        placed, late = choices // 2 % jobs, choices % 2 == 1
        free = self.free_jobs(jobs)
        free[placed] = False
        parts = self.prefix, placed[~late], np.flatnonzero(free), placed[late][::-1], self.suffix
        return np.concatenate(parts).astype(np.int32)
