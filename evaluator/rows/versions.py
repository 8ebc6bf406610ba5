"""Versions of a shop that differ only in their times, in ticks on a backend."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from shopbeam.evaluator.chain_params import LANES
from shopbeam.model.arrays import BackendArray
from shopbeam.model.ticks import Exact

KEPT_BYTES = 2**28
"""Versions whose ticks take more are converted again at each call, a slice at a time."""

_SLICE_CELLS = 2**22
_CELLS_IN_CACHE = {"numpy": 2**15, "cupy": 2**22}  # converted at once, since that takes floats
_SPARE_CELLS = 8  # for a vector load to run into


class Versions(NamedTuple):
    """Checked times, on the host or as a CuPy array."""

    times: Any
    longest: Exact
    """Each cell's longest time. No version can end later than a shop with these."""

    def table(self, time_scale: int) -> "VersionTable":
        """The same for a problem with so many ticks in a unit of time."""
        return VersionTable(self.times, self.longest.scale, time_scale // self.longest.scale)


@dataclass(frozen=True, eq=False)
class VersionTable:
    """Some versions. Each layout is made on first use. The first two have the blank job's zeros."""

    times: BackendArray
    """[version, job, machine], in the user's unit. A barred machine's cell may be anything."""
    rounding: int
    """Floats are rounded to whole multiples of 1 over this."""
    factor: int
    """The ticks in one of those, or in 1 if the times are integers."""
    library: ModuleType = np
    time_type: Any = np.int64

    @cached_property
    def by_version(self) -> BackendArray:
        """[version, job, machine], flat."""
        count, jobs, machines = self.times.shape
        cells = self.library.zeros(count * (jobs + 1) * machines + _SPARE_CELLS, self.time_type)
        table = cells[:-_SPARE_CELLS].reshape(count, jobs + 1, machines)
        for part, ticks in self._converted():
            table[part, :jobs] = ticks
        return cells

    @cached_property
    def by_job(self) -> BackendArray:
        """[job, machine, version], so that threads with neighbouring versions read side by side."""
        count, jobs, machines = self.times.shape
        shape = jobs + 1, machines, count + -count % LANES
        table = self.library.zeros(shape, self.time_type)
        for part, ticks in self._converted():
            table[:jobs, :, part] = ticks.transpose(1, 2, 0)
        return table

    @cached_property
    def by_block(self) -> BackendArray:
        """[block, job, machine, lane], so that one lane to a version reads straight on."""
        count, jobs, machines = self.times.shape
        table = self.library.zeros((-(-count // LANES), jobs, machines, LANES), self.time_type)
        for part, ticks in self._converted(LANES):
            first, (whole, rest) = part.start // LANES, divmod(len(ticks), LANES)
            blocks = ticks[: whole * LANES].reshape(whole, LANES, jobs, machines)
            table[first : first + whole] = blocks.transpose(0, 2, 3, 1)
            if rest:
                table[-1, :, :, :rest] = ticks[-rest:].transpose(1, 2, 0)
        return table

    def on(self, library: ModuleType, time_type: Any) -> "VersionTable":
        """The same versions for a backend. Times on the host are copied to a device."""
        times = self.times
        if library is not np and isinstance(times, np.ndarray):
            times = library.asarray(np.ascontiguousarray(times, times.dtype.newbyteorder("=")))
        return replace(self, times=times, library=library, time_type=time_type)

    def slices(self, keeps_all: bool) -> Iterator[tuple[int, "VersionTable"]]:
        """Yields each slice's first version and its table. Few versions are one, which is kept."""
        count, cells = len(self.times), self.times[:1].size
        size = np.dtype(self.time_type).itemsize * count * cells
        if keeps_all or size <= KEPT_BYTES:
            yield 0, self
            return
        step = max(1, _SLICE_CELLS // cells)
        step -= step % LANES if step > LANES else 0
        for first in range(0, count, step):
            yield first, replace(self, times=self.times[first : first + step])

    def _converted(self, multiple: int = 1) -> Iterator[tuple[slice, BackendArray]]:
        count = len(self.times)
        step = max(1, _CELLS_IN_CACHE[self.library.__name__] // self.times[:1].size)
        step += -step % multiple
        if self.times.dtype.kind != "f" and self.factor == 1:
            step = count
        # The NaN of a barred machine makes no integer, and is never read.
        with np.errstate(invalid="ignore", over="ignore"):
            for first in range(0, count, step):
                part = slice(first, min(count, first + step))
                ticks = self.times[part]
                if ticks.dtype.kind == "f":
                    ticks = self.library.rint(ticks.astype(np.float64) * self.rounding)
                yield part, ticks if self.factor == 1 else ticks.astype(np.int64) * self.factor
