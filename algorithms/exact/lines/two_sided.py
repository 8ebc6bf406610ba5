"""Branch and bound on a classic makespan, on the beam's own kernels.

A level's children are all kept. As many as fit go deeper, the best first, and the rest wait.
"""

from collections.abc import Callable

import numpy as np

from shopbeam.algorithms.beam.pass_runner import require_fit
from shopbeam.algorithms.beam.two_sided_guides import plan_pass
from shopbeam.algorithms.exact.prover import MOST_BYTES
from shopbeam.algorithms.search.search import FlowSearch
from shopbeam.evaluator.beam_plan import MOST_CHOICES, Part
from shopbeam.evaluator.chain_params import NO_VALUE
from shopbeam.model.arrays import BackendArray, Jobs

_REPEATABLE_WIDTH = 4096
_CELLS_A_CHAIN = 2**23  # a few milliseconds for each thread or warp, so that a level fills them
_CHOICE_BITS = 2**32 - 1
_NODE_SECONDS_A_CELL, _LEVEL_SECONDS = 3e-10, 5e-5
_BUILDING_JOBS = 30  # building a node takes as long as pricing so many children


class TwoSidedSearch:
    """Implements `CompleteSearch`."""

    def __init__(self, search: FlowSearch, width: int | None = None) -> None:
        self._search, problem = search, search.problem
        self._width = _fitting_width(search, width)
        self._plan = plan_pass(problem, "bound", self._width, NO_VALUE)
        self._tree = search.engine.tree(self._plan)
        self._node_seconds = (
            _NODE_SECONDS_A_CELL * (problem.jobs + _BUILDING_JOBS) * problem.machines
        )

    @staticmethod
    def can_take(search: FlowSearch) -> bool:
        """Whether a search of one node at a time fits in memory."""
        return _node_bytes(search) <= (search.limits.memory or MOST_BYTES)

    def exhaust(self, threshold: int, spend: Callable[[float], bool]) -> bool:
        best, tree, jobs = self._search.best, self._tree, self._search.problem.jobs
        # For each depth: its nodes' keys, and those of their children that still wait.
        stack: list[list[BackendArray]] = []
        nodes: BackendArray | None = None
        while True:
            depth, count = len(stack), 1 if nodes is None else len(nodes)
            if not spend(_LEVEL_SECONDS + count * self._node_seconds):
                return False
            best.count_candidates(2 * count * (jobs - depth))
            children = tree.expand(depth, nodes, min(threshold, best.value))
            if depth == jobs - 1 and len(children):
                # Keys rank by a float, so the same nodes are expanded until none has a better leaf.
                best.offer(self._leaf([*(level[0] for level in stack), nodes], children))
                continue
            stack.append([nodes, children])
            while stack and not len(stack[-1][1]):
                stack.pop()
            if not stack:
                return True
            nodes, stack[-1][1] = stack[-1][1][: self._width], stack[-1][1][self._width :]

    def _leaf(self, levels: list[BackendArray], leaves: BackendArray) -> Jobs:
        jobs, path, node = self._search.problem.jobs, [], 0
        for keys in [leaves, *levels[:0:-1]]:
            path.append(int(self._search.engine.download(keys[node : node + 1])[0]) & _CHOICE_BITS)
            node = path[-1] // (2 * jobs)
        return self._plan.sequence(np.array(path[::-1], np.int64), jobs)


def _fitting_width(search: FlowSearch, asked: int | None) -> int:
    """The nodes to expand at once. Without a time limit, that is the same on every backend."""
    width, memory = asked or _REPEATABLE_WIDTH, search.limits.memory or MOST_BYTES
    if asked:
        memory = search.free_memory()
    elif search.is_timed:
        width = max(1, search.engine.busy_chains * _CELLS_A_CHAIN // search.times.size)
        memory = min(memory, search.spare_memory())
    widest = max(1, min(memory // _node_bytes(search), MOST_CHOICES // search.problem.jobs))
    return require_fit(width, widest) if asked else min(width, widest)


def _node_bytes(search: FlowSearch) -> int:
    """At each depth a node has its state, and on average half the jobs wait as 8-byte children."""
    jobs, machines = search.times.shape
    return int((jobs + 2) * (8 * len(Part) * (machines + 8) + 5 * jobs) + 24 * jobs)
