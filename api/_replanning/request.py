"""Checks the arguments for planning again, and gives the shop and the objective to solve."""

import os
import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from shopbeam._arguments import finite_number
from shopbeam._loading import read_result
from shopbeam._replanning.earlier import EarlierPlan, Moment
from shopbeam._replanning.matching import Converter, matched
from shopbeam._replanning.standing import past_at
from shopbeam._replanning.workbook import PlanWorkbook
from shopbeam.algorithms.search.search import notify
from shopbeam.instances.tables.dates import read_start
from shopbeam.model.clock.units import unit_name
from shopbeam.model.errors import InputError
from shopbeam.model.objective import CHANGES, Counting, Level, read_objective
from shopbeam.model.result import Result
from shopbeam.model.shop import Shop, clock_of, given_rules, progress_of, with_past
from shopbeam.model.text.headings import short_names
from shopbeam.reports.plan_workbook import SHARED_SHEET

_WITHOUT_A_PAST = "blocking", "no_wait", "factories"
_LENGTH = re.compile(r"(\d+(?:\.\d+)?) *([a-z]*)")


@dataclass(frozen=True)
class PriceParams:
    """The default price of a change, as a share of what is typical for each kind of measure."""

    of_a_sum: float = 0.4
    """Of a mean operation's time, at a mean weight."""
    of_a_span: float = 0.02
    """Of that time alone."""
    of_a_late_job: float = 0.05
    of_a_setup: float = 0.2

    def price(self, shop: Shop, level: Level) -> float:
        """Gives it to two digits, in the level's unit."""
        time = float(shop.times[np.isfinite(shop.times)].mean())
        weight = 1.0 if shop.weights is None else float(shop.weights.mean())
        setup = 0.0 if shop.setup_times is None else float(shop.setup_times.mean())
        each = {
            Counting.TIME: self.of_a_sum * time * weight,
            Counting.LAST_END: self.of_a_span * time,
            Counting.LATE_WEIGHT: self.of_a_late_job * weight,
            Counting.SETUP_TIME: self.of_a_setup * setup,
        }
        return float(f"{sum(float(own) * each[one.counting] for one, own in level.weights):.2g}")


@dataclass(frozen=True)
class Again:
    """The arguments of `solve` for planning again."""

    previous: Any = None
    now: Any = None
    freeze: Any = 0
    change_price: Any = None
    params: PriceParams = PriceParams()

    def applied(self, shop: Shop, objective: str) -> tuple[Shop, str]:
        """Gives the shop a past, and the objective a price for changes. With neither, they stay."""
        if self.previous is None:
            if self.freeze or self.change_price is not None:
                raise InputError(
                    f"{'freeze' if self.freeze else 'change_price'} needs a previous plan"
                )
            if self.now is None and not progress_of(shop):
                return shop, objective
        if name := lacks_a_past(shop):
            raise InputError(
                f"a line with {name} cannot be planned again; leave out the orders that are done, "
                "and give those that have begun as fixed"
            )
        plan = None if self.previous is None else earlier_plan(self.previous)
        if plan and plan.has_shifts and not (shop.calendar or shop.machine_calendars):
            notify(
                "warning: the previous plan had shifts, and this shop has none; give --shifts again"
            )
        earlier = None if plan is None else matched(shop, plan)
        past = past_at(shop, earlier, self._now(shop, plan), self._freeze(shop))
        return with_past(shop, past), objective if plan is None else self._priced(shop, objective)

    def _now(self, shop: Shop, plan: EarlierPlan | None) -> Fraction:
        now, clock, convert = self.now, clock_of(shop), Converter(shop)
        if now is None and plan and not plan.now and progress_of(shop):
            raise InputError("the progress since the previous plan needs a moment; give now")
        if now is None:
            return Converter(shop, plan.unit).moment(plan.now) if plan and plan.now else Fraction()
        if isinstance(now, str) and not re.fullmatch(r"-?[\d.]+", now):
            now = _named("now", read_start, now, None)
        if not isinstance(now, datetime):
            number = _named("now", float, now) if isinstance(now, str) else now
            if isinstance(number, int | float) and number < 0:
                raise InputError(f"now, {now}, is before the plan's start")
            return convert.length(finite_number("now", number))
        if clock is None:
            raise InputError("now is a date, so the shop needs a start and a unit")
        for start in filter(None, (clock.start, plan.start if plan else None)):
            if now.replace(tzinfo=None) < start.replace(tzinfo=None):
                raise InputError(
                    f"now, {now:%Y-%m-%d %H:%M}, is before the plan's start, {start:%Y-%m-%d %H:%M}"
                )
        return convert.moment(Moment(-1, now.replace(microsecond=0)))

    def _freeze(self, shop: Shop) -> Fraction:
        length, unit = self.freeze or 0, None
        if isinstance(length, timedelta):
            length, unit = length.total_seconds(), "seconds"
        elif isinstance(length, str):
            if not (match := _LENGTH.fullmatch(length.strip().lower())):
                raise InputError(f"freeze must be a length of time such as 4h, not {length!r}")
            length, unit = float(match[1]), unit_name(match[2]) if match[2] else None
        if unit and not shop.unit:
            raise InputError("freeze has a unit, but the shop has none; give a plain number")
        return Converter(shop, unit).length(finite_number("freeze", length))

    def _priced(self, shop: Shop, objective: str) -> str:
        goal, price = read_objective(objective), self.change_price
        if price is None:
            price = 0 if CHANGES in goal.measures else self.params.price(shop, goal.levels[0])
        text = np.format_float_positional(finite_number("change_price", price), 9, trim="-")
        names = [level.name for level in goal.levels]
        return (
            ",".join([f"{names[0]}+{text}*{CHANGES.name}", *names[1:]])
            if float(text)
            else objective
        )


def lacks_a_past(shop: Shop) -> str | None:
    """Names a rule with which a shop cannot have one."""
    return next((rule.name for rule in given_rules(shop) if rule.name in _WITHOUT_A_PAST), None)


def earlier_plan(previous: Any) -> EarlierPlan:
    """Takes a result, or the path of its .json or .xlsx file."""
    if isinstance(previous, EarlierPlan):
        return previous
    if isinstance(previous, Result):
        return EarlierPlan.of(previous)
    if not isinstance(previous, str | os.PathLike):
        raise InputError(f"previous must be a result or its file, not {type(previous).__name__}")
    if Path(previous).suffix.lower() != ".xlsx":
        return EarlierPlan.of(read_result(previous))
    book = PlanWorkbook(Path(previous))
    _require_unedited(book, plan := book.plan, Path(previous))
    return plan


def _require_unedited(book: PlanWorkbook, plan: EarlierPlan, path: Path) -> None:
    """Rows that were moved by hand have no true times yet."""
    names = tuple(dict.fromkeys(one.machine for one in plan.operations))
    short = dict(zip(names, short_names(names), strict=True))
    starts = {(one.job, short[one.machine]): one.start.number for one in plan.operations}
    starts |= {(one.job, one.machine): one.start.number for one in plan.operations}
    titles: dict[str, str] = {}
    for title, rows in book.lists().items():
        lasts: dict[str, float] = {}
        for row in rows:
            start = starts.get((row.job, row.machine), lasts.get(row.machine, 0))
            has_two_homes = titles.setdefault(row.machine, title) != title
            is_foreign = has_two_homes or (row.machine != rows[0].machine and title != SHARED_SHEET)
            if start < lasts.get(row.machine, 0) or is_foreign:
                raise InputError(
                    f"{path}: rows have been moved, as at {row.place}; run `shopbeam retime` first"
                )
            lasts[row.machine] = start


def _named(name: str, read: Any, *arguments: Any) -> Any:
    try:
        return read(*arguments)
    except ValueError:
        raise InputError(
            f"{name} must be a moment such as 2026-03-03 10:00, not {arguments[0]!r}"
        ) from None
