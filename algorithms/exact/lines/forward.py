"""Branch and bound from the front of a line, for every objective and rule.

It is in NumPy, so that a small shop is proved before a kernel could have been compiled. Nodes with
the same jobs stay together, and one is dropped if another is sure to end no worse.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from shopbeam.algorithms.beam.pass_runner import require_fit
from shopbeam.algorithms.exact.lines.forward_bounds import ForwardBounds, least
from shopbeam.algorithms.exact.nodes import Nodes, undominated
from shopbeam.algorithms.exact.prover import MOST_BYTES
from shopbeam.algorithms.search.search import FlowSearch
from shopbeam.evaluator.bounds.makespan import heads_and_tails
from shopbeam.evaluator.cost import MixRow, Term
from shopbeam.model.arrays import Array, Times

RIVALS = 24
"""How many of the most promising nodes with the same jobs the others are compared with."""

_CELLS_AT_ONCE = 2**20  # children times jobs: within the cache, and between looks at the clock
_CHILD_SECONDS, _CELL_SECONDS, _STEP_SECONDS = 5e-7, 1e-8, 1e-3


@dataclass(frozen=True)
class _Nodes(Nodes):
    """Prefixes of one length, a row each."""

    paths: Array
    left: Array
    """[node, byte]: a bit for each job that is not in the prefix."""
    fronts: Times
    bounds: Times
    """[node, part]: a tally that no completion beats in any part."""


class ForwardSearch:
    """Implements `CompleteSearch`. `width` is the most nodes of a level that go deeper at once."""

    def __init__(self, search: FlowSearch, width: int | None = None) -> None:
        self._search, self._problem, problem = search, search.problem, search.problem
        self._bounds, jobs = ForwardBounds(problem), problem.jobs
        self._path_type = np.min_scalar_type(jobs)
        node_bytes = jobs * self._path_type.itemsize + jobs // 8 + 8 * problem.machines + 1
        node_bytes += 16 * len(problem.cost.parts)
        self._at_once = max(1, _CELLS_AT_ONCE // (jobs * (jobs + problem.machines)))
        # Each depth holds up to twice this, and sorting a level copies it.
        level_bytes = node_bytes * (2 * jobs + 8)
        self._width = max(1, search.host_memory(MOST_BYTES) // level_bytes)
        if width:
            self._width = require_fit(width, search.host_memory(sys.maxsize) // level_bytes)
        rules = problem.rules
        self._has_setups = rules is not None and bool(
            rules.setups[: rules.starts.min()].any() or rules.changeovers.any()
        )
        self._heads = heads_and_tails(problem)[0].T

    @staticmethod
    def can_take(search: FlowSearch) -> bool:
        """Whether one node's children take only a moment, and those that wait fit in memory."""
        jobs, machines = search.problem.jobs, search.problem.machines
        waiting = jobs**2 // 2 * (jobs + 8 * machines)  # at each depth, the children of one node
        return jobs * (jobs + machines) <= _CELLS_AT_ONCE and waiting <= search.host_memory(
            MOST_BYTES
        )

    def exhaust(self, threshold: int, spend: Callable[[float], bool]) -> bool:
        stack = [self._root()]
        while stack:
            nodes, parts, count, done = stack.pop(), [], 0, 0
            while done < len(nodes) and count < self._width:
                parents = nodes[done : done + min(self._at_once, self._width)]
                if not spend(self._seconds(parents)):
                    return False
                parts.append(self._children(parents, threshold))
                count, done = count + len(parts[-1]), done + len(parents)
            if done < len(nodes):
                stack.append(nodes[done:])
            if count:
                stack.append(self._thinned(_Nodes.joined(parts), threshold))
        return True

    def probe(self, width: int, spend: Callable[[float], bool]) -> None:
        """Looks for a good schedule, by keeping only the nodes with the least bounds."""
        nodes, threshold = self._root(), self._search.best.value
        while len(nodes) and spend(self._seconds(nodes)):
            nodes = self._children(nodes, threshold)
            if len(nodes):
                nodes = self._thinned(nodes, threshold)
                nodes = nodes[
                    np.argsort(self._problem.cost.values(nodes.bounds), kind="stable")[:width]
                ]

    def _root(self) -> _Nodes:
        left, zero = (
            np.packbits(np.ones((1, self._problem.jobs), bool), axis=1),
            np.zeros((1, len(self._problem.cost.parts)), np.int64),
        )
        return _Nodes(
            zero, np.zeros((1, 0), self._path_type), left, self._problem.ready[None], zero
        )

    def _seconds(self, parents: _Nodes) -> float:
        problem = self._problem
        children = len(parents) * (problem.jobs - parents.paths.shape[1])
        each = _CHILD_SECONDS + _CELL_SECONDS * problem.times.size
        return float(_STEP_SECONDS + children * each)

    def _children(self, parents: _Nodes, threshold: int) -> _Nodes:
        """Those that may beat the threshold. Complete ones are offered instead."""
        problem, best = self._problem, self._search.best
        is_left = np.unpackbits(parents.left, axis=1, count=problem.jobs).view(bool)
        rows, jobs = np.nonzero(is_left & self._is_hopeful(parents, threshold)[:, None])
        best.count_candidates(len(rows))
        nodes = parents[rows]
        if len(rows) == 0:
            return replace(nodes, paths=np.zeros((0, nodes.paths.shape[1] + 1), self._path_type))
        cost, (ends, setups) = problem.cost, self._append(nodes, jobs)
        costs = cost.joined(nodes.costs, cost.tallies(jobs, ends, setups, problem.horizon))
        nodes.left[np.arange(len(rows)), jobs // 8] ^= (128 >> jobs % 8).astype(np.uint8)
        paths = np.column_stack([nodes.paths, jobs.astype(self._path_type)])
        nodes = replace(nodes, paths=paths, costs=costs)
        if paths.shape[1] == problem.jobs:
            best.offer(paths[cost.values(costs).argmin()].astype(np.int32))
            return nodes[:0]
        sets, groups = self._sets(nodes)
        self._skip_waiting(nodes, sets, groups)
        quick = self._bounds.quick(sets, groups, nodes.fronts, costs, jobs)
        np.maximum(nodes.bounds, quick, out=nodes.bounds)
        return nodes[self._is_hopeful(nodes, threshold)]

    def _is_hopeful(self, nodes: _Nodes, threshold: int) -> Array:
        return self._problem.cost.values(nodes.bounds) < min(threshold, self._search.best.value)

    def _append(self, nodes: _Nodes, jobs: Times) -> tuple[Times, Times | int]:
        """Moves the nodes' fronts past their new jobs. Gives those jobs' ends and changeovers."""
        problem, rules, fronts = self._problem, self._problem.rules, nodes.fronts
        times, ends = problem.times[jobs], np.zeros(len(jobs), np.int64)
        setups: Times | int = 0
        if rules is not None:
            last = rules.families[nodes.paths[:, -1]] if nodes.paths.size else rules.starts[0]
            fronts += rules.setups[last, rules.families[jobs]]
            setups = rules.changeovers[last, rules.families[jobs]] if rules.changeovers.size else 0
        for machine in range(problem.machines):
            arrivals = ends + rules.lags[jobs, machine] if rules else ends
            starts = np.maximum(arrivals, fronts[:, machine])
            if problem.blocking and machine:
                fronts[:, machine - 1] = starts
            fronts[:, machine] = ends = starts + times[:, machine]
        return ends, setups

    def _skip_waiting(self, nodes: _Nodes, sets: Array, groups: Times) -> None:
        """Moves each front on to when the first job could come, which changes no later start."""
        if self._has_setups:
            return
        times, fronts = self._problem.times, nodes.fronts
        has_releases = self._problem.rules is not None
        for machine in range(self._problem.machines):
            if has_releases:
                first = least(sets, self._heads[:, machine])[groups]
                np.maximum(fronts[:, machine], first, out=fronts[:, machine])
            if machine:
                shortest = least(sets, times[:, machine - 1])[groups]
                np.maximum(
                    fronts[:, machine], fronts[:, machine - 1] + shortest, out=fronts[:, machine]
                )

    def _sets(self, nodes: _Nodes) -> tuple[Array, Times]:
        """The different sets of jobs left, and each node's."""
        size = nodes.left.shape[1]
        wide = next((width for width in (1, 2, 4, 8) if width >= size), size)
        keys = np.pad(nodes.left, ((0, 0), (0, wide - size))).view(
            f"{'u' if wide <= 8 else 'V'}{wide}"
        )
        _, firsts, groups = np.unique(keys[:, 0], return_index=True, return_inverse=True)
        return np.unpackbits(nodes.left[firsts], axis=1, count=self._problem.jobs).view(
            bool
        ), groups

    def _thinned(self, nodes: _Nodes, threshold: int) -> _Nodes:
        """Drops the nodes that are dominated, or that a closer look rules out."""
        problem, (sets, groups) = self._problem, self._sets(nodes)
        classes = groups
        if self._has_setups and problem.rules is not None:
            classes = (
                groups * len(problem.rules.setups) + problem.rules.families[nodes.paths[:, -1]]
            )
        weights = np.array([part.terms[Term.LATE_WEIGHT] for part in problem.cost.parts])
        weights = (sets @ weights.T)[groups]
        promise = problem.cost.values(nodes.costs) + weights[:, 0] * nodes.fronts.mean(axis=1)
        order = np.argsort(promise, kind="stable")
        order = order[
            np.argsort(classes[order].astype(np.min_scalar_type(classes.max())), kind="stable")
        ]
        kept = order[
            self._undominated(
                classes[order], nodes.fronts[order], nodes.costs[order], weights[order]
            )
        ]
        nodes, groups = nodes[kept], groups[kept]
        step = max(1, _CELLS_AT_ONCE // 8 // problem.jobs)
        for first in range(0, len(kept), step):
            part, own = nodes[first : first + step], groups[first : first + step]
            near = sets[own[0] : own[-1] + 1], own - own[0]
            np.maximum(
                part.bounds, self._bounds.thorough(*near, part.fronts, part.costs), out=part.bounds
            )
        return nodes[self._is_hopeful(nodes, threshold)]

    def _undominated(self, classes: Times, fronts: Times, costs: Times, weights: Times) -> Array:
        """Marks the nodes to keep: those that no rival beats by more than its front could cost it.

        No later job ends later by more than the most that the front is later on any machine.
        """
        cost, columns = self._problem.cost, np.ascontiguousarray(fronts.T)
        levels = cost.packed()[MixRow.GOAL :, :-1]

        def is_beaten(rows: Times, rivals: Times) -> Array:
            leads = columns.take(rivals, axis=1) - columns.take(rows, axis=1)
            delay = (leads if cost.is_regular else np.abs(leads)).max(axis=0, initial=0)
            savings, is_sure = costs[rows] - costs[rivals], np.ones(len(rows), bool)
            for column, part in enumerate(cost.parts):
                if part.is_span:
                    is_sure &= (savings[:, column] >= 0) & (delay == 0)
                    savings[:, column] = 0
                elif not part.is_setups:
                    # The least delay can take every job over its step.
                    rise = np.minimum(delay, 1) if part.is_step else delay
                    savings[:, column] -= rise * weights[rows, column]
            return is_sure & (savings @ levels.T >= 0).all(axis=1)

        return undominated(classes, is_beaten, RIVALS)
