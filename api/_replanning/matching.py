"""Puts an earlier plan into a shop's own terms: its indices, its unit and its clock."""

import math
from datetime import datetime
from fractions import Fraction
from typing import NamedTuple

from shopbeam._replanning.earlier import EarlierOperation, EarlierPlan, Moment
from shopbeam.model.clock.units import SECONDS_IN
from shopbeam.model.errors import InputError
from shopbeam.model.past import NO_MACHINE, UNKNOWN_FAMILY, Begun
from shopbeam.model.shop import (
    Shop,
    clock_of,
    kind_of,
    moment_scale,
    stage_labels,
    stage_of_machines,
)
from shopbeam.model.text.wording import in_a_list

GONE = -1
"""In place of a job that the shop no longer has."""

_SAME_SECONDS = 0.002  # a workbook keeps thousandths
_FINE_ENOUGH = 1000  # ticks in a unit


class Matched(NamedTuple):
    """An earlier operation, as it would be if it had begun."""

    operation: Begun
    family: int
    rank: int
    """Its place among all, which on a line follows the line's order."""


class Converter:
    """Gives a plan's numbers as exact ones of a shop, on its ticks where they can be."""

    def __init__(self, shop: Shop, unit: str | None = None) -> None:
        self._clock, self._scale = clock_of(shop), moment_scale(shop)
        self._seconds = SECONDS_IN[shop.unit] if shop.unit else None
        self._ratio = SECONDS_IN[unit] / self._seconds if unit and self._seconds else 1

    def length(self, number: float) -> Fraction:
        """Converts a length of time."""
        return self._exact(number * self._ratio)

    def moment(self, moment: Moment) -> Fraction:
        """Goes by the wall where both have one, since the clock or the start may have changed."""
        number = moment.number * self._ratio
        if self._clock and self._seconds and moment.when:
            by_the_wall = float(self._clock.moment(self._local(moment.when)))
            if abs(by_the_wall - number) * self._seconds > _SAME_SECONDS:
                number = by_the_wall
        return self._exact(number)

    def _local(self, when: datetime) -> datetime:
        return when if self._clock and self._clock.start.tzinfo else when.replace(tzinfo=None)

    def _exact(self, number: float) -> Fraction:
        scale = self._scale
        if scale < _FINE_ENOUGH and not math.isclose(
            number * scale, round(number * scale), abs_tol=1e-6
        ):
            scale = math.lcm(
                scale, self._seconds if self._seconds and self._seconds > 1 else _FINE_ENOUGH
            )
        return Fraction(round(number * scale), scale)


def matched(shop: Shop, plan: EarlierPlan) -> list[Matched]:
    """Gives the operations at the stages that the shop has, each machine's in their order."""
    jobs = {name: job for job, name in enumerate(shop.job_names)}
    machines = {name: machine for machine, name in enumerate(shop.machine_names)}
    for noun, known, names in (
        ("order", jobs, [one.job for one in plan.operations]),
        ("machine", machines, [one.machine for one in plan.operations if one.machine]),
    ):
        if names and known.keys().isdisjoint(names):
            raise InputError(
                f"the previous plan has no {noun} of this shop: it has "
                f"{in_a_list(list(dict.fromkeys(names)), 4)}, and the shop "
                f"{in_a_list(list(known), 4)}"
            )
    stage_of, convert, found = stage_of_machines(shop), Converter(shop, plan.unit), []
    stages = _stages(shop, plan, {name: stage_of[machine] for name, machine in machines.items()})
    families = {name: family for family, name in enumerate(shop.family_names or ())}
    ready = [0] * shop.machines if shop.machine_ready is None else shop.machine_ready.tolist()
    lasts: dict[str, Fraction] = {}
    made = convert.moment(plan.now) if plan.now else Fraction()

    def setup_start(one: EarlierOperation, machine: int, start: Fraction) -> Fraction:
        if one.setup_start is not None:
            return max(Fraction(), convert.moment(one.setup_start))
        free = max(lasts.get(one.machine, Fraction()), made if start >= made else Fraction())
        return min(start, max(free, Converter(shop).length(ready[machine])))

    ranked = sorted(
        enumerate(plan.operations),
        key=lambda pair: (pair[1].start[0], pair[1].end[0], pair[1].position),
    )
    for rank, one in ranked:
        job, machine = jobs.get(one.job, GONE), machines.get(one.machine, NO_MACHINE)
        stage = stages.get(one.stage) if machine == NO_MACHINE else stage_of[machine]
        start, end = convert.moment(one.start), convert.moment(one.end)
        if start < 0:
            raise InputError(
                f"the previous plan begins before this shop's start; keep its start, {plan.start}, "
                "and give today as now"
            )
        if stage is not None:
            free, setup, work = (
                setup_start(one, machine, start),
                convert.length(one.setup),
                convert.length(one.work),
            )
            family = families.get(one.family, UNKNOWN_FAMILY)
            if job != GONE:
                family = shop.families[job] if shop.families else job
            found.append(
                Matched(Begun(job, stage, machine, free, setup, start, end, work), family, rank)
            )
        lasts[one.machine] = end
    return found


def _stages(shop: Shop, plan: EarlierPlan, stage_of: dict[str, int]) -> dict[str, int]:
    """Knows an earlier stage by a machine that it still has, or else by its name or its place."""
    names = stage_labels(shop)
    if kind_of(shop) == "parallel":
        return dict.fromkeys((one.stage for one in plan.operations), 0)
    found = {name: at for at, name in enumerate(plan.stages) if len(plan.stages) == len(names)}
    found |= {
        name: at for at, name in enumerate(names) if name in plan.stages and not name.isdigit()
    }
    return found | {
        one.stage: stage_of[one.machine] for one in plan.operations if one.machine in stage_of
    }
