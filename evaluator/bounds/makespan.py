"""Lower bounds on a flow shop's makespan."""

from __future__ import annotations

from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from shopbeam.evaluator.lines.rules import LineRules
from shopbeam.model.arrays import Jobs, Times
from shopbeam.model.timing.lines import offsets, starts_alone

if TYPE_CHECKING:
    from shopbeam.evaluator.lines.problem import FlowProblem

# Jobs sorted, over all pairs of machines: about 5 ms of work.
_PAIR_EFFORT, _PAIR_OVERHEAD = 150_000, 400


def makespan_bound(problem: FlowProblem, with_pairs: bool = True) -> int:
    """The best of the machine, job and two-machine bounds."""
    times = problem.times
    heads, tails = heads_and_tails(problem)
    alone = int((heads[-1] + times[:, -1]).max())
    if problem.factories > 1 and problem.rules:
        # With setups the best solution may leave a line empty, so only the busiest line counts.
        shares = -(-times.sum(axis=0) // problem.factories)
        return max(alone, int((heads.min(axis=1) + shares + tails.min(axis=1)).max()))
    if problem.factories > 1:
        return max(alone, _shared_load_bound(problem, heads, tails))
    by_machine = machine_bounds(problem, heads, tails)
    best = max(alone, int(by_machine.max()), int(problem.ready[0]) + job_bound(times))
    if problem.rules:
        best = max(best, _setup_bound(problem.rules, times, heads, tails))
    if with_pairs:
        best = max(best, _two_machine_bound(times, heads, tails, by_machine))
    if with_pairs and problem.blocking:
        best = max(best, _handover_bound(times, heads, tails))
    return best


def heads_and_tails(problem: FlowProblem) -> tuple[Times, Times]:
    """[machine, job]: the job's earliest start there, and its work after that machine."""
    times, rules = problem.times, problem.rules
    heads = alone = offsets(times, rules.lags if rules else None)
    if rules:  # no job starts on a machine before it has been set up for some job
        heads = starts_alone(times, rules.first_setups.min(axis=0), rules.lags)
    elif problem.ready[-1]:
        heads = starts_alone(times, problem.ready)
    done = alone + times
    return np.ascontiguousarray(heads.T), np.ascontiguousarray((done[:, -1:] - done).T)


def machine_bounds(problem: FlowProblem, heads: Times, tails: Times) -> Times:
    """Each machine's load, plus the shortest way to it and the shortest way from it."""
    ends = [_shortest_ends(*pair) for pair in zip(heads, tails, strict=True)]
    bounds: Times = problem.times.sum(axis=0) + ends
    return bounds


def job_bound(times: Times) -> int:
    """Bounds the makespan by one job's total time.

    Every other job passes the first machine before it, or the last after.
    """
    ends = np.minimum(times[:, 0], times[:, -1])
    return int((times.sum(axis=1) - ends).max() + ends.sum())


def johnson_order(first: Times, second: Times) -> Jobs:
    """The optimal sequence on two machines (Johnson, 1954)."""
    goes_late = first > second
    return np.lexsort((np.where(goes_late, -second, first), goes_late)).astype(np.int32)


def _two_machine_bound(times: Times, heads: Times, tails: Times, by_machine: Times) -> int:
    """The bound of Lageweg, Lenstra and Rinnooy Kan (1978).

    Two machines keep their capacity and those between become plain delays, a shop that
    Johnson's rule solves. Large shops try only pairs of their busiest machines.
    """
    busiest = np.argsort(-by_machine, kind="stable")
    pairs = _PAIR_EFFORT // (len(times) + _PAIR_OVERHEAD)
    chosen = sorted(busiest[: max(2, int((2 * pairs) ** 0.5))].tolist())
    if len(chosen) < 2:
        return 0
    first, second = np.array(list(combinations(chosen, 2))).T
    by_job = np.ascontiguousarray(times.T)
    early, late = by_job[first], by_job[second]  # [pair, job]
    delays = tails[first] - tails[second] - late
    keys = np.where(early > late, 2 * tails.max() + 2 * times.max() - late - delays, early + delays)
    order = keys.argsort(axis=1) + np.arange(len(first))[:, None] * len(times)
    early, late, delays = (table.take(order) for table in (early, late, delays))
    paths = (np.cumsum(early - late, axis=1) + late + delays).max(axis=1) + late.sum(axis=1)
    # Where the least head and the least tail are one job's, it can give only one of them.
    best = int((paths + heads.min(axis=1)[first] + tails.min(axis=1)[second]).max())
    is_one_job = heads.argmin(axis=1)[first] == tails.argmin(axis=1)[second]
    for pair in np.flatnonzero(is_one_job):
        best = max(best, int(paths[pair]) + _shortest_ends(heads[first[pair]], tails[second[pair]]))
    return best


def _setup_bound(rules: LineRules, times: Times, heads: Times, tails: Times) -> int:
    """Bounds the makespan by a machine's load with each job's least setup.

    One job of each family, but for the first family, comes after another family. And the jobs
    that cannot arrive before some moment all run after it.
    """
    least, entering = rules.least_setups
    one_of_each = np.unique(rules.families, return_index=True)[1]
    loads = (times + least).sum(axis=0) + (entering - least)[one_of_each].sum(axis=0)
    openings = (np.maximum(heads.T, rules.first_setups) - entering).min(axis=0)
    latest_first = np.argsort(-heads, axis=1)
    arrivals, work, setups, rest = (
        np.take_along_axis(table, latest_first, axis=1)
        for table in (heads, times.T, least.T, tails)
    )
    later = np.cumsum(work + setups, axis=1) - np.maximum.accumulate(setups, axis=1)
    after_arrival = arrivals + later + np.minimum.accumulate(rest, axis=1)
    return int(max((openings + loads + tails.min(axis=1)).max(), after_arrival.max()))


def _handover_bound(times: Times, heads: Times, tails: Times) -> int:
    """Bounds a blocking makespan by the handovers between neighbouring machines.

    Without a buffer between two machines, each handover waits for the longer of two jobs.

    Pairing their times in sorted order makes the sum of those waits least.
    """
    ordered = np.sort(np.vstack([times, np.zeros_like(times[0])]), axis=0)
    waits = np.maximum(ordered[:, :-1], ordered[:, 1:]).sum(axis=0)
    return int((heads[:-1].min(axis=1) + waits + tails[1:].min(axis=1)).max(initial=0))


def _shared_load_bound(problem: FlowProblem, heads: Times, tails: Times) -> int:
    """Bounds the makespan by sharing each machine's load among the factories.

    Some best solution uses every line, and each line has a first job and a last.
    """
    factories = problem.factories
    ends = [
        np.partition(side, factories - 1, axis=1)[:, :factories].astype(object)
        for side in (heads, tails)
    ]
    totals = problem.times.sum(axis=0).astype(object) + (ends[0] + ends[1]).sum(axis=1)
    return -(-int(totals.max()) // factories)


def _shortest_ends(heads: Times, tails: Times) -> int:
    """The least head of one job plus tail of another."""
    first, last = heads.argmin(), tails.argmin()
    if first != last or len(heads) == 1:
        return int(heads[first] + tails[last])
    next_head, next_tail = np.delete(heads, first).min(), np.delete(tails, last).min()
    return int(min(heads[first] + next_tail, next_head + tails[last]))
