"""A complete search of the machines' lists, for small shops. In NumPy, so nothing compiles.

It fills one machine after another, a job at a time, and holds thousands of partial schedules at
once. One is dropped if its bound cannot beat the incumbent, or if another is as good in every way.
"""

from dataclasses import dataclass, fields, replace

import numpy as np

from shopbeam.algorithms.auto import settings
from shopbeam.algorithms.auto.budget import Budget
from shopbeam.algorithms.auto.stages.node_bounds import NodeBounds
from shopbeam.algorithms.search.search import StageSearch
from shopbeam.evaluator.objective import Cost, Term
from shopbeam.model.arrays import Array, Times

_COMPARED_AT_ONCE = 128


@dataclass(frozen=True)
class _Nodes:
    """Partial schedules, a row each."""

    moments: Times
    """[node, job]: when the job is free to go on, or 0 once it is complete."""
    is_left: Array
    """[node, job]: whether it still needs the stage that is being filled."""
    costs: Times
    """Of the complete jobs."""
    ends: Times
    """Of the machine that is being filled."""
    lasts: Times
    """The family of its last job, or −1."""
    solutions: Array
    lengths: Times

    def __len__(self) -> int:
        return len(self.costs)

    def __getitem__(self, rows: Array | slice) -> "_Nodes":
        return _Nodes(*(getattr(self, field.name)[rows] for field in fields(self)))

    @staticmethod
    def joined(parts: list["_Nodes"]) -> "_Nodes":
        names = [field.name for field in fields(_Nodes)]
        return _Nodes(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))


class _TooWideError(Exception):
    """A level has more nodes than fit."""


class _OutOfTimeError(Exception):
    """The search has had its share."""


def is_small(search: StageSearch) -> bool:
    """Whether a proof may be within reach."""
    problem, stages = search.problem, len(search.problem.stages.edges) - 1
    if stages == 1:
        return problem.jobs <= settings.MOST_JOBS_TO_PROVE_ON_A_STAGE
    is_short = problem.jobs * problem.machines <= settings.MOST_CHOICES_TO_PROVE
    return is_short and problem.jobs <= settings.MOST_JOBS_TO_PROVE


class CompleteSearch:
    """Proves the incumbent optimal, or improves it until it is."""

    def __init__(self, search: StageSearch, budget: Budget) -> None:
        self._search, self._budget, self._problem = search, budget, search.problem
        self._bounds, visits = NodeBounds(search.problem), search.problem.stages.visits
        self._is_last = visits & (np.cumsum(visits[:, ::-1], axis=1)[:, ::-1] == 1)
        # Where being early costs, an earlier moment is not always a better one.
        self._is_regular = not search.problem.terms[Term.EARLY_WEIGHT].any()
        self._seconds = 0.0

    def run(self, seconds: float) -> None:
        """Searches for so many nominal seconds, and records the proof if that is enough."""
        problem, self._seconds = self._problem, seconds
        size = int(problem.stages.visits.sum()) + problem.machines
        costs, ends, lasts, lengths = np.zeros((4, 1), np.int64)
        moments, blank = problem.stages.releases[None], np.full((1, size), problem.jobs, np.int8)
        try:
            self._from_stage(0, _Nodes(moments, moments < 0, costs, ends, lasts, blank, lengths))
        except (_TooWideError, _OutOfTimeError):
            return
        self._search.best.prove(self._search.best.value)

    def _from_stage(self, stage: int, nodes: _Nodes) -> None:
        """Completes some nodes. The best go first, a few at a time, to improve the incumbent."""
        stages = self._problem.stages
        if stage == len(stages.edges) - 1:
            self._search.best.offer(nodes.solutions[nodes.costs.argmin(), :-1].astype(np.int32))
            return
        nodes = replace(nodes, is_left=np.tile(stages.visits[:, stage], (len(nodes), 1)))
        bounds = self._bound(stage, stages.edges[stage], nodes)
        ranking = np.argsort(bounds, kind="stable")
        nodes, at_once, growth = self._undominated(nodes[ranking]), 1, settings.ROOTS_GROWTH
        while len(nodes):
            try:
                filled = self._filled(stage, nodes[:at_once])
            except _TooWideError:
                if min(at_once, len(nodes)) == 1:
                    raise
                at_once, growth = max(1, min(at_once, len(nodes)) // settings.ROOTS_GROWTH), 1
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
                if len(rows) + sum(map(len, levels)) > settings.MOST_NODES:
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
        after_a_job = nodes.ends + stages.setups[machine, nodes.lasts, families]
        starts = np.where(nodes.lasts < 0, problem.openings[machine, families], after_a_job)
        ends = np.maximum(starts, nodes.moments[rows, jobs]) + problem.times[jobs, machine]
        is_complete, (due, late, early) = self._is_last[jobs, stage], problem.terms[:, jobs]
        if problem.cost == Cost.SPAN:
            costs = np.maximum(nodes.costs, ends * is_complete)
        else:
            costs = (
                nodes.costs + np.maximum(late * (ends - due), early * (due - ends)) * is_complete
            )
        nodes.moments[rows, jobs] = (ends + stages.waits[jobs, stage]) * ~is_complete
        nodes.is_left[rows, jobs], nodes.solutions[rows, nodes.lengths] = False, jobs
        return replace(nodes, costs=costs, ends=ends, lasts=families, lengths=nodes.lengths + 1)

    def _distinct(self, nodes: _Nodes) -> _Nodes:
        """Keeps, of nodes that differ only in cost and end, those that no other beats in both."""
        if len(nodes) < 2:
            return nodes
        lasts, ends = nodes.lasts[:, None], nodes.ends[:, None] * (not self._is_regular)
        states = np.hstack([2 * nodes.moments + nodes.is_left, lasts, ends])
        hashes = states @ np.random.default_rng(0).integers(2**63, size=states.shape[1])
        ranking = np.lexsort((nodes.costs, nodes.ends, hashes))
        # Hashes only bring equal states together. The states themselves say where a group begins.
        states = states[ranking]
        groups = np.append(0, np.cumsum((states[1:] != states[:-1]).any(axis=1)))
        keys = np.unique(nodes.costs, return_inverse=True)[1][ranking] - groups * len(nodes)
        return nodes[ranking[np.append(True, keys[1:] < np.minimum.accumulate(keys)[:-1])]]

    def _undominated(self, nodes: _Nodes) -> _Nodes:
        """Drops each node that an earlier one matches or beats for every job, between stages."""
        states = np.column_stack([nodes.moments, nodes.costs]).T
        kept = np.zeros(0, np.int64)
        for first in range(0, len(nodes) * self._is_regular, _COMPARED_AT_ONCE):
            block = np.arange(first, min(len(nodes), first + _COMPARED_AT_ONCE))
            rivals = np.append(kept[: settings.MOST_RIVALS], block)
            is_beaten = rivals < block[:, None]
            for row in states:
                is_beaten &= row[rivals] <= row[block, None]
            kept = np.append(kept, block[~is_beaten.any(axis=1)])
            self._spend(is_beaten.size * len(states) * settings.COMPARING_SECONDS)
        return nodes[kept] if self._is_regular else nodes

    def _bound(self, stage: int, machine: int, nodes: _Nodes) -> Times:
        stages_left = len(self._problem.stages.edges) - stage
        cells = (nodes.moments.size + settings.NODE_CELLS_OVERHEAD) * stages_left
        self._spend(cells * settings.BOUNDING_SECONDS)
        self._search.best.count_candidates(len(nodes))
        parts = nodes.moments, nodes.is_left, nodes.ends, nodes.costs
        return self._bounds.of(stage, machine, *parts)

    def _spend(self, seconds: float) -> None:
        self._seconds -= seconds
        self._budget.charge(seconds)
        search = self._search
        if self._seconds < 0 or search.is_over or seconds > search.seconds_left:
            raise _OutOfTimeError
