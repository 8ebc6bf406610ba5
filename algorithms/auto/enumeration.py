"""Solves the smallest shops exactly, whatever their objective and options."""

import operator
from itertools import combinations, permutations

import numpy as np

from shopbeam.algorithms.search.batch_steps import values_of
from shopbeam.algorithms.search.search import FlowSearch
from shopbeam.evaluator.beam_plan import NO_JOBS
from shopbeam.evaluator.flow_problem import Cost
from shopbeam.model.arrays import Jobs


def enumerate_all(search: FlowSearch) -> None:
    """Finds the best sequence of each set of jobs, then the best way to share out the sets."""
    problem = search.problem
    engine, everything = search.backend.load(problem.on_one_line()), 2**problem.jobs - 1
    on_a_line: dict[int, tuple[int, list[Jobs]]] = {0: (0, [NO_JOBS])}
    for size in range(1 if problem.factories > 1 else problem.jobs, problem.jobs + 1):
        sets = np.array(list(combinations(range(problem.jobs), size)), np.int32)
        batch = sets[:, np.array(list(permutations(range(size))))]
        values = values_of(engine, batch.reshape(-1, size)).reshape(len(sets), -1)
        for jobs, orders, row in zip(sets, batch, values, strict=True):
            on_a_line[int((1 << jobs).sum())] = int(row.min()), [orders[row.argmin()]]

    combine = operator.add if problem.cost == Cost.SUM else max
    best = on_a_line
    for _ in range(problem.factories - 1):
        wider = {}
        for jobs in best:
            parts = (part for part in on_a_line if part & jobs == part)
            value, part = min((combine(best[jobs ^ p][0], on_a_line[p][0]), p) for p in parts)
            wider[jobs] = value, best[jobs ^ part][1] + on_a_line[part][1]
        best = wider
    search.best.prove(search.best.offer(problem.solution(best[everything][1])))
