"""A complete search of the orders of a small line that the line's own kernels cannot take.

It grows all the beginnings a job at a time. One is dropped if its bound cannot beat the incumbent,
or if another with the same jobs has every machine free as soon, and has cost no more.
"""

from dataclasses import dataclass

import numpy as np

from shopbeam.algorithms.exact.nodes import Nodes, undominated
from shopbeam.algorithms.search.search import StageSearch
from shopbeam.evaluator.cost import Term
from shopbeam.model.arrays import Array, Times
from shopbeam.model.timing.step import step

_RIVALS = 32
_CHILD_SECONDS, _LEVEL_SECONDS = 1e-7, 2e-4  # nominal: for one job on one machine, and for a step
_NODES_AT_ONCE = 2048


@dataclass(frozen=True)
class _Nodes(Nodes):
    """Beginnings of one length, a row each."""

    paths: Array
    is_left: Array
    """[node, job]"""
    fronts: Times
    lasts: Times
    """[node, machine]: its last job, or −1."""


class LineSearch:
    """Proves the incumbent optimal, or improves it until it is."""

    def __init__(self, search: StageSearch, most_nodes: int) -> None:
        self._search, self._most_nodes, self._problem = search, most_nodes, search.problem
        self._spent = 0.0

    def run(self, seconds: float) -> float:
        """Searches for up to so many nominal seconds, and returns those it took."""
        problem, best, nodes = self._problem, self._search.best, self._root()
        while len(nodes) and nodes.is_left[0].any():
            parts: list[_Nodes] = []
            for first in range(0, len(nodes), _NODES_AT_ONCE):
                is_full = sum(map(len, parts)) > self._most_nodes
                if is_full or self._spent > seconds or self._search.is_over:
                    return self._spent
                parents = nodes[first : first + _NODES_AT_ONCE]
                rows, jobs = np.nonzero(parents.is_left)
                children = self._appended(parents[rows], jobs)
                parts.append(children[self._bounds(children) < best.value])
                cells = len(children) * problem.times.size
                self._spent += _LEVEL_SECONDS * problem.machines + _CHILD_SECONDS * cells
                best.count_candidates(len(children))
            nodes = self._undominated(_Nodes.joined(parts))
        if len(nodes):
            best.offer(problem.decoded(nodes.paths[problem.cost.values(nodes.costs).argmin()]))
        best.prove(best.value)
        return self._spent

    def _root(self) -> _Nodes:
        problem, stages = self._problem, self._problem.stages
        nodes = _Nodes(
            costs=np.zeros((1, len(problem.cost.parts)), np.int64),
            paths=np.zeros((1, 0), np.int32),
            is_left=np.ones((1, problem.jobs), bool),
            fronts=np.array([stages.ready]),
            lasts=np.full((1, problem.machines), -1),
        )
        for job in problem.fixed_order:
            nodes = self._appended(nodes, np.array([job]))
        return nodes

    def _appended(self, nodes: _Nodes, jobs: Times) -> _Nodes:
        """Puts a job at the end of each node. The nodes are a copy, and are changed."""
        problem, stages = self._problem, self._problem.stages
        moments, families = stages.releases[jobs], stages.families[jobs]
        all_setups = np.zeros(len(jobs), np.int64)
        for machine in range(problem.machines):
            visits, lasts = stages.visits[jobs, machine], nodes.lasts[:, machine]
            later = stages.setups[machine, stages.families[lasts], families]
            setups = np.where(lasts < 0, stages.first_setups[machine, families], later) * visits
            free, times = nodes.fronts[:, machine], problem.times[jobs, machine]
            ends = step(stages.closed, machine, free, setups, moments, times)
            nodes.fronts[visits, machine], nodes.lasts[visits, machine] = ends[visits], jobs[visits]
            moments = np.where(visits, ends + stages.waits[jobs, machine], moments)
            all_setups += setups
        nodes.is_left[np.arange(len(jobs)), jobs] = False
        own = problem.cost.tallies(jobs, moments, all_setups, problem.horizon)
        paths = np.column_stack([nodes.paths, jobs.astype(np.int32)])
        return _Nodes(
            problem.cost.joined(nodes.costs, own), paths, nodes.is_left, nodes.fronts, nodes.lasts
        )

    def _bounds(self, nodes: _Nodes) -> Times:
        """Lets each job that is left come next, and each machine do all their work with no gap."""
        problem, stages, cost = self._problem, self._problem.stages, self._problem.cost
        moments = np.broadcast_to(stages.releases, nodes.is_left.shape)
        last_end = np.zeros(len(nodes), np.int64)
        for machine in range(problem.machines):
            visits, times = stages.visits[:, machine], problem.times[:, machine].clip(0)
            free, queued = nodes.fronts[:, machine], nodes.is_left & visits
            first = np.where(queued, moments, problem.horizon).min(axis=1)
            all_done = step(stages.closed, machine, np.maximum(free, first), queued @ times, 0, 0)
            last_end = np.maximum(last_end, np.where(queued.any(axis=1), all_done, 0))
            fronts, lengths = np.broadcast_arrays(free[:, None], times)
            ends = step(stages.closed, machine, fronts, 0, moments, lengths)
            moments = np.where(visits, ends + stages.waits[:, machine], moments)
        bounds = nodes.costs.copy()
        for part, bound in zip(cost.parts, bounds.T, strict=True):
            alone = part.of_jobs(slice(None), moments, problem.horizon) * nodes.is_left
            if part.is_span:
                bound[:] = np.max(
                    [bound, alone.max(axis=1), last_end.clip(0, problem.horizon)], axis=0
                )
            elif not part.is_setups:  # an early job may yet be on time
                bound += (alone * (moments > part.terms[Term.DUE])).sum(axis=1)
        return cost.values(bounds)

    def _undominated(self, nodes: _Nodes) -> _Nodes:
        problem = self._problem
        lasts = np.where(nodes.lasts < 0, -1, problem.stages.families[nodes.lasts])
        # Where being early costs, an earlier front is not always a better one.
        states = [nodes.is_left, lasts] + ([] if problem.cost.is_regular else [nodes.fronts])
        classes = np.unique(np.hstack(states), axis=0, return_inverse=True)[1].ravel()
        order = np.lexsort((nodes.fronts.sum(axis=1), problem.cost.values(nodes.costs), classes))
        nodes, merits = nodes[order], np.hstack([nodes.fronts, nodes.costs])[order]

        def is_beaten(rows: Times, rivals: Times) -> Array:
            return np.asarray((merits[rivals] <= merits[rows]).all(axis=1))

        return nodes[undominated(classes[order], is_beaten, _RIVALS)]
