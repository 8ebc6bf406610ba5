"""Runs kernels on several threads.

Kernels release the GIL, so plain threads serve. Unlike numba's own pools, they are safe to
use from two threads at once and across a fork.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait

from llvmlite import binding

from shopbeam.cpu_fallback.runtime.kernel_cache import Compiled, Entry
from shopbeam.evaluator.timer import Timer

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

    def run(self, kernel: object, variant: object, calls: Sequence[tuple[object, ...]]) -> None:
        """Calls a kernel once a thread.

        `variant` must settle the types of all the kernel's arguments.
        """
        if (kernel, variant) not in _COMPILED:
            with self._timer.compiling():
                entry = Entry(kernel, calls[0])
                _COMPILED[kernel, variant] = entry.load() or self._on_miss(entry)
        compiled = _COMPILED[kernel, variant]
        if len(calls) == 1:
            compiled(*calls[0])
            return
        self._pool = self._pool or ThreadPoolExecutor(self.count - 1, "shopbeam")
        others = [self._pool.submit(compiled, *arguments) for arguments in calls[1:]]
        try:
            compiled(*calls[0])
        finally:
            wait(others)
        for other in others:
            other.result()

    def close(self) -> None:
        """Ends the threads."""
        if self._pool:
            self._pool.shutdown()
            self._pool = None
