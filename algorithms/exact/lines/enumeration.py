"""Solves the smallest shops with several factories exactly, whatever their objective."""

from dataclasses import dataclass
from itertools import combinations, permutations

import numpy as np

from shopbeam.algorithms.exact.nodes import Nodes, undominated
from shopbeam.algorithms.search.batch_steps import values_of
from shopbeam.algorithms.search.search import FlowSearch
from shopbeam.evaluator.cost import Cost
from shopbeam.model.arrays import Array, Times


@dataclass(frozen=True)
class _Fillings(Nodes):
    """Ways to run sets of jobs on the first few lines."""

    sets: Times
    """A bit for each job."""
    places: Array
    """[node, job]: its line times the number of jobs, plus its position. 0 if it is not there."""


def enumerate_all(search: FlowSearch) -> None:
    """Finds the best sequences of each set of jobs, then the best way to share out the sets."""
    problem, by_start = search.problem, dict[int, _Fillings]()
    best, everything = None, 2**problem.jobs - 1
    for factory in range(problem.factories):
        start = int(problem.rules.starts[factory]) if problem.rules else 0
        if start not in by_start:
            by_start[start] = _on_one_line(search, factory)
        line, wider = by_start[start], []
        for jobs in range(everything + 1):
            if search.is_cut_short:
                return
            own = line[line.sets == jobs]
            shift = factory * problem.jobs * (jobs >> np.arange(problem.jobs) & 1)
            own = _Fillings(own.costs, own.sets, own.places + shift.astype(np.int32))
            wider.append(
                own if best is None else _paired(problem.cost, best[best.sets & jobs == 0], own)
            )
        best = _best_of_each_set(problem.cost, _Fillings.joined(wider))
    assert best is not None
    places = best[best.sets == everything].places[0]
    order = np.argsort(places).astype(np.int32)
    lines = [order[places[order] // problem.jobs == line] for line in range(problem.factories)]
    search.best.prove(search.best.offer(problem.solution(lines)))


def _paired(cost: Cost, earlier: _Fillings, line: _Fillings) -> _Fillings:
    rows, columns = np.divmod(np.arange(len(earlier) * len(line)), len(line))
    one, other = earlier[rows], line[columns]
    return _Fillings(
        cost.joined(one.costs, other.costs), one.sets | other.sets, one.places + other.places
    )


def _best_of_each_set(cost: Cost, fillings: _Fillings) -> _Fillings:
    """Keeps those that no other of the same jobs matches in every part, the best first."""
    fillings = fillings[np.lexsort((cost.values(fillings.costs), fillings.sets))]

    def is_beaten(rows: Times, rivals: Times) -> Array:
        return np.asarray((fillings.costs[rivals] <= fillings.costs[rows]).all(axis=1))

    return fillings[undominated(fillings.sets, is_beaten, len(fillings))]


def _on_one_line(search: FlowSearch, factory: int) -> _Fillings:
    problem, line = search.problem, search.problem.on_one_line(factory=factory)
    parts, jobs, found = problem.cost.parts, problem.jobs, []
    engines = [
        None if part.is_setups else search.backend.load(line.for_cost(part)) for part in parts
    ]
    for size in range(jobs + 1):
        sets = np.array(list(combinations(range(jobs), size)), np.int32)
        batch = np.vstack(list(sets[:, np.array(list(permutations(range(size))), np.intp)]))
        costs = np.zeros((len(batch), len(parts)), np.int64)
        for column, (part, engine) in enumerate(zip(parts, engines, strict=True) if size else []):
            if engine is not None:
                costs[:, column] = values_of(engine, batch)
            elif line.rules:
                costs[:, column] = np.sum(line.rules.changeovers_along(batch, 0), axis=1)
            if part.has_deadlines:  # each line has a horizon of its own, which is in the penalty
                costs[costs[:, column] > line.horizon, column] += problem.horizon - line.horizon
        places = np.zeros((len(batch), jobs), np.int32)
        np.put_along_axis(places, batch, np.arange(size), axis=1)
        found.append(_Fillings(costs, (1 << batch).sum(axis=1), places))
    return _best_of_each_set(problem.cost, _Fillings.joined(found))
