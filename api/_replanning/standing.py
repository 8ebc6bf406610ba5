"""Makes the `Past` with which a shop stands at some moment."""

from collections import defaultdict
from fractions import Fraction

import numpy as np

from shopbeam._replanning.history import History
from shopbeam._replanning.matching import GONE, Matched
from shopbeam.model.past import (
    NO_FAMILY,
    NO_MACHINE,
    UNKNOWN_FAMILY,
    Begun,
    Mounting,
    Past,
    Planned,
)
from shopbeam.model.shop import (
    Shop,
    has_setups,
    kind_of,
    moment_scale,
    stage_of_machines,
    with_past,
)
from shopbeam.model.timing.stages import Stages


def past_at(shop: Shop, earlier: list[Matched] | None, now: Fraction, freeze: Fraction) -> Past:
    """`earlier` is None if there are only reports of progress."""
    history, stages = (
        History(shop, earlier or [], now),
        Stages.of(with_past(shop, None), moment_scale(shop)),
    )
    begun = history.begun()
    has_begun = {one[:2] for one in begun}
    by_machine: dict[int, list[Matched]] = defaultdict(list)
    for one in earlier or []:
        by_machine[one.operation.machine].append(one)
    is_line = kind_of(shop) == "flowshop"
    rest = sorted(earlier or [], key=lambda one: one.rank) if is_line else earlier or []
    planned = tuple(
        Planned(*own[:3], own.start)
        for own in (one.operation for one in rest)
        if own.job != GONE and own[:2] not in has_begun and stages.visits[own[:2]]
    )
    frozen = [
        one
        for one in planned
        if freeze
        and one.start < now + freeze
        and one.machine != NO_MACHINE
        and stages.times[one.job, one.machine] >= 0
    ]
    if is_line:
        leading = [_of_a_line(shop, begun, frozen, earlier or [])]
    else:
        leading = _of_machines(shop, begun, frozen)
    mountings = [Mounting()] * shop.machines
    for machine in range(shop.machines if has_setups(shop) else 0):
        own = [one for one in begun if one.machine == machine]
        mountings[machine] = _mounting(
            shop, stages, history, machine, own, by_machine[machine], now, has_begun
        )
    return Past(
        now,
        begun,
        tuple(map(tuple, leading)),
        tuple(mountings),
        None if earlier is None else planned,
    )


def _of_machines(shop: Shop, begun: tuple[Begun, ...], frozen: list[Planned]) -> list[list[int]]:
    """What has begun, then what is frozen, and then the shop's own fixed jobs."""
    leading, taken = [list[int]() for _ in range(shop.machines)], set[tuple[int, int]]()
    pairs = zip(shop.fixed or [], stage_of_machines(shop), strict=False)
    fixed = [(job, stage, machine) for machine, (jobs, stage) in enumerate(pairs) for job in jobs]
    for job, stage, machine in (*(one[:3] for one in (*begun, *frozen)), *fixed):
        if (job, stage) not in taken and machine != NO_MACHINE:
            leading[machine].append(job)
        taken.add((job, stage))
    return leading


def _of_a_line(
    shop: Shop, begun: tuple[Begun, ...], frozen: list[Planned], earlier: list[Matched]
) -> list[int]:
    """The jobs that have come furthest are the first."""
    ranks = {one.operation.job: one.rank for one in earlier}
    furthest = {one.job: (-one.stage, one.start, one.end, ranks.get(one.job, 0)) for one in begun}
    jobs = [*sorted(furthest, key=furthest.__getitem__), *(one.job for one in frozen)]
    return list(dict.fromkeys([*jobs, *(shop.fixed[0] if shop.fixed else [])]))


def _mounting(
    shop: Shop,
    stages: Stages,
    history: History,
    machine: int,
    begun: list[Begun],
    earlier: list[Matched],
    now: Fraction,
    has_begun: set[tuple[int, int]],
) -> Mounting:
    """Orders that have left the shop's file have still set the machine up."""
    gone = [one for one in earlier if one.operation.job == GONE and one.operation.start < now]
    lasts = [(one.operation.end, one.family) for one in gone]
    lasts += [(one.end, int(stages.families[one.job])) for one in begun]
    free, family = max(lasts[::-1], key=lambda last: last[0], default=(Fraction(), NO_FAMILY))
    to_come = (one for one in earlier if one not in gone and one.operation[:2] not in has_begun)
    if (first := next(to_come, None)) is None or first.operation.job == GONE:
        return Mounting(family)
    began, setup = first.operation.setup_start, first.operation.setup
    if not min(free, now) <= began <= now or free > now or (setup and began < free):
        return Mounting(family)
    left = max(Fraction(), setup - history.worked(machine, began, now))
    table = stages.first_setups[machine] if family == NO_FAMILY else stages.setups[machine, family]
    full = np.max(stages.setups[machine], axis=0) if family == UNKNOWN_FAMILY else table
    is_ahead = left * moment_scale(shop) < full[first.family] and (began < now or now > 0)
    return Mounting(family, first.family, left) if is_ahead else Mounting(family)
