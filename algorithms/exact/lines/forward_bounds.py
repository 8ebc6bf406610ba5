"""Lower bounds on what the jobs that are left will add, for every objective and rule of a line.

On each machine, a job ends no sooner than the front, the jobs up to it, and its own tail. That also
holds for any mean of machines: a blend. One order cannot suit all the machines of a blend, so
it bounds more tightly than each of them alone.
"""

import numpy as np

from shopbeam.evaluator.bounds.makespan import heads_and_tails
from shopbeam.evaluator.bounds.setups import least_changeovers
from shopbeam.evaluator.cost import Term
from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.model.arrays import Array, Times

_MOST_BLENDS = 40
_MARGIN = 2.0**-40  # of the largest terms: more than floats can lose in these sums


class ForwardBounds:
    """Bounds each part of nodes' costs. `sets[groups]` are the nodes' jobs left."""

    def __init__(self, problem: FlowProblem) -> None:
        self._problem, self._of_ends = problem, dict[int, _EndBounds]()
        for column, part in enumerate(problem.cost.parts):
            if not part.is_setups:
                self._of_ends[column] = _EndBounds(problem.for_cost(part))
        if problem.cost.counts_setups and (rules := problem.rules):
            self._least_setups, entering = least_changeovers(rules.changeovers, rules.families)
            _, firsts, self._families = np.unique(
                rules.families, return_index=True, return_inverse=True
            )
            self._entries = (entering - self._least_setups)[firsts]

    def quick(self, sets: Array, groups: Times, fronts: Times, costs: Times, lasts: Times) -> Times:
        """Gives a tally that no completion of a node beats. `lasts` are the nodes' last jobs."""
        bounds = costs.copy()
        for column in range(costs.shape[1]):
            if own := self._of_ends.get(column):
                bounds[:, column] = own.quick(sets, groups, fronts, costs[:, column])
            else:
                bounds[:, column] += self._setups_left(sets, groups, lasts)
        return bounds

    def thorough(self, sets: Array, groups: Times, fronts: Times, costs: Times) -> Times:
        """The same by release dates and due dates, which takes a look at each job of each node."""
        bounds = costs.copy()
        for column, own in self._of_ends.items():
            bounds[:, column] = own.thorough(sets, groups, fronts, costs[:, column])
        return bounds

    def _setups_left(self, sets: Array, groups: Times, lasts: Times) -> Times:
        """Each job's least, and an entry into each family that is left but the line's own."""
        is_left, (rows, jobs) = np.zeros((len(sets), len(self._entries)), bool), np.nonzero(sets)
        is_left[rows, self._families[jobs]], own = True, self._families[lasts]
        totals = sets @ self._least_setups + is_left @ self._entries
        return np.asarray(totals[groups] - np.where(is_left[groups, own], self._entries[own], 0))


def least(sets: Array, values: Array) -> Array:
    """The least value in each set."""
    order = np.argsort(values)
    return np.asarray(values[order][sets[:, order].argmax(axis=1)])


class _EndBounds:
    """Bounds one part that depends on the jobs' ends. It works in floats, safely."""

    def __init__(self, problem: FlowProblem) -> None:
        self._problem, rules, machines = problem, problem.rules, problem.machines
        self._due, self._weights, _ = problem.terms.astype(float)
        heads, tails = heads_and_tails(problem)
        spans = [
            (first, stop) for first in range(machines) for stop in range(first + 1, machines + 1)
        ]
        if len(spans) > _MOST_BLENDS:
            sizes = [2**power for power in range(machines.bit_length())] + [machines]
            spans = [
                (a, b) for a, b in spans if b - a in sizes and (a % (b - a) == 0 or b == machines)
            ]
        self._blends = np.array(
            [[(a <= k < b) / (b - a) for a, b in spans] for k in range(machines)]
        )
        self._tails = tails.T @ self._blends
        self._work = problem.times @ self._blends + self._least_setups()
        # From the start on each machine to the job's end.
        self._onward, self._alone = (tails.T + problem.times), heads[-1] + problem.times[:, -1]
        self._has_dates = problem.cost.uses_dates
        self._looks_at_jobs = self._has_dates or bool(rules and rules.lags[:, 0].any())
        self._by_work = np.argsort(self._work, axis=0).T
        with np.errstate(divide="ignore", invalid="ignore"):
            self._by_ratio = np.argsort(self._work / self._weights[:, None], axis=0).T
        self._by_date = np.argsort(self._due[:, None] - self._tails, axis=0).T
        reach = problem.horizon + (np.abs(self._due).max() if self._has_dates else 0)
        self._error = (
            _MARGIN
            * problem.jobs
            * reach
            * (self._weights.sum() if not problem.cost.is_span else 1)
        )

    def quick(self, sets: Array, groups: Times, fronts: Times, costs: Times) -> Times:
        if self._problem.cost.is_step:
            return costs
        starts = fronts.astype(float) @ self._blends
        if self._problem.cost.is_span:
            tails = np.stack([least(sets, column) for column in self._tails.T], axis=1)
            ends = (starts + (sets @ self._work + tails)[groups]).max(axis=1)
            return np.maximum(costs, self._whole(ends))
        # No job costs less than its lateness, and Smith's rule makes the sum of those least.
        sums = sets @ (self._weights[:, None] * (self._tails - self._due[:, None]))
        for blend, order in enumerate(self._by_ratio):
            members = sets[:, order]
            ends = np.cumsum(members * self._work[order, blend], axis=1)
            sums[:, blend] += (ends * members) @ self._weights[order]
        lateness = (starts * (sets @ self._weights)[groups, None] + sums[groups]).max(axis=1)
        return costs + self._whole(lateness)

    def thorough(self, sets: Array, groups: Times, fronts: Times, costs: Times) -> Times:
        if not self._looks_at_jobs:
            return costs
        problem, left = self._problem, sets[groups]
        ends = np.broadcast_to(self._alone, left.shape)
        for machine in range(problem.machines):
            ends = np.maximum(ends, fronts[:, machine, None] + self._onward[:, machine])
        alone = np.where(left, problem.cost.of_jobs(slice(None), ends, problem.horizon), 0)
        lateness = ends - problem.terms[Term.DUE]
        if problem.cost.is_span:
            return np.asarray(np.maximum(costs, alone.max(axis=1)))
        alone = np.where(lateness > 0, alone, 0).sum(axis=1)  # an early job may yet be on time
        if problem.cost.is_lateness:
            alone = np.maximum(alone, self._by_position(sets, groups, fronts, lateness))
        return np.asarray(costs + alone)

    def _by_position(self, sets: Array, groups: Times, fronts: Times, lateness: Times) -> Times:
        """Tardiness is least if the shortest jobs come first, and have the earliest dates.

        That prices the least weight. What a job weighs above it is priced as if it came next.
        """
        count, starts = int(sets[0].sum()), fronts.astype(float) @ self._blends
        tardiness = np.zeros(len(groups))
        for blend in range(self._blends.shape[1]):
            work = self._sorted(sets, self._work[:, blend], self._by_work[blend], count)
            dates = self._sorted(
                sets, self._due - self._tails[:, blend], self._by_date[blend], count
            )
            late = (np.cumsum(work, axis=1) - dates)[groups]
            late += starts[:, blend, None]
            np.maximum(tardiness, np.maximum(late, 0, out=late) @ np.ones(count), out=tardiness)
        lightest = least(sets, self._weights)[groups]
        above = (np.maximum(lateness, 0) * sets[groups] * (self._weights - lightest[:, None])).sum(
            axis=1
        )
        return self._whole(lightest * tardiness + above)

    def _least_setups(self) -> Array | float:
        """[job, blend]: the least setup after any other job."""
        if (rules := self._problem.rules) is None:
            return 0
        present, own, counts = np.unique(rules.families, return_inverse=True, return_counts=True)
        least = np.full((len(present), self._blends.shape[1]), np.inf)
        for number, family in enumerate(present):
            setups = rules.setups[family, present] @ self._blends
            if counts[number] == 1 and len(present) > 1:
                setups[number] = np.inf
            np.minimum(least, setups, out=least)
        return np.asarray(least[own])

    def _whole(self, bounds: Array) -> Times:
        return np.ceil(np.maximum(bounds - self._error, 0)).astype(np.int64)

    @staticmethod
    def _sorted(sets: Array, values: Array, order: Times, count: int) -> Array:
        return np.broadcast_to(values[order], sets.shape)[sets[:, order]].reshape(-1, count)
