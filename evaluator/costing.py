"""Turns a level of an objective, with a shop's dates and weights, into a `Cost`."""

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from operator import mul

import numpy as np

from shopbeam.evaluator.cost import Cost, Form, Mix, Term
from shopbeam.model.arguments.setups import MOST_SPREAD_SETUPS, require_room_for_setups
from shopbeam.model.arrays import Times
from shopbeam.model.errors import InputError
from shopbeam.model.objective import MAKESPAN, Counting, Level, Measure
from shopbeam.model.shop import (
    Shop,
    deadlines_of,
    has_setups,
    misfits_in,
    moment_scale,
    numbers_of,
    past_of,
)
from shopbeam.model.ticks import MOST_TICKS
from shopbeam.model.timing.stages import Stages

_FORMS = {
    Counting.LAST_END: Form.SPAN,
    Counting.TIME: Form.SUM,
    Counting.LATE_WEIGHT: Form.LATE_COUNT,
    Counting.SETUP_TIME: Form.SETUPS,
    Counting.CHANGES: Form.CHANGES,
}
_NO_DATE = [[MOST_TICKS], [0], [0]]  # the terms of a job without one, until the horizon is known


class Costing:
    """Works out the ticks and the parts of a cost. `caps` are the most that other levels may be."""

    def __init__(
        self, shop: Shop, goal: Level, caps: Mapping[Level, Fraction] | None = None
    ) -> None:
        self._shop, self._numbers, self.goal, caps = shop, numbers_of(shop), goal, caps or {}
        if has_setups(shop):
            families = len(shop.family_names or shop.job_names)
            require_room_for_setups(shop.machines, families, MOST_SPREAD_SETUPS)
        deadlines, scales = deadlines_of(shop), [moment_scale(shop)]
        if any(measure.uses_dates for level in (goal, *caps) for measure in level.measures):
            scales.append(self._numbers["due_dates"].scale)
        self.time_scale = math.lcm(*scales, deadlines.scale if deadlines else 1)
        self.scale = self._scale_of(goal)
        """The ticks in one unit of the goal."""

        past = past_of(shop)
        self._past_setups = (
            int(sum(one.setup for one in past.begun) * self.time_scale) if past else 0
        )

        # A cap that comes down to deadlines is kept as those, which kernels price more quickly.
        latest, self._caps = list[Times](), dict[Level, Fraction]()
        if deadlines:
            latest.append(deadlines.at(self.time_scale).copy())
            latest[0][list(deadlines.blanks)] = MOST_TICKS
        if misfits_in(shop).has_one_offs and (closed := Stages.of(shop, self.time_scale).closed):
            latest.append(np.full(shop.jobs, closed.end))  # so that none misses its opening
        for level, cap in caps.items():
            if ends := self._latest_ends(level, cap):
                latest += ends
            else:
                self._caps[level] = cap
        measures = [one for level in (goal, *self._caps) for one in level.measures]
        self._parts = {measure: self._part(measure) for measure in measures}
        if latest:
            terms = Cost.plain(Form.LIMITED_SPAN, shop.jobs).terms
            terms[Term.DUE] = np.min(latest, axis=0)
            terms[:, terms[Term.DUE] == MOST_TICKS] = _NO_DATE
            self._parts[MAKESPAN] = Cost(Form.LIMITED_SPAN, terms, uses_dates=True)

        self.first_part = next(iter(self._parts.values()))
        self.counts_setups = any(part.is_setups for part in self._parts.values())
        has_links = self.first_part.is_of_links
        self.is_mixed = len(self._parts) > 1 or bool(self._caps) or not goal.sole or has_links

    def cost(self, horizon: int) -> Cost:
        """Makes the cost, for a problem in which no job ends after the horizon.

        Raises `InputError` if a value could overflow.
        """
        parts = tuple(_within(part, horizon) for part in self._parts.values())
        highest = [self._highest(part, horizon) for part in parts]
        require_no_overflow(max(highest))
        if not self.is_mixed:
            return parts[0]
        weights = [self._weights(level) for level in (self.goal, *self._caps)]
        caps = [math.floor(cap * self._scale_of(level)) for level, cap in self._caps.items()]
        if any(part.has_deadlines for part in parts):
            # A tick past a deadline costs as much as a tick's delay of every job, so that one
            # temperature suits the search on both sides of the ceiling.
            slopes = (int(part.total_weight) if part.form == Form.SUM else 1 for part in parts)
            steepness = max(1, sum(map(mul, weights[0], slopes)))
            weights.append([steepness if part.has_deadlines else 0 for part in parts])
            caps.append(steepness * horizon)
        ceilings = [sum(map(mul, row, highest)) for row in weights]
        require_no_overflow(max(sum(ceilings), *map(max, weights)))
        table, start = np.array(weights, np.int64), np.zeros(len(parts), np.int64)
        start[[part.is_setups for part in parts]] = self._past_setups
        mix = Mix(parts, table, np.array([ceilings[0], *caps], np.int64), start)
        lead = next((part for part in parts if part.uses_dates), parts[0])
        return Cost(Form.MIXED, lead.terms, lead.uses_dates, mix)

    def _part(self, measure: Measure) -> Cost:
        form = _FORMS[measure.counting]
        terms = Cost.plain(form, self._shop.jobs).terms
        if measure.is_weighted and "weights" in self._numbers:
            terms[Term.LATE_WEIGHT] = self._numbers["weights"].ticks
        if measure.counts_earliness:
            terms[Term.EARLY_WEIGHT] = terms[Term.LATE_WEIGHT]
        if measure.uses_dates:
            due = self._numbers["due_dates"]
            terms[Term.DUE], terms[:, list(due.blanks)] = due.at(self.time_scale), _NO_DATE
        return Cost(form, terms, measure.uses_dates)

    def _latest_ends(self, level: Level, cap: Fraction) -> list[Times]:
        """Gives deadlines that say the same as a cap, if there are any."""
        if level.measures == [MAKESPAN]:
            span = math.floor(cap / level.weights[0][1] * self.time_scale)
            return [np.full(self._shop.jobs, span)]
        if cap or not all(one.uses_dates and not one.counts_earliness for one in level.measures):
            return []
        due, weights, _ = self._part(level.measures[0]).terms
        return [np.where(weights > 0, due, MOST_TICKS)]

    def _ticks_in(self, measure: Measure) -> int:
        weights = self._numbers.get("weights") if measure.is_weighted else None
        return (self.time_scale if measure.is_time else 1) * (weights.scale if weights else 1)

    def _scale_of(self, level: Level) -> int:
        return math.lcm(
            *(self._ticks_in(one) * weight.denominator for one, weight in level.weights)
        )

    def _weights(self, level: Level) -> list[int]:
        """What a tick of each part counts in ticks of a level."""
        own, scale = dict(level.weights), self._scale_of(level)
        return [int(own.get(one, 0) * scale) // self._ticks_in(one) for one in self._parts]

    def _highest(self, part: Cost, horizon: int) -> int:
        """A number that the part never passes."""
        if part.is_setups:
            machines: int = self._shop.machines * getattr(self._shop, "factories", 1)
            return horizon * machines + self._past_setups
        if part.is_changes:
            return self._shop.times.size
        if part.is_pure_span:
            return horizon
        due, weights, _ = np.abs(part.terms.astype(np.float64))
        reach = 1 if part.is_step else horizon + due
        most = horizon + np.max(reach) if part.is_span else (weights * reach).sum()
        return math.ceil(float(most) * (1 + 1e-9))  # floats may have rounded down


def _within(part: Cost, horizon: int) -> Cost:
    """Makes the horizon the date of each job that has none."""
    terms = part.terms.copy()
    if part.uses_dates:
        terms[Term.DUE, terms[Term.DUE] == MOST_TICKS] = horizon
    return replace(part, terms=terms)


def require_no_overflow(largest: float) -> None:
    """Refuses a problem in which a moment or a value could be this large."""
    if largest >= MOST_TICKS:
        raise InputError(
            "the objective could pass 2^62 in this shop's finest unit; "
            "use a larger unit of time, fewer decimals or smaller weights"
        )
