"""Reduces a flow shop to the problem that kernels work on.

Setups, release dates and waits become `LineRules`. No-wait and fixed jobs are folded away here,
and a calendar is gone already, so no kernel sees those.
"""

import math
from dataclasses import replace

import numpy as np

from shopbeam.evaluator.costing import Costing, require_no_overflow
from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.evaluator.lines.rules import LineRules, with_starts
from shopbeam.evaluator.problem import limits_in_use, rules_in_use
from shopbeam.model.arguments.setups import MOST_SETUPS
from shopbeam.model.arrays import Times
from shopbeam.model.errors import InputError
from shopbeam.model.flow_shop import FlowShop
from shopbeam.model.timing.lines import Plant, offsets

MOST_NO_WAIT_JOBS = math.isqrt(MOST_SETUPS)
_CELLS_IN_CACHE = 2**16


def flow_problem(shop: FlowShop, costing: Costing) -> FlowProblem:
    """Puts a flow shop into whole numbers, as the problem of the jobs that are not fixed.

    Raises `InputError` if values could overflow.
    """
    problem = whole_line(shop, costing)
    return (
        problem.after([np.array(jobs, np.int32) for jobs in shop.fixed]) if shop.fixed else problem
    )


def whole_line(shop: FlowShop, costing: Costing, keeps_machines: bool = False) -> FlowProblem:
    """The same with all the jobs. With `keeps_machines`, a no-wait line stays a line."""
    plant, named = Plant(shop, costing.time_scale, shop.machines), rules_in_use(shop)
    # Spare factories stay empty, unless fixed jobs tell the factories apart.
    factories = shop.factories if shop.fixed else min(shop.factories, shop.jobs)
    problem = FlowProblem(
        times=plant.times,
        ready=np.maximum.accumulate(plant.ready),
        objective=costing.goal,
        cost=costing.first_part,
        blocking=shop.blocking,
        factories=factories,
        scale=costing.scale,
        time_scale=costing.time_scale,
        named_rules=named,
        limits=limits_in_use(shop),
    )
    is_folded_into_ready = set(named) <= {"machine_ready", "calendar", "fixed"} and (
        factories == 1 or not shop.fixed
    )
    # Only the kernels with rules know a mix, and block moves, which any new cost needs.
    if not is_folded_into_ready or costing.is_mixed or not costing.first_part.is_classic:
        problem = replace(
            problem,
            ready=np.zeros_like(plant.ready),
            rules=_line_rules(plant, factories, costing.counts_setups),
        )
    total = plant.times.sum(dtype=np.float64) + plant.ready.max()
    require_no_overflow(total + (problem.rules.longest_delay if problem.rules else 0))
    if shop.no_wait:
        if keeps_machines:
            problem = replace(problem, no_wait=True, blocking=False)
        else:
            problem = _as_one_machine(problem)
        require_no_overflow(problem.horizon)
    return replace(problem, cost=costing.cost(problem.horizon))


def _line_rules(plant: Plant, factories: int, counts_setups: bool) -> LineRules:
    between, firsts = plant.setups.transpose(1, 2, 0), plant.first_setups.T[None]
    starts = np.full(factories, len(between), np.int32)
    rules = LineRules(
        plant.families, starts, with_starts(between, firsts + plant.ready), plant.lags
    )
    if counts_setups:
        rules = replace(rules, changeovers=with_starts(between.sum(axis=2), firsts.sum(axis=2)))
    return rules


def _as_one_machine(problem: FlowProblem) -> FlowProblem:
    """Turns a no-wait line into one machine with setups, on which the jobs end as they would.

    Job b ends at least d(a, b) after job a, and d depends on the pair alone. A job's least d
    becomes its time, and the rest its setup.
    """
    rules, jobs = problem.rules, problem.jobs
    assert rules is not None
    if jobs > MOST_NO_WAIT_JOBS:
        raise InputError(
            f"no_wait needs a distance for each pair of jobs, and {jobs:,} jobs are past the "
            f"limit of {MOST_NO_WAIT_JOBS:,}"
        )
    releases = rules.lags[:, 0]
    starts = offsets(problem.times, rules.lags) - releases[:, None]
    lengths = starts[:, -1] + problem.times[:, -1]
    # From the job's end: back to when it leaves each machine, and to when it starts there.
    left, begun = lengths[:, None] - starts - problem.times, lengths[:, None] - starts
    distances = np.zeros((jobs + 1, jobs + 1), np.int64)
    distances[:jobs, :jobs] = _distances(rules, left, begun, problem.horizon)
    distances[jobs, :jobs] = (rules.first_setups + begun).max(axis=1)
    own = np.arange(jobs, dtype=np.int32)
    distances[own, own] = distances[jobs, :jobs]  # never used, and so never the least
    times = distances[:, :jobs].min(axis=0)
    distances[:, :jobs] -= times
    distances[own, own] = 0
    lags = np.where(releases > 0, np.maximum(releases + lengths - times, 0), 0)
    starting = np.full(problem.factories, jobs, np.int32)
    changeovers, families = rules.changeovers, rules.families_with_blank
    if changeovers.size:
        changeovers = changeovers[families[:, None], families]
    return replace(
        problem,
        times=times[:, None],
        ready=problem.ready[:1],
        blocking=False,
        rules=LineRules(own, starting, distances[:, :, None], lags[:, None], changeovers),
        shop_times=problem.times,
    )


def _distances(rules: LineRules, left: Times, begun: Times, horizon: int) -> Times:
    """[a, b]: how soon b can end after a, which the machine that holds it up most decides."""
    narrow = np.int32 if horizon < 2**29 else np.int64
    jobs, count = len(left), int(rules.starts[0])
    has_setups = rules.setups[:count].any()
    back, ahead = (np.ascontiguousarray(table.T, narrow) for table in (left, begun))
    distances, rows = np.zeros((jobs, jobs), narrow), max(1, _CELLS_IN_CACHE // jobs)
    for first in range(0, jobs, rows):
        part = slice(first, first + rows)
        for machine in range(left.shape[1]):
            needed = ahead[machine] - back[machine, part, None]
            if has_setups:
                needed += rules.setups[rules.families[part], :, machine].astype(narrow)[
                    :, rules.families
                ]
            np.maximum(distances[part], needed, out=distances[part])
    return distances
