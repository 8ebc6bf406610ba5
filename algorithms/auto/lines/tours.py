"""The makespan of one machine with setups, which is a travelling salesman's tour.

No-wait lines come to this too. City 0 is the line's start, and job j is city j + 1.
"""

from collections.abc import Callable
from dataclasses import dataclass
from threading import Thread

import numpy as np

from shopbeam.algorithms.auto.budget import Budget
from shopbeam.algorithms.auto.highs import MOST_TRUSTED_STEPS, REPEATABLE_NODES, Program, Solving
from shopbeam.algorithms.search.search import FlowSearch
from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.model.arrays import Array, Jobs, Times

_EXACT_IN_FLOATS = 2**50
_LOOK_EVERY = 0.01  # seconds


@dataclass(frozen=True)
class TourParams:
    """The settings for solving a line as a tour."""

    most_cities: int = 2000
    triple_seconds: float = 5e-10
    assignment_share: float = 0.5
    """The assignment of successors takes up to this long for each cube of the cities, and is of no
    use if it is cut short. So it is begun only if it fits in this share of what is left."""
    pair_bytes: int = 48
    polish_share: float = 0.05
    share: float = 0.7
    """Block moves first narrow the gap, which leaves HiGHS fewer arcs. Then it gets its share."""
    most_arcs: int = 15_000
    arc_seconds: float = 2e-5
    """HiGHS is not asked about more arcs, and the nominal time of one arc in a question."""

    def can_take(self, search: FlowSearch, seconds: float) -> bool:
        """Whether the first assignment fits the time and the memory."""
        cities = search.problem.jobs
        size, most = self.pair_bytes * cities**2, self.pair_bytes * self.most_cities**2
        is_quick = self.triple_seconds * cities**3 < self.assignment_share * seconds
        return is_quick and size <= min(most, search.host_memory(most))


def is_a_tour(problem: FlowProblem) -> bool:
    """Whether the value is a sum of distances between neighbours, which floats hold exactly."""
    rules, is_one_machine = problem.rules, problem.machines == problem.factories == 1
    is_sum = is_one_machine and problem.cost.is_pure_span and rules and not rules.lags.any()
    return bool(is_sum) and problem.horizon * problem.jobs < _EXACT_IN_FLOATS


class Tours:
    """Gives each city its cheapest successor, and then forbids the cycles that this leaves.

    Every such assignment is a bound, and its cycles patched together (Karp, 1979) are a schedule.
    """

    def __init__(self, search: FlowSearch, budget: Budget, params: TourParams) -> None:
        self._params = params
        with search.timer.compiling():
            import highspy  # noqa: F401
            from scipy.optimize import linear_sum_assignment

        self._search, self._budget, rules = search, budget, search.problem.rules
        assert rules is not None
        families = np.append(rules.starts[0], rules.families)
        distances = rules.setups[:, :, 0][families][:, families] + np.append(0, search.times)
        np.fill_diagonal(distances, search.problem.horizon + 1)
        self._forbidden: list[Jobs] = []
        answers: list[Array] = []
        # SciPy cannot be interrupted, but its thread can be left behind.
        thread = Thread(
            target=lambda: answers.append(linear_sum_assignment(distances)[1]), daemon=True
        )
        thread.start()
        while thread.is_alive() and not search.is_over:
            thread.join(_LOOK_EVERY)
        if search.is_over:
            return
        (successors,) = answers
        self._least = int(distances[np.arange(len(families)), successors].sum())
        self._excess = _reduced(distances, successors, lambda: search.is_over)
        self._take(successors, 0)

    def close_the_gap(self, seconds: float) -> None:
        """Asks HiGHS for the best assignment without the cycles seen so far, again and again."""
        search, budget = self._search, self._budget
        until = budget.spent + seconds
        while budget.left > 0 and budget.spent < until:
            # No tour that beats the incumbent has an arc whose excess is the whole gap.
            gap = search.best.value - self._least
            arcs = np.argwhere((self._excess < gap) & ~np.eye(len(self._excess), dtype=bool)).T
            nominal = self._params.arc_seconds * arcs.shape[1]
            is_hopeless = arcs.shape[1] > self._params.most_arcs or gap > MOST_TRUSTED_STEPS
            if is_hopeless or nominal > until - budget.spent:
                return
            deadline = budget.deadline_in(until - budget.spent)
            nodes = None if search.is_timed else REPEATABLE_NODES
            solving = Solving(self._program(arcs), deadline - search.timer.seconds, nodes)
            answer = solving.wait(lambda: search.is_over or search.timer.seconds > deadline)  # noqa: B023
            budget.charge(nominal)
            if answer.is_infeasible:
                search.best.prove(self._least + gap)
            if not answer.is_optimal or answer.columns is None:
                return
            chosen = arcs[:, answer.columns > 0.5]
            self._take(chosen[1], min(gap, int(self._excess[*chosen].sum())))

    def _take(self, successors: Array, proved_excess: int) -> None:
        cycles = _cycles(successors)
        self._forbidden += cycles
        self._search.best.offer(_patched(self._excess, successors, cycles)[1:] - 1)
        self._search.best.prove(self._least + proved_excess)

    def _program(self, arcs: Array) -> Program:
        """Leaves and enters each city once, and leaves each forbidden cycle."""
        cities = np.arange(len(self._excess))
        inside = np.array([np.isin(cities, cycle) for cycle in self._forbidden])
        leaves = inside[:, arcs[0]] & ~inside[:, arcs[1]]
        cuts, cut_arcs = np.nonzero(leaves)
        count = arcs.shape[1]
        rows = np.concatenate([arcs[0], len(cities) + arcs[1], 2 * len(cities) + cuts])
        columns = np.concatenate([np.arange(count), np.arange(count), cut_arcs])
        starts = np.append(0, np.cumsum(np.bincount(columns)))
        matrix = starts, rows[np.argsort(columns, kind="stable")], np.ones(len(rows))
        lower = np.ones(2 * len(cities) + len(inside))
        upper = np.append(np.ones(2 * len(cities)), np.full(len(inside), np.inf))
        return Program(self._excess[*arcs].astype(np.float64), matrix, lower, upper, is_whole=True)


def _reduced(distances: Times, successors: Array, is_over: Callable[[], bool]) -> Times:
    """What each arc costs beyond the duals of a best assignment. They are shortest paths.

    If the search ends first, some are negative. They still rank the tours.
    """
    excess: Times = distances - distances[np.arange(len(distances)), successors, None]
    prices, changed = np.zeros(len(distances), np.int64), np.arange(len(distances))
    while len(changed) and not is_over():
        lower = np.minimum(
            prices, (excess[changed] + prices[successors[changed], None]).min(axis=0)
        )
        changed, prices = np.flatnonzero((lower < prices)[successors]), lower
    excess += prices[successors, None] - prices
    return excess


def _cycles(successors: Array) -> list[Jobs]:
    following, cycles = dict(enumerate(successors.tolist())), []
    while following:
        cycle = [next(iter(following))]
        while (city := following.pop(cycle[-1])) != cycle[0]:
            cycle.append(city)
        cycles.append(np.array(cycle, np.int32))
    return cycles


def _patched(costs: Times, successors: Array, cycles: list[Jobs]) -> Jobs:
    """Joins each cycle, longest first, by its cheapest exchange of two successors."""
    successors, (joined, *others) = successors.copy(), sorted(cycles, key=len, reverse=True)
    for cycle in others:
        change = costs[joined[:, None], successors[cycle]] - costs[cycle, successors[cycle]]
        change += costs[cycle, successors[joined, None]] - costs[joined, successors[joined], None]
        row, column = divmod(int(change.argmin()), len(cycle))
        pair = [joined[row], cycle[column]]
        successors[pair], joined = successors[pair[::-1]], np.append(joined, cycle)
    return _cycles(successors)[0]
