"""A stopwatch that leaves compilation out."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class Timer:
    """Counts a run's seconds, and stands still while any thread compiles kernels."""

    def __init__(self) -> None:
        self.compile_seconds = 0.0
        self._lock = threading.RLock()
        self._compilers = 0
        self._started = self._paused = time.perf_counter()

    @property
    def seconds(self) -> float:
        """The time since the timer was made, less compilation."""
        with self._lock:
            now = self._paused if self._compilers else time.perf_counter()
            return now - self._started - self.compile_seconds

    @property
    def is_compiling(self) -> bool:
        """Whether the timer stands still."""
        return self._compilers > 0

    @contextmanager
    def compiling(self) -> Iterator[None]:
        """Stops the timer for the length of a `with` block."""
        with self._lock:
            if not self._compilers:
                self._paused = time.perf_counter()
            self._compilers += 1
        try:
            yield
        finally:
            with self._lock:
                self._compilers -= 1
                if not self._compilers:
                    self.compile_seconds += time.perf_counter() - self._paused
