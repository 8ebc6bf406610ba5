"""Lower bounds for shops with stages. They hold for every list, not just for decoded orders."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from shopbeam.evaluator.bounds.setups import least_changeovers, setup_bound
from shopbeam.evaluator.bounds.sums import Passage, best_relaxation
from shopbeam.evaluator.cost import Cost
from shopbeam.model.arrays import Times
from shopbeam.model.ticks import MOST_TICKS
from shopbeam.model.timing.closed_time import ClosedTime

if TYPE_CHECKING:
    from shopbeam.evaluator.stages.problem import StageProblem

_CUTS = 12  # of the jobs that arrive late, or have far to go, tried at each stage


def stage_bound(problem: StageProblem, part: Cost) -> int:
    """The best of each job alone, and each stage's load shared among its machines.

    Closed time only delays, so these hold on the wall clock too. There the load meets the hours.
    """
    stages, least = problem.stages, problem.sorting_times
    tails, arrivals = least_tails(problem), stages.releases.copy()
    best, passages, queues = 0, [], []
    for stage, machines in enumerate(stages.machines_by_stage):
        jobs, own = np.flatnonzero(stages.visits[:, stage]), slice(machines.start, machines.stop)
        if len(jobs) == 0:
            continue
        times, opens = problem.times[jobs, own], problem.openings[own]
        opening = opens[:, np.unique(stages.families[jobs])].min(axis=1)
        starts = np.where(times < 0, MOST_TICKS, np.maximum(arrivals[jobs, None], opening))
        heads = starts.min(axis=1)
        work = least_work(problem, own, jobs).min(axis=1)
        best = max(
            best, _load_bound(len(machines), heads, work, least[jobs, stage], tails[jobs, stage])
        )
        # To a sum, a job that skips the stage passes it at moment 0, in no time.
        head = int(heads.min()) if len(jobs) == problem.jobs else 0
        passages.append(Passage(len(machines), least[:, stage], head, tails[:, stage]))
        ends = starts + times
        if stages.closed:
            for column, machine in enumerate(machines):
                own_starts, own_times = starts[:, column], times[:, column]
                ends[:, column] = stages.closed.finish(machine, own_starts, own_times, False)
            leavings = _earliest_leavings(stages.closed, machines, heads, work, least[jobs, stage])
            queues.append(
                (jobs, np.maximum(leavings, np.sort(ends.min(axis=1))), tails[jobs, stage])
            )
        arrivals[jobs] = ends.min(axis=1) + stages.waits[jobs, stage]
    if not part.is_span:
        by_position = (_cost_by_position(part, *queue) for queue in queues)
        return max(best_relaxation(part, arrivals, passages, problem.horizon), *by_position, 0)
    return max(best, int(arrivals.max()), *(int(ends[-1] + own.min()) for _, ends, own in queues))


def _earliest_leavings(
    closed: ClosedTime, machines: range, heads: Times, work: Times, times: Times
) -> Times:
    """The kth job leaves a stage no sooner than its machines have been open for the k shortest."""
    # Each machine's first job may need no setup, and any other's may be made before the first head.
    spared = int(np.sort(work - times)[-len(machines) :].sum())
    needed = np.maximum(np.cumsum(np.sort(times)), np.cumsum(np.sort(work)) - spared)
    low, high = np.full(len(needed), heads.min()), np.full(len(needed), closed.end + needed[-1])
    needed += sum(closed.open_time(machine, heads.min()) for machine in machines)
    while (low < high).any():
        middle = (low + high) // 2
        is_enough = sum(closed.open_time(machine, middle) for machine in machines) >= needed
        low, high = np.where(is_enough, low, middle + 1), np.where(is_enough, middle, high)
    return low


def _cost_by_position(part: Cost, jobs: Times, leavings: Times, tails: Times) -> int:
    """The kth job to leave is due no later than the kth date. Only the least weight is sure."""
    due, weights, _ = part.terms[:, jobs]
    if part.is_step or not weights.all():
        return 0
    return int(weights.min()) * sum((leavings - np.sort(due - tails)).clip(0).tolist())


def setups_by_stage(problem: StageProblem) -> list[int]:
    """Bounds each stage's setups, with each as short as on any of its machines."""
    stages, bounds = problem.stages, []
    for visits, machines in zip(stages.visits.T, stages.machines_by_stage, strict=True):
        own = slice(machines.start, machines.stop)
        tables = stages.setups[own].min(axis=0), stages.first_setups[own].min(axis=0)
        bounds.append(setup_bound(*tables, stages.families[visits], len(machines)))
    return bounds


def least_tails(problem: StageProblem) -> Times:
    """[job, stage]: the least time from the end of the job's operation there to its completion."""
    steps = problem.sorting_times + problem.stages.waits
    tails: Times = np.cumsum(steps[:, ::-1], axis=1)[:, ::-1] - problem.sorting_times
    return tails


def least_work(problem: StageProblem, machines: slice, jobs: Times) -> Times:
    """[job, machine]: the time with the least setup after another of these jobs, or a huge one."""
    stages, times = problem.stages, problem.times[jobs, machines]
    work = np.where(times < 0, MOST_TICKS, times)
    for column, table in enumerate(stages.setups[machines] if len(jobs) > 1 else []):
        work[:, column] += least_changeovers(table, stages.families[jobs])[0]
    return work


def _load_bound(machines: int, heads: Times, work: Times, times: Times, tails: Times) -> int:
    """Bounds the makespan by all the jobs, and by those with the longest heads or tails."""
    best, shares = 0, np.unique(np.linspace(0, len(heads) - 1, _CUTS).astype(int))
    for ranked in np.argsort(heads), np.argsort(tails):
        for jobs in (ranked[first:] for first in shares):
            # Each machine that is used has a first job, which needs no setup, and a last one.
            parts = heads[jobs], tails[jobs], times[jobs] - work[jobs]
            ends = np.cumsum(sum(np.sort(part)[:machines] for part in parts))
            shared = -(-(work[jobs].sum() + ends) // np.arange(1, len(ends) + 1))
            best = max(best, int(shared.min()))
    return best
