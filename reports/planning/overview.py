"""The sheet that a workbook opens on: the plan in dates and hours."""

from typing import Any

import numpy as np

from shopbeam.model.clock.units import SECONDS_IN
from shopbeam.model.objective import SETUPS
from shopbeam.model.result import Result
from shopbeam.model.shop import clock_of, is_in_working_time, past_of
from shopbeam.model.text import summary
from shopbeam.model.text.wording import in_days_and_hours, tidy
from shopbeam.reports.tables import Table

_AS_THEY_ARE = "deadlines", "late orders", "changes"


def overview(result: Result) -> Table:
    """Lists what a planner asks first."""
    shop, schedule, clock, past = (
        result.shop,
        result.schedule,
        clock_of(result.shop),
        past_of(result.shop),
    )
    end, said = schedule.completions.max().item(), dict(summary.rows(result))

    def length(number: float) -> str:
        if shop.unit is None:
            return tidy(round(number, 2))
        hours = round(number * SECONDS_IN[shop.unit] / 3600, 1)
        return f"{tidy(hours)} {'working ' * is_in_working_time(shop)}hours"

    def moment(number: float) -> Any:
        return clock.time_of(number) if clock else length(number)

    rows: dict[str, Any] = {"plan for": summary.title(result), "starts": shop.start}
    rows |= {"planned again at": past and moment(float(past.now)), "ends": moment(end)}
    if schedule.lateness is not None:
        late = schedule.lateness[schedule.lateness > 0]
        dated = int((~np.isnan(schedule.lateness)).sum())
        rows["on time"] = f"{dated - len(late)} of {dated} orders"
        if len(late):
            by_the_wall = max(filter(None, summary.hours_late(result)), default=0)
            rows["most late by"] = (
                in_days_and_hours(by_the_wall) if clock else length(late.max().item())
            )
            rows["all lateness"] = length(late.sum().item())
    rows |= {label: said.get(label) for label in _AS_THEY_ARE}
    if SETUPS.name in result.measures:
        rows["changeovers"] = (
            f"{length(result.measures[SETUPS.name])}, in {int((schedule.setups > 0).sum())} setups"
        )
    rows |= {"aims at": result.objective, "status": summary.status(result)}
    return Table(["item", "value"], ([name, own] for name, own in rows.items() if own is not None))
