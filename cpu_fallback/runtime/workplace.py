"""What both engines do alike."""

from itertools import pairwise

import numpy as np

from shopbeam.cpu_fallback.runtime.admission import find_repeats
from shopbeam.cpu_fallback.runtime.workers import Workers
from shopbeam.evaluator.admission import Admission
from shopbeam.evaluator.cores import free_memory
from shopbeam.model.arrays import NO_JOBS, Array, Jobs

_CELLS_A_THREAD = 1_000_000  # less than this is done before another thread wakes
_CELLS_A_CALL = 200_000_000  # Ctrl-C is heard between calls


class CpuWorkplace:
    """Implements `Workplace`, but for `evaluate`."""

    def __init__(self, workers: Workers) -> None:
        self._workers = workers
        self.busy_chains = workers.count

    def upload(self, jobs: Jobs) -> Jobs:
        return np.require(jobs, np.int32, ["C_CONTIGUOUS", "WRITEABLE", "ALIGNED"])

    def download(self, array: Array) -> Array:
        return array

    def admit(self, admission: Admission, rows: Array, *column: Array) -> list[Jobs] | None:
        given = [array for array in (rows, *column) if array.size]
        if any(array.min() < 0 or array.max() >= admission.limit for array in given):
            return None
        if len(rows) and (rows[:, : len(admission.prefix)] != admission.prefix).any():
            return None
        rows, jobs, required = map(self.upload, (rows, *(column or [NO_JOBS]), admission.required))
        faults = np.zeros((self._workers.count, 1), np.int64)
        for turn in self._turns(len(rows) if admission.is_distinct else 0, rows.shape[1]):
            calls = [
                (rows[part], jobs[part], required, np.full(admission.limit, -1), faults[thread])
                for thread, part in enumerate(turn)
            ]
            self._workers.run(find_repeats, None, calls)
        return None if faults.any() else [rows, jobs][: 1 + len(column)]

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
