"""Bounds the makespan of parallel machines with setups, where each has few jobs.

The LP of links lets a machine take halves of long jobs. Here every job has a whole **prize**, and
each machine takes the list with the most prizes that fits in a makespan. If all those lists hold
less than the jobs' prizes, no schedule is that short. A list may repeat a job, which only weakens
the bound, and lets a table by load find it (the q-routes of Christofides, Mingozzi and Toth, 1981).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from shopbeam.algorithms.auto.bounds.beside import Allotment
from shopbeam.algorithms.auto.bounds.links import Links
from shopbeam.model.arrays import Array, Times

_ALL_PRIZES = 2**20
_NO_LIST = -(2**30)


@dataclass(frozen=True)
class PrizeParams:
    """How the prizes are sought. A job's grows while the lists leave it out."""

    most_loads: int = 200
    """The rows of the table. Longer loads are counted in a coarser unit, rounded down."""
    most_cells: int = 8_000_000
    """Of those rows times the links. Past it, the LP of links is about as good."""
    step: float = 0.1
    step_decay: float = 0.985
    memory: float = 0.85
    """The first step, what each try keeps of it, and what it keeps of the earlier tries' counts."""
    patience: int = 100
    """The tries in which the bound must rise."""
    seconds_a_row: float = 1e-5
    seconds_a_cell: float = 2e-9


class ListTable:
    """[load, machine and job]: the most prizes in a list that fits, and ends with the job."""

    def __init__(self, links: Links, most_loads: int) -> None:
        self.unit = -(-links.makespan // most_loads)
        self.rows = links.makespan // self.unit + 1
        machines, _, self._jobs = links.loads.shape
        machine, job, before = np.nonzero(links.are_possible.transpose(0, 2, 1))
        self.loads: Times = links.loads[machine, before, job] // self.unit
        self._width = machines * (self._jobs + 1)
        # In the flat table, each link reaches back from its row. The first rows stand for no room.
        self._sources = (self.rows - self.loads) * self._width + machine * (self._jobs + 1) + before
        self._ends, self._firsts = np.unique(machine * (self._jobs + 1) + job, return_index=True)
        self._stops = np.append(self._firsts[1:], len(job))
        self._table = np.empty(0, np.int32)

    def fill(self, prizes: Array, rows: int) -> Times:
        """Gives the most prizes on each machine, for each load below `rows`."""
        if len(self._table) == 0:
            self._table = np.full((2 * self.rows, self._width), _NO_LIST, np.int32)
            self._table[self.rows :, self._jobs :: self._jobs + 1] = 0
        flat, own = self._table.reshape(-1), prizes[self._ends % (self._jobs + 1)]
        for load in range(rows):
            before = flat[load * self._width :].take(self._sources)
            self._table[self.rows + load, self._ends] = (
                np.maximum.reduceat(before, self._firsts) + own
            )
        filled = self._table[self.rows : self.rows + rows]
        most: Times = filled.reshape(rows, -1, self._jobs + 1).max(axis=2).astype(np.int64)
        return most

    def counts(self, load: int) -> Array:
        """How often each job stands in the machines' best lists within a load."""
        flat, counts, width = self._table.reshape(-1), np.zeros(self._jobs), self._jobs + 1
        lasts = self._table[self.rows + load].reshape(-1, width).argmax(axis=1)
        for machine, job in enumerate(lasts.tolist()):
            room = load
            while job < self._jobs:
                counts[job] += 1
                end = self._ends.searchsorted(machine * width + job)
                sources = self._sources[self._firsts[end] : self._stops[end]]
                link = self._firsts[end] + flat[room * self._width + sources].argmax()
                job, room = self._sources[link] % width, room - self.loads[link]
        return counts


def list_bounds(
    links: Links, bound: int, worth: Array, params: PrizeParams, allotment: Allotment
) -> Iterator[int]:
    """Yields ever higher bounds. The first prizes are in proportion to each job's `worth`."""
    cells = min(links.makespan, params.most_loads) * int(links.are_possible.sum())
    if not 0 < cells <= params.most_cells:
        return
    table = ListTable(links, params.most_loads)
    if not table.loads.all():  # a list could go round for nothing
        return
    worth = np.maximum(worth, 0) + 1e-3 * (np.abs(worth).mean() + 1)
    row_seconds = params.seconds_a_row + params.seconds_a_cell * len(table.loads)
    load, tries, counts = bound // table.unit, 0, np.ones(len(worth))
    while load < table.rows and tries < params.patience:
        rows = min(load + 2, table.rows)
        if not allotment.take(rows * row_seconds):
            return
        prizes = (worth / worth.sum() * _ALL_PRIZES).astype(np.int32)
        too_short = int((table.fill(prizes, rows).sum(axis=1) < prizes.sum()).sum())
        if too_short > load:
            load, tries = too_short, 0
            yield min(load * table.unit, links.makespan + 1)
            continue
        counts = params.memory * counts + (1 - params.memory) * table.counts(load)
        worth = worth * np.exp(params.step * params.step_decay**tries * (1 - counts).clip(-1, 1))
        tries += 1
