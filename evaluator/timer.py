"""A stopwatch that leaves compilation out."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class Timer:
    """Counts a run's seconds, and stands still while any thread compiles kernels."""

    def __init__(self) -> None:
        self.compile_seconds = self._compile_cpu_seconds = 0.0
        self._lock = threading.RLock()
        self._compilers = 0
        self._started = self._paused = time.perf_counter()
        self._cpu_started = self._cpu_paused = time.process_time()

    @property
    def seconds(self) -> float:
        """The time since the timer was made, less compilation."""
        with self._lock:
            now = self._paused if self._compilers else time.perf_counter()
            return now - self._started - self.compile_seconds

    @property
    def cpu_seconds(self) -> float:
        """The time that all the process's threads have worked meanwhile."""
        with self._lock:
            now = self._cpu_paused if self._compilers else time.process_time()
            return now - self._cpu_started - self._compile_cpu_seconds

    def add(self, seconds: float, cpu_seconds: float) -> None:
        """Counts the time that an earlier process has spent on the same run."""
        with self._lock:
            self._started -= seconds
            self._cpu_started -= cpu_seconds

    @property
    def is_compiling(self) -> bool:
        """Whether the timer stands still."""
        return self._compilers > 0

    @contextmanager
    def compiling(self) -> Iterator[None]:
        """Stops the timer for the length of a `with` block."""
        with self._lock:
            if not self._compilers:
                self._paused, self._cpu_paused = time.perf_counter(), time.process_time()
            self._compilers += 1
        try:
            yield
        finally:
            with self._lock:
                self._compilers -= 1
                if not self._compilers:
                    self.compile_seconds += time.perf_counter() - self._paused
                    self._compile_cpu_seconds += time.process_time() - self._cpu_paused
