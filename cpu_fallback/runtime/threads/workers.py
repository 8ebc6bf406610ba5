"""Runs kernels on several threads.

Kernels release the GIL, so plain threads serve. Unlike numba's own pools, they are safe to
use from two threads at once and across a fork.
"""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from llvmlite import binding

from shopbeam.cpu_fallback.runtime.kernel_cache import Compiled, Entry
from shopbeam.cpu_fallback.runtime.threads.tasks import set_closed
from shopbeam.evaluator.timer import Timer
from shopbeam.model.arrays import Times

_COMPILED: dict[tuple[object, object], Compiled] = {}


def processor() -> tuple[str, int]:
    """LLVM's name for this processor, and the bits in its widest vectors."""
    features = binding.get_host_cpu_features()
    bits = 512 if features.get("avx512bw") else 256 if features.get("avx2") else 128
    return binding.get_host_cpu_name(), bits


class Workers:
    """The calling thread and `count - 1` more, which start on first use."""

    def __init__(self, count: int, timer: Timer, on_miss: Callable[[Entry], Compiled]) -> None:
        self.count = count
        self._timer, self._on_miss = timer, on_miss
        self._pool: ThreadPoolExecutor | None = None
        self._board: Times | None = None
        self._teams: dict[int, list[Workers]] = {}
        self._process = 0

    def compiled(self, kernel: object, variant: object, arguments: tuple[object, ...]) -> Compiled:
        """Gives a kernel's code. `variant` must settle the types of all its arguments."""
        if (kernel, variant) not in _COMPILED:
            with self._timer.compiling():
                entry = Entry(kernel, arguments)
                _COMPILED[kernel, variant] = entry.load() or self._on_miss(entry)
        return _COMPILED[kernel, variant]

    def run(
        self, kernel: object, variant: object, calls: Sequence[tuple[object, ...]]
    ) -> list[Any]:
        """Calls a kernel once a thread, and gives what each call returns."""
        compiled = self.compiled(kernel, variant, calls[0])
        if len(calls) == 1:
            return [compiled(*calls[0])]
        self._dismiss()
        others = [self._threads().submit(compiled, *arguments) for arguments in calls[1:]]
        try:
            own = compiled(*calls[0])
        finally:
            wait(others)
        return [own, *(other.result() for other in others)]

    def keep_at(self, board: Times) -> ThreadPoolExecutor:
        """Gives the threads for calls that linger at a board, until other work comes."""
        if self._board is not board:
            self._dismiss()
            set_closed(board, False)
            self._board = board
        return self._threads()

    def divided(self, most: int) -> list["Workers"]:
        """Gives up to so many teams with as many threads between them. They end with this."""
        count = min(most, self.count)
        if count not in self._teams:
            sizes = [(self.count + number) // count for number in range(count)]
            self._teams[count] = [Workers(size, self._timer, self._on_miss) for size in sizes]
        return self._teams[count]

    def close(self) -> None:
        """Ends the threads."""
        for team in (team for teams in self._teams.values() for team in teams):
            team.close()
        self._dismiss()
        if self._pool:
            self._pool.shutdown()
            self._pool = None

    def _dismiss(self) -> None:
        if self._board is not None:
            set_closed(self._board, True)
            self._board = None

    def _threads(self) -> ThreadPoolExecutor:
        if self._pool is None or self._process != os.getpid():  # a fork takes no thread along
            self._pool, self._process = ThreadPoolExecutor(self.count - 1, "shopbeam"), os.getpid()
        return self._pool
