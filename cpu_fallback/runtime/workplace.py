"""What the engines do alike."""

from itertools import pairwise

import numpy as np

from shopbeam.cpu_fallback.runtime.threads.workers import Workers
from shopbeam.evaluator.cores import free_memory
from shopbeam.model.arrays import Array, Jobs

_CELLS_A_THREAD = 1_000_000  # less than this is done before another thread wakes
_CELLS_A_CALL = 200_000_000  # Ctrl-C is heard between calls


class CpuWorkplace:
    """Implements `Resources`, but for drawing."""

    library = np

    def __init__(self, workers: Workers) -> None:
        self._workers = workers
        self.busy_chains = workers.count

    def upload(self, jobs: Jobs) -> Jobs:
        return np.require(jobs, np.int32, ["C_CONTIGUOUS", "WRITEABLE", "ALIGNED"])

    def download(self, array: Array) -> Array:
        return array

    def free_memory(self) -> int:
        return free_memory()

    def _turns(self, items: int, cells_each: int, grain: int = 1) -> list[list[slice]]:
        """Cuts a batch into turns, each with a stretch of whole grains for every thread."""
        grains, cells = -(-items // grain), items * cells_each
        threads = max(1, min(self._workers.count, cells // _CELLS_A_THREAD))
        pieces = min(grains, threads * (1 + cells // (threads * _CELLS_A_CALL)))
        edges = [grains * piece // max(1, pieces) * grain for piece in range(pieces + 1)]
        stretches = [slice(*pair) for pair in pairwise(edges)]
        return [stretches[first : first + threads] for first in range(0, pieces, threads)]
