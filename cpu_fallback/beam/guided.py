"""The children of a forward beam, for a user's guide to score. Each lane builds one child."""

from typing import NamedTuple

import numpy as np

from shopbeam.cpu_fallback.runtime.compiler import inlined, kernel, routine
from shopbeam.cpu_fallback.runtime.cost import (
    DUE,
    EARLY_WEIGHT,
    FORMS,
    LATE_WEIGHT,
    MIXED,
    SETUPS,
    SPAN,
    add_cost,
)
from shopbeam.cpu_fallback.runtime.lanes import Vector, load, picked, store, to_wide
from shopbeam.cpu_fallback.runtime.memory import aligned_empty, aligned_zeros, padded
from shopbeam.cpu_fallback.runtime.parking import Parked, unparked
from shopbeam.cpu_fallback.runtime.shuffles import STRIP, scatter_strip
from shopbeam.cpu_fallback.runtime.threads.workers import Workers
from shopbeam.cpu_fallback.sequences.evaluate import ROWS, Walker, mix_tallies, new_walker
from shopbeam.cpu_fallback.sequences.recurrence import append_jobs, hold_back
from shopbeam.cpu_fallback.sequences.tables import (
    LANE_PAIRS,
    Ruled,
    Tables,
    gather_rows,
    gather_setups,
    tile_rows,
    variant_of,
)
from shopbeam.evaluator.beam_plan import Fact, GuidedRoot
from shopbeam.evaluator.chain_params import LANES
from shopbeam.model.arrays import Array, Jobs, Times

JOB, PARENT, COST = map(int, Fact)
FIRST_FRONT = len(Fact)
_ALL_IN_TURN, _NO_FACTS = np.zeros(0, np.int64), np.zeros((0, 0), np.int64)


class Level(NamedTuple):
    """The members of `GuidedRoot`, with rows for whole blocks of lanes."""

    fronts: Array
    remaining: Array
    tallies: Times
    """[part, node]"""
    values: Times
    families: Jobs
    free: Jobs


class CpuNodes:
    """Implements `Nodes`."""

    def __init__(self, workers: Workers, walker: Parked[Walker], level: Level, count: int) -> None:
        self._workers, self._walker, self._level = workers, walker, Parked(level)
        self._shop, self.values = walker.content.shop, level.values[:count]

    @classmethod
    def at_root(cls, workers: Workers, shop: Tables, root: GuidedRoot) -> "CpuNodes":
        """Makes the first level."""
        level = _new_level(shop, 1, root.tallies.size, root.free.size)
        level.fronts[0, : shop.machines] = root.fronts
        level.remaining[0, : shop.machines] = root.remaining
        level.tallies[:, 0], level.values[:1] = root.tallies, root.values
        level.families[:1], level.free[0] = root.families, root.free
        return cls(workers, Parked(new_walker(shop, tile_rows(shop))), level, 1)

    def children(self, first: int, count: int) -> Times:
        # An odd number of blocks keeps a child's cells out of one cache set.
        facts = aligned_empty(
            (len(Fact) + 2 * self._shop.machines, padded(count) | LANES), np.int64
        )
        self._grow(_ALL_IN_TURN, first, count, facts, self._level)
        return facts[:, :count]

    def lowest(self, scores: Array, count: int) -> Times:
        places = np.arange(len(scores)) if len(scores) <= count else _lowest(scores, count)
        return places[np.argsort(scores[places], kind="stable")]

    def next_level(self, chosen: Times) -> "CpuNodes":
        old = self._level.content
        level = _new_level(self._shop, len(chosen), len(old.tallies), old.free.shape[1] - 1)
        nodes = CpuNodes(self._workers, self._walker, level, len(chosen))
        self._grow(chosen, 0, len(chosen), _NO_FACTS, nodes._level)
        return nodes

    def _grow(self, chosen: Times, first: int, count: int, *outputs: object) -> None:
        call = self._walker, self._level, chosen, first, count, *outputs
        self._workers.run(grow_children, variant_of(self._shop), [call])


def _lowest(scores: Array, count: int) -> Times:
    """Lists the least scores in the order in which they stand."""
    highest = np.partition(scores, count - 1)[count - 1]
    places = np.flatnonzero(scores <= highest)
    is_tied = scores[places] == highest
    return np.delete(places, np.flatnonzero(is_tied)[count - len(places) + is_tied.sum() :])


def _new_level(shop: Tables, count: int, parts: int, free_jobs: int) -> Level:
    nodes = padded(count)
    fronts, remaining = aligned_zeros((2, nodes, padded(shop.machines, STRIP)), shop.times.dtype)
    tallies, values = np.zeros((parts, nodes), np.int64), np.zeros(nodes, np.int64)
    families, free = np.zeros(nodes, np.int32), np.empty((count, free_jobs), np.int32)
    return Level(fronts, remaining, tallies, values, families, free)


@inlined
def _add_cost(walker: Walker, part: int, form: int, terms: Times, ends: Vector) -> None:
    jobs, tally = load(walker.jobs, 0, 0), load(walker.tallies, part, 0)
    own = tally, tally, tally  # a makespan reads none
    if form != SPAN:
        due, late = picked(terms[DUE], jobs), picked(terms[LATE_WEIGHT], jobs)
        own = due, late, picked(terms[EARLY_WEIGHT], jobs)
    store(walker.tallies, part, 0, add_cost(form, walker.shop.horizon, tally, ends, own))


@routine
def _grow(walker: Walker, ruled: Ruled | None, old: Level) -> None:
    """Appends each lane's job to its parent. The tile `ends` takes the remaining work."""
    shop, times, fronts, remaining = walker.shop, walker.times, walker.fronts, walker.ends
    parents, jobs = load(walker.indices, ROWS, 0), load(walker.jobs, 0, 0)
    gather_rows(shop.times, walker.flat_jobs, 0, times, 0)
    gather_rows(old.fronts, walker.indices[ROWS], 0, fronts, 0)
    gather_rows(old.remaining, walker.indices[ROWS], 0, remaining, 0)
    if ruled is not None:
        before, after = picked(old.families, parents), picked(ruled.families, jobs)
        gather_setups(ruled, before, after, times[ruled.setup_row :])
        if ruled.no_wait:
            hold_back(shop, ruled, fronts, times)
    ends = to_wide(append_jobs(shop, ruled, fronts, times, 0))
    for machine in range(shop.machines):
        store(remaining, machine, 0, load(remaining, machine, 0) - load(times, machine, 0))
    for part in range(len(old.tallies)):
        store(walker.tallies, part, 0, picked(old.tallies[part], parents))
        if ruled is None:
            _add_cost(walker, part, shop.form, shop.terms, ends)
        elif ruled.mix[FORMS, part] == SETUPS:
            added = picked(ruled.changeovers, load(ruled.scratch, LANE_PAIRS, 0))
            store(walker.tallies, part, 0, load(walker.tallies, part, 0) + added)
        else:
            _add_cost(walker, part, ruled.mix[FORMS, part], ruled.part_terms[part], ends)


@routine
def _keep(walker: Walker, ruled: Ruled | None, old: Level, new: Level, first: int) -> None:
    """Stores the lanes' children as nodes, but for their values."""
    for strip in range(0, new.fronts.shape[1], STRIP):
        scatter_strip(walker.fronts, strip, new.fronts, first)
        scatter_strip(walker.ends, strip, new.remaining, first)
    for part in range(len(new.tallies)):
        store(new.tallies, part, first, load(walker.tallies, part, 0))
    for lane in range(min(LANES, len(new.free) - first)):
        job, source, free = (
            walker.jobs[0, lane],
            old.free[walker.indices[ROWS, lane]],
            new.free[first + lane],
        )
        for slot in range(len(free)):
            free[slot] = source[slot] if source[slot] < job else source[slot + 1]
        if ruled is not None:
            new.families[first + lane] = ruled.families[job]


@inlined
def _find_values(walker: Walker, ruled: Ruled | None) -> None:
    if ruled is not None:  # noqa: SIM102 (numba drops only a plain test)
        if walker.shop.form == MIXED:
            mix_tallies(walker, ruled)


@kernel
def grow_children(
    workspace: Parked[Walker],
    parents: Parked[Level],
    chosen: Times,
    first: int,
    count: int,
    facts: Times,
    survivors: Parked[Level],
) -> None:
    """Makes the chosen children the survivors. With none, describes those from `first`."""
    walker, old, new = unparked(workspace), unparked(parents), unparked(survivors)
    machines, left, ruled = walker.shop.machines, old.free.shape[1], walker.shop.ruled
    parent, slot = divmod(first, left)
    for column in range(0, count, LANES):
        for lane in range(min(LANES, count - column)):
            if len(chosen):
                parent, slot = divmod(chosen[column + lane], left)
            walker.indices[ROWS, lane] = parent
            walker.jobs[0, lane] = old.free[np.uint64(parent), np.uint64(slot)]
            parent, slot = (parent + 1, 0) if slot + 1 == left else (parent, slot + 1)
        for lane in range(count - column, LANES):
            walker.indices[ROWS, lane] = 0
        _grow(walker, ruled, old)
        if len(chosen):
            _keep(walker, ruled, old, new, column)
        _find_values(walker, ruled)
        if len(chosen):
            for lane in range(LANES):
                new.values[column + lane] = walker.tallies[0, lane]
            continue
        store(facts, JOB, column, to_wide(load(walker.jobs, 0, 0)))
        store(facts, PARENT, column, to_wide(load(walker.indices, ROWS, 0)))
        store(facts, COST, column, load(walker.tallies, 0, 0))
        for machine in range(machines):
            front, work = load(walker.fronts, machine, 0), load(walker.ends, machine, 0)
            store(facts, FIRST_FRONT + machine, column, to_wide(front))
            store(facts, FIRST_FRONT + machines + machine, column, to_wide(work))
