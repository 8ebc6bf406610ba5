"""Lower bounds on what the jobs that are left will add, for every objective and rule of a line.

On each machine, a job ends no sooner than the front, the jobs up to it, and its own tail. That also
holds for any mean of machines: a blend. One order cannot suit all the machines of a blend, so
it bounds more tightly than each of them alone.
"""

import numpy as np

from shopbeam.evaluator.bounds.makespan import heads_and_tails
from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.model.arrays import Array, Times

_MOST_BLENDS = 40
_MARGIN = 2.0**-40  # of the largest terms: more than floats can lose in these sums


class ForwardBounds:
    """Bounds nodes by their fronts and their sets of jobs left. It works in floats, safely."""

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
        """Bounds each node's best completion. `sets[groups]` are the nodes' jobs left."""
        starts = fronts.astype(float) @ self._blends
        if self._problem.cost.is_span:
            tails = np.stack([self.least(sets, column) for column in self._tails.T], axis=1)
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
        """The same by release dates and due dates, which takes a look at each job of each node."""
        if not self._looks_at_jobs:
            return costs
        problem, left = self._problem, sets[groups]
        ends = np.broadcast_to(self._alone, left.shape)
        for machine in range(problem.machines):
            ends = np.maximum(ends, fronts[:, machine, None] + self._onward[:, machine])
        lateness = ends - problem.terms[0]
        if problem.cost.is_span:
            is_late = lateness > 0
            values = np.where(is_late, lateness + problem.horizon, ends) * left
            return np.asarray(np.maximum(costs, values.max(axis=1)))
        alone = (np.maximum(lateness, 0) * left) @ problem.terms[1]
        if not self._has_dates:
            return np.asarray(costs + alone)
        by_position = self._by_position(sets, groups, fronts, lateness)
        return np.asarray(costs + np.maximum(alone, by_position))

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
        least = self.least(sets, self._weights)[groups]
        above = (np.maximum(lateness, 0) * sets[groups] * (self._weights - least[:, None])).sum(
            axis=1
        )
        return self._whole(least * tardiness + above)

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
    def least(sets: Array, values: Array) -> Array:
        """The least value in each set."""
        order = np.argsort(values)
        return np.asarray(values[order][sets[:, order].argmax(axis=1)])

    @staticmethod
    def _sorted(sets: Array, values: Array, order: Times, count: int) -> Array:
        return np.broadcast_to(values[order], sets.shape)[sets[:, order]].reshape(-1, count)
