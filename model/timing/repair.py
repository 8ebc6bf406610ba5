"""Mends an earlier plan: new orders are put in, and the work of a lost machine is moved.

All else keeps its machine and its order.
"""

import math

import numpy as np

from shopbeam.model.arrays import Jobs
from shopbeam.model.shop import Shop, moment_scale, past_of
from shopbeam.model.timing.dispatch import dispatch
from shopbeam.model.timing.stages import Stages

_QUEUEING = 2
"""A new order goes in so early that it could take this many times its own work, and be on time."""


def repaired(shop: Shop) -> list[Jobs]:
    """Gives the sequences for a shop that has a past."""
    past, scale = past_of(shop), moment_scale(shop)
    assert past is not None
    stages = Stages.of(shop, scale)
    least = np.minimum.reduceat(
        np.where(stages.times < 0, np.inf, stages.times), stages.edges[:-1], 1
    )
    ahead = np.cumsum(np.nan_to_num(least, posinf=0)[:, ::-1], axis=1)[:, ::-1] * _QUEUEING
    due = np.full(shop.jobs, math.inf)
    for dates in (shop.due_dates, shop.deadlines):
        due = due if dates is None else np.fmin(due, dates * scale)
    latest = due[:, None] - ahead
    planned = {(one.job, one.stage): one for one in past.planned or ()}
    ranks = {key: rank for rank, key in enumerate(planned)}

    def turn(job: int, stage: int, arrival: int) -> tuple[float, int]:
        if own := planned.get((job, stage)):
            return float(own.start * scale), ranks[job, stage]
        return max(arrival, latest[job, stage]), len(ranks) + arrival

    def machine_of(job: int, stage: int) -> int | None:
        own = planned.get((job, stage))
        is_kept = own is not None and own.machine >= 0 and stages.times[job, own.machine] >= 0
        return own.machine if own and is_kept else None

    order = list(range(shop.jobs))
    if stages.keeps_order:
        order.sort(key=lambda job: turn(job, 0, stages.releases.item(job)))
        lists = dispatch(stages, order)
    else:
        lists = dispatch(stages, order, turn, machine_of)
    return stages.sequences_of([np.array(jobs, np.int32) for jobs in lists])
