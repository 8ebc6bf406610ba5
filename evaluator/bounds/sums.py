"""Lower bounds on the objectives that are sums over the jobs."""

from __future__ import annotations

from fractions import Fraction
from heapq import heappop, heappush
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from shopbeam.evaluator.bounds.makespan import heads_and_tails
from shopbeam.evaluator.cost import Cost
from shopbeam.model.arrays import Times

if TYPE_CHECKING:
    from shopbeam.evaluator.lines.problem import FlowProblem

_CELLS = 200_000  # large shops use only their busiest machines


class Passage(NamedTuple):
    """Machines that share all the jobs among them, and what a job needs around its turn there."""

    machines: int
    times: Times
    head: int
    tails: Times


def sum_bound(problem: FlowProblem, part: Cost) -> int:
    """Bounds a line's sum by its busiest machines."""
    heads, tails = heads_and_tails(problem)
    passages = []
    for machine in np.argsort(-problem.times.sum(axis=0), kind="stable")[
        : 1 + _CELLS // problem.jobs
    ]:
        # A job's least setup counts as work, which may begin that long before the job arrives.
        setups = problem.rules.least_setups[0][:, machine] if problem.rules else 0
        times, head = problem.times[:, machine] + setups, int((heads[machine] - setups).min())
        passages.append(Passage(problem.factories, times, head, tails[machine]))
    return best_relaxation(part, heads[-1] + problem.times[:, -1], passages, problem.horizon)


def best_relaxation(part: Cost, alone: Times, passages: list[Passage], horizon: int) -> int:
    """The best of three relaxations: each job alone, one passage alone, and positions."""
    if part.is_step:
        return _late_weight(part, alone, passages)
    due, weights, early_weights = part.terms
    best, kth_end = int((weights * np.maximum(alone - due, 0)).sum()), np.sort(alone)
    for count, times, head, tails in passages:
        flowtime = _weighted_flowtime(times, weights, count)
        best = max(best, flowtime + int((weights * (head + tails - due)).sum()))
        shortest_work = -(-np.cumsum(np.sort(times)) // count)
        kth_end = np.maximum(kth_end, head + shortest_work + tails.min())
    # Tardiness is least when the k-th job to end has the k-th due date.
    best = max(best, int(weights.min() * np.maximum(kth_end - np.sort(due), 0).sum()))
    return best + int((early_weights * np.maximum(due - horizon, 0)).sum())


def _late_weight(part: Cost, alone: Times, passages: list[Passage]) -> int:
    """The jobs that are late even alone, and the lightest of as many more as must be.

    Moore and Hodgson's rule (Moore, 1968) counts those, with a passage's machines as a fast one.
    """
    due, weights, _ = part.terms
    may_be_on_time, most = (alone <= due) & (weights > 0), 0
    for count, times, head, tails in passages:
        jobs = zip(
            (due - tails - head)[may_be_on_time].tolist(),
            times[may_be_on_time].tolist(),
            strict=True,
        )
        on_time, work = list[int](), 0
        for room, time in sorted(jobs):
            heappush(on_time, -time)
            work += time
            if work > count * room:
                work += heappop(on_time)
        most = max(most, int(may_be_on_time.sum()) - len(on_time))
    return int(weights[alone > due].sum() + np.sort(weights[may_be_on_time])[:most].sum())


def _weighted_flowtime(times: Times, weights: Times, factories: int) -> int:
    """Smith's rule on one machine, shared out by Eastman, Even and Isaacs's bound (1964)."""
    times, weights = times[weights > 0], weights[weights > 0]
    if int(times.max(initial=0)) * int(weights.max(initial=0)) < 2**50:
        order = np.argsort(times / weights)
    else:  # floats could tie two ratios that differ
        ratios = list(map(Fraction, times.tolist(), weights.tolist()))
        order = np.array(sorted(range(len(ratios)), key=ratios.__getitem__))
    single = int((weights[order] * np.cumsum(times[order])).sum())
    return -(-(2 * single + (factories - 1) * int((weights * times).sum())) // (2 * factories))
