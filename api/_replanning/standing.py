"""Makes the `Past` with which a shop stands at some moment."""

from collections import defaultdict
from fractions import Fraction

import numpy as np

from shopbeam._replanning.history import History
from shopbeam._replanning.matching import GONE, Matched
from shopbeam.model.arrays import Times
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
        free, family = _last_work(stages, own, by_machine[machine], now)
        mountings[machine] = Mounting(family)
        first = next((one for one in by_machine[machine] if _is_to_come(one, has_begun, now)), None)
        if first and first.operation.job != GONE and free <= first.operation.setup_start <= now:
            worked = history.worked(machine, first.operation.setup_start, now)
            left = max(Fraction(), first.operation.setup - worked)
            usual = Fraction(
                int(_setups(stages, machine, family)[first.family]), moment_scale(shop)
            )
            # A longer changeover follows an order that had left the file by the earlier plan.
            last = UNKNOWN_FAMILY if first.operation.setup > usual else family
            if now and (left != usual or last != family):
                mountings[machine] = Mounting(last, first.family, left)
    lists = tuple(map(tuple, leading))
    return Past(now, begun, lists, tuple(mountings), None if earlier is None else planned)


def _of_machines(shop: Shop, begun: tuple[Begun, ...], frozen: list[Planned]) -> list[list[int]]:
    """What has begun, then what is frozen, and then the shop's own fixed jobs."""
    leading, taken = [list[int]() for _ in range(shop.machines)], set[tuple[int, int]]()
    pairs = zip(shop.fixed or [], stage_of_machines(shop), strict=False)
    fixed = [(job, stage, machine) for machine, (jobs, stage) in enumerate(pairs) for job in jobs]
    for job, stage, machine in [one[:3] for one in begun] + [one[:3] for one in frozen] + fixed:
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


def _is_to_come(one: Matched, has_begun: set[tuple[int, int]], now: Fraction) -> bool:
    own = one.operation
    return own.start >= now if own.job == GONE else own[:2] not in has_begun


def _last_work(
    stages: Stages, begun: list[Begun], earlier: list[Matched], now: Fraction
) -> tuple[Fraction, int]:
    """Gives the end and the family of a machine's last job, which may have left the shop's file."""
    gone = [one for one in earlier if one.operation.job == GONE and one.operation.start < now]
    lasts = [(one.operation.end, one.family) for one in gone]
    lasts += [(one.end, int(stages.families[one.job])) for one in begun]
    return max(lasts[::-1], key=lambda last: last[0], default=(Fraction(), NO_FAMILY))


def _setups(stages: Stages, machine: int, family: int) -> Times:
    """Those into each family."""
    if family == NO_FAMILY:
        return np.asarray(stages.first_setups[machine])
    table = stages.setups[machine]
    return np.asarray(table.max(axis=0) if family == UNKNOWN_FAMILY else table[family])
