"""Draws scenarios. See `evaluator/rows/scenarios.py`."""

from typing import Any

import numpy as np

from shopbeam.cpu_fallback.runtime.compiler import kernel
from shopbeam.cpu_fallback.runtime.random import mix
from shopbeam.cpu_fallback.runtime.threads.workers import Workers
from shopbeam.cpu_fallback.runtime.workplace import CpuWorkplace
from shopbeam.evaluator.rows.scenarios import CELLS_A_DRAW, PLACE_SHIFT, QUANTILE_BITS, Law
from shopbeam.model.arrays import Array

_CELLS_A_TIME = 8  # drawing one takes as long as so many cells of a vectorised kernel


@kernel
def draw_scenarios(law: Law, first: int, times: Array) -> None:
    """Fills in [scenario, job, machine], for the scenarios from `first`."""
    count, jobs, machines = times.shape
    for scenario in range(count):
        key, bits, left = mix(law.seed, first + scenario), 0, 0
        for job in range(jobs):
            means, slopes, offsets = law.means[job], law.slopes[job], law.offsets[job]
            own = times[scenario, job]
            for machine in range(machines):
                if left == 0:
                    bits, left = mix(key, job * machines + machine), CELLS_A_DRAW
                quantile = law.quantiles[np.uint64(bits & (1 << QUANTILE_BITS) - 1)]
                place = (quantile * slopes[machine] + offsets[machine]) >> PLACE_SHIFT
                own[machine] = np.int64(means[machine] * law.factors[np.uint64(place)])
                bits, left = bits >> QUANTILE_BITS, left - 1


class CpuDrawing(CpuWorkplace):
    """Implements `Resources`."""

    def __init__(self, workers: Workers, time_type: Any) -> None:
        super().__init__(workers)
        self.time_type = time_type

    def draw(self, law: Law, numbers: range) -> Array:
        times = np.empty((len(numbers), *law.means.shape), self.time_type)
        for turn in self._turns(len(numbers), _CELLS_A_TIME * law.means.size):
            calls = [(law, numbers.start + some.start, times[some]) for some in turn]
            self._workers.run(draw_scenarios, times.dtype, calls)
        return times
