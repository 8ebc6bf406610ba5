"""Bounds a line's flowtime or tardiness by the LP that gives jobs to positions (Wilson, 1989).

Think of a grid with a cell for each position and machine. The job at a position ends no sooner than
any path through the grid to its last cell is long. The LP's duals are a mix of such paths: a flow.
Under any flow, a job has a price at each position, and no order costs less than the cheapest way to
give each job one. The flow is rounded first, so all that follows is in whole numbers.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from shopbeam.algorithms.auto.bounds.beside import Allotment
from shopbeam.algorithms.auto.highs import Program, Solving, by_columns
from shopbeam.evaluator.cost import Form, Term
from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.model.arrays import Array, Times

_FINEST_FLOW = 2**20


@dataclass(frozen=True)
class PositionParams:
    """When the LP is tried."""

    seconds_a_cell: float = 2.5e-5
    least_seconds: float = 0.05
    """Its nominal time for each of jobs² × machines, and for starting HiGHS."""


def suits_positions(problem: FlowProblem) -> bool:
    """It knows one line without rules, and no position knows its job's weight."""
    if problem.cost.form != Form.SUM or problem.rules or problem.factories > 1:
        return False
    weights = problem.terms[Term.LATE_WEIGHT]
    if problem.jobs < 2 or not 0 < weights.min() == weights.max():
        return False
    # Where the quick bound sees no lateness, the LP seldom sees any.
    return problem.lower_bound(thorough=False) > 0


def position_bounds(
    problem: FlowProblem, params: PositionParams, allotment: Allotment
) -> Iterator[int]:
    """Yields the bound, if there is time for it."""
    seconds = params.least_seconds + params.seconds_a_cell * problem.jobs * problem.times.size
    if allotment.take(seconds):
        unit = max(1.0, float(problem.times.mean()))
        duals = Solving(_program(problem, unit)).wait(allotment.is_over).duals
        if duals is not None and np.isfinite(duals).all():
            yield bound_from(problem, duals, unit)


def _due_dates(problem: FlowProblem) -> Times:
    """A later date than the horizon is never missed."""
    dates: Times = problem.terms[Term.DUE].clip(max=problem.horizon)
    return dates


def _program(problem: FlowProblem, unit: float) -> Program:
    """The rows are in the order in which `bound_from` reads their duals."""
    jobs, machines = problem.times.shape
    times, every, cells = problem.times / unit, np.arange(jobs), jobs * machines
    grid = np.arange(cells).reshape(jobs, machines)
    shares = np.arange(jobs**2).reshape(jobs, jobs)  # [position, job]
    lengths, ends, lateness = jobs**2 + grid, jobs**2 + cells + grid, jobs**2 + 2 * cells + every
    after_position, after_machine, is_length = grid, cells + grid, 2 * cells + grid
    is_late, of_job, of_position = (3 * cells + turn * jobs + every for turn in range(3))
    entries = [
        *((after_position, ends, 1), (after_position, lengths, -1)),
        (after_position[1:], ends[:-1], -1),
        *((after_machine, ends, 1), (after_machine, lengths, -1)),
        (after_machine[:, 1:], ends[:, :-1], -1),
        *((is_length, lengths, -1), (is_length[:, None], shares[:, :, None], times)),
        *((is_late, lateness, 1), (is_late, ends[:, -1], -1)),
        *((of_job, shares, 1), (of_position[:, None], shares, 1)),
    ]
    if (dates := _due_dates(problem)).any():
        entries.append((is_late[:, None], shares, dates / unit))
    lower, upper = np.zeros(of_position[-1] + 1), np.full(of_position[-1] + 1, np.inf)
    lower[after_position[0]], upper[is_length] = problem.ready / unit, 0
    lower[of_job[0] :] = upper[of_job[0] :] = 1
    costs = np.zeros(lateness[-1] + 1)
    costs[lateness] = 1
    return Program(costs, by_columns(entries, len(costs)), lower, upper, False, is_rough=True)


def bound_from(problem: FlowProblem, duals: Array, unit: float) -> int:
    """Gives a bound that holds whatever the duals are. The LP's own make it the highest."""
    (jobs, machines), dates = problem.times.shape, _due_dates(problem)
    reach = jobs**2 * (problem.horizon + int(np.abs(dates).max()) + 1)
    whole = min(_FINEST_FLOW, 2**60 // reach)
    if whole == 0:
        return 0
    backward, upward, _ = duals[: 3 * jobs * machines].clip(0).reshape(3, jobs, machines)
    counted, of_job = duals[3 * jobs * machines :].reshape(3, jobs)[:2]
    sources = (counted.clip(0, 1) * whole).astype(np.int64)
    flow, at_the_start = _flow(sources, backward / np.maximum(backward + upward, 1e-300))
    prices = flow @ problem.times.T - sources[:, None] * dates
    most = float(np.abs(prices).max())
    of_jobs = (of_job * unit * whole).clip(-2 * most, 2 * most).astype(np.int64)
    total = sum(of_jobs.tolist()) + sum((prices - of_jobs).min(axis=1).tolist())
    total += int(at_the_start @ problem.ready)
    return max(0, -(-total // whole)) * int(problem.terms[Term.LATE_WEIGHT, 0])


def _flow(sources: Times, backward_shares: Array) -> tuple[Times, Times]:
    """Sends each position's source from its last cell toward the first of the grid.

    Gives what passes each cell, and what leaves the first position by each machine.
    """
    flow, arriving = np.zeros(backward_shares.shape, np.int64), [0] * backward_shares.shape[1]
    for position in reversed(range(len(flow))):
        passing, shares = int(sources[position]), backward_shares[position].tolist()
        for machine in reversed(range(len(shares))):
            flow[position, machine] = passing = passing + arriving[machine]
            backward = min(passing, round(passing * shares[machine]))
            arriving[machine] = backward if machine else passing
            passing -= arriving[machine]
    return flow, np.array(arriving, np.int64)
