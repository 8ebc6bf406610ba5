"""Reduces a shop with a past to the stages of the work that is left."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from shopbeam.model.arrays import Jobs, Times
from shopbeam.model.past import NO_FAMILY, UNKNOWN_FAMILY, Past

if TYPE_CHECKING:
    from shopbeam.model.timing.stages import Stages

ELSEWHERE, UNPLANNED = -1, -2
"""In `Stages.leaders`: the plan had the operation on another machine, or did not have it."""


def remaining(stages: "Stages", past: Past, scale: int, waits: Times) -> "Stages":
    """A job skips the stages that it has begun, and is released when it leaves the last of them.

    `waits` are [job, stage], whether or not the job goes on.
    """
    now, times, edges = int(past.now * scale), stages.times.copy(), stages.edges.tolist()
    ends, ready = np.full(len(times), -1), np.maximum(stages.ready, now)
    arrivals, own_waits = np.maximum(stages.releases, now), stages.waits.copy()
    for job, stage, machine, *_, end, _ in past.begun:
        times[job, edges[stage] : edges[stage + 1]], own_waits[job, stage] = -1, 0
        ends[job] = int(end * scale)
        arrivals[job] = max(now, ends[job] + waits[job, stage])
        if machine >= 0:
            ready[machine] = max(ready[machine], ends[job])
    stage_of = np.repeat(np.arange(len(edges) - 1), np.diff(edges)).tolist()
    leading = past.leading * len(ready) if stages.keeps_order else past.leading
    fixed = past.to_come(leading, stage_of)
    return replace(
        stages,
        times=times,
        releases=np.where((times < 0).all(axis=1), ends, arrivals),
        waits=own_waits,
        first_setups=_first_setups(stages, past, scale),
        ready=ready,
        fixed=tuple(fixed),
        line_leads=past.leading[0] if stages.keeps_order else (),
        begun=tuple(own[: len(own) - len(rest)] for own, rest in zip(leading, fixed, strict=True)),
        leaders=None if past.planned is None else _leaders(past, len(times), edges),
    )


def _first_setups(stages: "Stages", past: Past, scale: int) -> Times:
    """A changeover that is given up costs as much as from either family."""
    table = stages.first_setups.copy()
    for row, setups, (family, coming, left) in zip(
        table, stages.setups, past.mountings, strict=True
    ):
        # Without setups, the stages know only one family.
        if family != NO_FAMILY:
            row[:] = setups.max(axis=0) if family == UNKNOWN_FAMILY else setups[family % len(row)]
        if coming != NO_FAMILY:
            row[:] = np.maximum(row, setups[coming % len(row)])
            row[coming % len(row)] = int(left * scale)
    return table


def _leaders(past: Past, jobs: int, edges: list[int]) -> Jobs:
    leaders = np.full((edges[-1], jobs + 1), UNPLANNED, np.int32)
    for (job, stage), (machine, before) in past.places.items():
        leaders[edges[stage] : edges[stage + 1], job] = ELSEWHERE
        if machine >= 0:
            leaders[machine, job] = jobs if before is None else before
    return leaders
