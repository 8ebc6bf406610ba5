"""A complete search of the machines' lists, for small shops. In NumPy, so nothing compiles.

It fills one machine after another, a job at a time, and holds thousands of partial schedules at
once. One is dropped if its bound cannot beat the incumbent, or if another is as good in every way.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from shopbeam.algorithms.exact.nodes import Nodes
from shopbeam.algorithms.exact.stages.node_bounds import NodeBounds
from shopbeam.algorithms.search.search import StageSearch
from shopbeam.model.arrays import Array, Times
from shopbeam.model.timing.step import step

_COMPARED_AT_ONCE = 128
_MOST_RIVALS = 2000  # the best nodes that one which begins a stage is compared with
_ROOTS_GROWTH = 8  # how fast the batches of nodes that begin a stage grow
# Nominal times: for one job of one node at one stage, and for one job in a comparison of two nodes.
_BOUNDING_SECONDS, _COMPARING_SECONDS = 6e-8, 1e-9
_NODE_CELLS_OVERHEAD = 2000  # the fixed cost of a level


@dataclass(frozen=True)
class _Nodes(Nodes):
    """Partial schedules, a row each."""

    moments: Times
    """[node, job]: when the job is free to go on, or 0 once it is complete."""
    is_left: Array
    """[node, job]: whether it still needs the stage that is being filled."""
    ends: Times
    """Of the machine that is being filled."""
    lasts: Times
    """The family of its last job, or −1."""
    solutions: Array
    lengths: Times


class _TooWideError(Exception):
    """A level has more nodes than fit."""


class _OutOfTimeError(Exception):
    """The search has had its share."""


class ListSearch:
    """Proves the incumbent optimal, or improves it until it is."""

    def __init__(self, search: StageSearch, most_nodes: int) -> None:
        self._search, self._most_nodes, self._problem = search, most_nodes, search.problem
        self._bounds, visits = NodeBounds(search.problem), search.problem.stages.visits
        self._is_last = visits & (np.cumsum(visits[:, ::-1], axis=1)[:, ::-1] == 1)
        # Where being early costs, an earlier moment is not always a better one.
        self._is_regular = search.problem.cost.is_regular
        self._allowed = self._spent = 0.0

    def run(self, seconds: float) -> float:
        """Searches for up to so many nominal seconds, and returns those it took."""
        problem, self._allowed = self._problem, seconds
        size = int(problem.stages.visits.sum()) + problem.machines
        ends, lasts, lengths = np.zeros((3, 1), np.int64)
        costs = np.zeros((1, len(problem.cost.parts)), np.int64)
        moments, blank = problem.stages.releases[None], np.full((1, size), problem.jobs, np.int8)
        with suppress(_TooWideError, _OutOfTimeError):
            self._from_stage(0, _Nodes(costs, moments, moments < 0, ends, lasts, blank, lengths))
            self._search.best.prove(self._search.best.value)
        return self._spent

    def _from_stage(self, stage: int, nodes: _Nodes) -> None:
        """Completes some nodes. The best go first, a few at a time, to improve the incumbent."""
        stages = self._problem.stages
        if stage == len(stages.edges) - 1:
            self._search.best.offer(
                nodes.solutions[self._problem.cost.values(nodes.costs).argmin(), :-1].astype(
                    np.int32
                )
            )
            return
        nodes = replace(nodes, is_left=np.tile(stages.visits[:, stage], (len(nodes), 1)))
        bounds = self._bound(stage, stages.edges[stage], nodes)
        ranking = np.argsort(bounds, kind="stable")
        nodes, at_once, growth = self._undominated(nodes[ranking]), 1, _ROOTS_GROWTH
        while len(nodes):
            try:
                filled = self._filled(stage, nodes[:at_once])
            except _TooWideError:
                if min(at_once, len(nodes)) == 1:
                    raise
                at_once, growth = max(1, min(at_once, len(nodes)) // _ROOTS_GROWTH), 1
                continue
            if len(filled):
                self._from_stage(stage + 1, filled)
            nodes, at_once = nodes[at_once:], growth * at_once

    def _filled(self, stage: int, nodes: _Nodes) -> _Nodes:
        """Gives every promising way to fill the stage's machines."""
        stages = self._problem.stages
        machines = stages.machines_by_stage[stage]
        is_free = np.ones(self._problem.jobs, bool)
        is_free[[job for machine in machines for job in stages.fixed[machine]]] = False
        for machine in machines:
            nodes = replace(nodes, lasts=np.full_like(nodes.lasts, -1))
            for job in stages.fixed[machine]:
                rows = np.arange(len(nodes))
                nodes = self._appended(stage, machine, nodes[rows], np.full_like(rows, job))
            counts, levels = nodes.is_left.sum(axis=1), [nodes[:0]]
            can_take = is_free & (self._problem.times[:, machine] >= 0)
            # Nodes meet their equals only among those with as many jobs left.
            for count in range(int(counts.max(initial=0)), -1, -1):
                rows, jobs = np.nonzero(levels[-1].is_left & can_take)
                if len(rows) + sum(map(len, levels)) > self._most_nodes:
                    raise _TooWideError
                children = self._appended(stage, machine, levels[-1][rows], jobs)
                level = self._distinct(_Nodes.joined([children, nodes[counts == count]]))
                levels.append(level[self._bound(stage, machine, level) < self._search.best.value])
            nodes = levels[-1] if machine == machines[-1] else _Nodes.joined(levels)
            zeros = np.zeros_like(nodes.ends)
            nodes = replace(nodes, ends=zeros, lasts=zeros, lengths=nodes.lengths + 1)
        return self._distinct(nodes)

    def _appended(self, stage: int, machine: int, nodes: _Nodes, jobs: Times) -> _Nodes:
        """Puts a job at the end of each node's list. The nodes are a copy, and are changed."""
        problem, stages, rows = self._problem, self._problem.stages, np.arange(len(nodes))
        families = stages.families[jobs].astype(np.int64)
        is_first, setups = nodes.lasts < 0, stages.setups[machine, nodes.lasts, families]
        free = np.where(is_first, stages.ready[machine], nodes.ends)
        setups = np.where(is_first, stages.first_setups[machine, families], setups)
        arrivals, times = nodes.moments[rows, jobs], problem.times[jobs, machine]
        ends = step(stages.closed, machine, free, setups, arrivals, times)
        is_complete, cost = self._is_last[jobs, stage], problem.cost
        # A setup counts at once, and an end only if it is the job's last.
        counts = is_complete[:, None] | [part.is_setups for part in cost.parts]
        own = np.where(counts, cost.tallies(jobs, ends, setups, problem.horizon), 0)
        costs = cost.joined(nodes.costs, own)
        nodes.moments[rows, jobs] = np.where(is_complete, 0, ends + stages.waits[jobs, stage])
        nodes.is_left[rows, jobs], nodes.solutions[rows, nodes.lengths] = False, jobs
        return replace(nodes, costs=costs, ends=ends, lasts=families, lengths=nodes.lengths + 1)

    def _distinct(self, nodes: _Nodes) -> _Nodes:
        """Keeps, of nodes that differ only in end and first part, those that none beats in both."""
        if len(nodes) < 2:
            return nodes
        ends = np.zeros_like(nodes.ends) if self._is_regular else nodes.ends
        states = np.column_stack(
            [2 * nodes.moments + nodes.is_left, nodes.lasts, ends, nodes.costs[:, 1:]]
        )
        hashes = states @ np.random.default_rng(0).integers(2**63, size=states.shape[1])
        ranking = np.lexsort((nodes.costs[:, 0], nodes.ends, hashes))
        # Hashes only bring equal states together. The states themselves say where a group begins.
        states = states[ranking]
        groups = np.append(0, np.cumsum((states[1:] != states[:-1]).any(axis=1)))
        keys = np.unique(nodes.costs[:, 0], return_inverse=True)[1][ranking] - groups * len(nodes)
        return nodes[ranking[np.append(True, keys[1:] < np.minimum.accumulate(keys)[:-1])]]

    def _undominated(self, nodes: _Nodes) -> _Nodes:
        """Drops each node that an earlier one matches or beats for every job, between stages."""
        if not self._is_regular:
            return nodes
        states = np.column_stack([nodes.moments, nodes.costs]).T
        kept = np.zeros(0, np.int64)
        for first in range(0, len(nodes), _COMPARED_AT_ONCE):
            block = np.arange(first, min(len(nodes), first + _COMPARED_AT_ONCE))
            rivals = np.append(kept[:_MOST_RIVALS], block)
            is_beaten = rivals < block[:, None]
            for row in states:
                is_beaten &= row[rivals] <= row[block, None]
            kept = np.append(kept, block[~is_beaten.any(axis=1)])
            self._spend(is_beaten.size * len(states) * _COMPARING_SECONDS)
        return nodes[kept]

    def _bound(self, stage: int, machine: int, nodes: _Nodes) -> Times:
        stages_left = len(self._problem.stages.edges) - stage
        cells = (nodes.moments.size + _NODE_CELLS_OVERHEAD) * stages_left
        self._spend(cells * _BOUNDING_SECONDS)
        self._search.best.count_candidates(len(nodes))
        parts = nodes.moments, nodes.is_left, nodes.ends, nodes.costs
        return self._bounds.of(stage, machine, *parts)

    def _spend(self, seconds: float) -> None:
        self._spent += seconds
        search = self._search
        if self._spent > self._allowed or search.is_over or seconds > search.seconds_left:
            raise _OutOfTimeError
