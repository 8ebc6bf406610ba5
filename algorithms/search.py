"""What every algorithm works with: a shop on a backend, the limits and the best so far."""

import logging
import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from shopbeam.model.arrays import Jobs, Times
from shopbeam.model.backend import Backend, Engine
from shopbeam.model.chain_rules import NO_VALUE
from shopbeam.model.clock import Clock
from shopbeam.model.timing import makespan

notify = logging.getLogger("shopbeam").warning


class Incumbent:
    """The best sequence and bound so far. Searches on several threads may share one."""

    def __init__(self, times: Times, clock: Clock, lower_bound: int) -> None:
        self.value = NO_VALUE
        self.sequence: Jobs = np.zeros(0, np.int32)
        self.lower_bound = lower_bound
        self.history: list[tuple[float, int]] = []
        self.details: dict[str, Any] = {}
        self.on_improvement: Callable[[], None] = lambda: None
        self._times, self._clock = times, clock
        self._lock = threading.RLock()

    @property
    def exists(self) -> bool:
        """Whether any sequence has been offered."""
        return self.value != NO_VALUE

    def offer(self, sequence: Jobs) -> int:
        """Keeps a complete sequence if it is the best so far, and returns its makespan."""
        value = makespan(self._times, sequence)
        with self._lock:
            if value < self.value:
                self.sequence, self.value = sequence.astype(np.int32), value
                self.history.append((self._clock.seconds, value))
                self.on_improvement()
        return value

    def prove(self, bound: int) -> None:
        """Records that no sequence is shorter than this."""
        with self._lock:
            self.lower_bound = max(self.lower_bound, bound)


@dataclass
class Limits:
    """When to stop. `deadline` is on the run's clock, and `target` in ticks."""

    deadline: float = math.inf
    iterations: int | None = None
    target: int = -1
    cancelled: bool = False


@dataclass
class Search:
    """One backend's share of a run."""

    times: Times
    backend: Backend
    clock: Clock
    limits: Limits
    best: Incumbent
    seed: int
    share: int = field(default=0)
    """Tells apart the searches that run side by side."""

    @cached_property
    def engine(self) -> Engine:
        """The shop, on the backend."""
        return self.backend.load(self.times)

    @property
    def is_timed(self) -> bool:
        """If not, nothing that a search decides may depend on the clock or the backend."""
        return self.limits.deadline < math.inf

    @property
    def seconds_left(self) -> float:
        """Infinite without a time limit."""
        return self.limits.deadline - self.clock.seconds

    @property
    def is_cut_short(self) -> bool:
        """Whether time is up or the user has stopped the run."""
        return self.limits.cancelled or self.seconds_left <= 0

    @property
    def is_over(self) -> bool:
        """Whether there is any reason to stop."""
        good_enough = max(self.limits.target, self.best.lower_bound)
        return self.is_cut_short or self.best.value <= good_enough
