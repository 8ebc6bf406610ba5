"""Solves the smallest shops exactly, whatever their objective and options."""

import operator
from itertools import combinations, permutations

import numpy as np

from shopbeam.algorithms.search.batch_steps import values_of
from shopbeam.algorithms.search.search import FlowSearch
from shopbeam.model.arrays import NO_JOBS, Jobs

_Bests = dict[int, tuple[int, list[Jobs]]]
"""For each set of jobs, as bits: its least value, and the sequences that give it."""


def enumerate_all(search: FlowSearch) -> None:
    """Finds the best sequence of each set of jobs, then the best way to share out the sets."""
    problem = search.problem
    combine = operator.add if not problem.cost.is_span else max
    by_start: dict[int, _Bests] = {}
    best: _Bests = {}
    for factory in range(problem.factories):
        start = int(problem.rules.starts[factory]) if problem.rules else 0
        if start not in by_start:
            by_start[start] = _on_one_line(search, factory)
        line, wider = by_start[start], {}
        for jobs in best:
            parts = (part for part in line if part & jobs == part)
            value, part = min((combine(best[jobs ^ p][0], line[p][0]), p) for p in parts)
            wider[jobs] = value, best[jobs ^ part][1] + line[part][1]
        best = wider or line
    search.best.prove(search.best.offer(problem.solution(best[2**problem.jobs - 1][1])))


def _on_one_line(search: FlowSearch, factory: int) -> _Bests:
    problem, line = search.problem, search.problem.on_one_line(factory=factory)
    engine, bests = search.backend.load(line), {0: (0, [NO_JOBS])}
    for size in range(1 if problem.factories > 1 else problem.jobs, problem.jobs + 1):
        sets = np.array(list(combinations(range(problem.jobs), size)), np.int32)
        batch = sets[:, np.array(list(permutations(range(size))))]
        values = values_of(engine, batch.reshape(-1, size)).reshape(len(sets), -1)
        # Each line has a horizon of its own, which is in the penalty for being too late.
        values = np.where(values > line.worst_feasible, problem.horizon - line.horizon, 0) + values
        for jobs, orders, row in zip(sets, batch, values, strict=True):
            bests[int((1 << jobs).sum())] = int(row.min()), [orders[row.argmin()]]
    return bests
