"""Compiles the CPU's kernels in several processes, by running their trials.

numba compiles one function at a time in a process. The others hand theirs over through the cache.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Sequence
from contextlib import ExitStack, closing, suppress
from functools import partial
from pathlib import Path
from typing import Any

from shopbeam._parity.trials import TRIALS, sample_of
from shopbeam.cpu_fallback.backend import CpuBackend
from shopbeam.cpu_fallback.runtime.kernel_cache import Entry, TakenError, writeable_folder
from shopbeam.evaluator.cores import free_memory
from shopbeam.evaluator.problem import Need
from shopbeam.evaluator.timer import Timer

_BYTES_A_PROCESS = 2**30


def compile_side_by_side(groups: Sequence[Sequence[Need]], cores: int) -> None:
    """Shares out groups of needs, the longest first. A group's kernels have routines in common.

    A process that fails costs nothing but time: what it left is compiled on first use.
    """
    work = [[(sample_of(problem), name) for problem, name in group] for group in groups]
    count = min(cores, len(work), free_memory() // _BYTES_A_PROCESS)
    if count < 2 or not sys.executable or getattr(sys, "frozen", False) or not writeable_folder():
        return
    # The others find the same package, but never run the user's program, as `spawn` would.
    paths = os.pathsep.join([str(Path(__file__).parents[2]), *filter(None, sys.path)])
    start = partial(
        subprocess.Popen,
        [sys.executable, "-P", "-m", __name__],
        env=os.environ | {"PYTHONPATH": paths},
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    with ExitStack() as stack, suppress(OSError):
        others: list[subprocess.Popen[Any]] = [
            stack.enter_context(start()) for _ in range(count - 1)
        ]
        for other in others:
            stack.callback(other.kill)
        for number, other in enumerate(others, 1):
            assert other.stdin is not None
            other.stdin.write(pickle.dumps(work[number:] + work[:number]))
            other.stdin.close()
        _compile(work)
        for other in others:
            other.wait()


def _compile(groups: list[list[Need]]) -> None:
    """Goes through the groups, leaving each to a process that is in it already, and then helps."""
    with closing(CpuBackend(1, Timer(), partial(Entry.compile, may_wait=False))) as backend:
        for needs in [*groups, *([need] for group in groups for need in group[::-1])]:
            with suppress(TakenError):
                for problem, name in needs:
                    TRIALS[name](problem, backend)


if __name__ == "__main__":
    _compile(pickle.load(sys.stdin.buffer))
    os._exit(0)  # an orderly exit would take seconds to free the compiler's objects
