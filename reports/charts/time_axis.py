"""A chart's time axis, with clock times where the shop has a start.

The axis counts working time. Closed hours take no room on it, and are drawn as lines.
"""

from datetime import datetime, timedelta
from itertools import islice
from typing import Any

from shopbeam.model.clock.calendar import PlantClock
from shopbeam.model.clock.units import SECONDS_IN
from shopbeam.model.shop import Shop, clock_of
from shopbeam.reports.charts.figures import without_offsets

CLOSED = "#37474f"

_ROUND_SECONDS = (60, 300, 900, 1800, 3600, 7200, 3 * 3600, 6 * 3600, 12 * 3600)
_DAY = 86400
_TICKS_AN_INCH = 1.1
_CLOSEST = 0.85  # of the usual gap, so that a tick after closed hours does not crowd out the next
_MOST_PAUSES, _MOST_NAMED_PAUSES = 2000, 24


def label_time(ax: Any, shop: Shop, remark: str = "") -> None:
    """Labels the time axis, and marks the closed hours. Call it once the limits are set."""
    label, clock = shop.unit or "time", clock_of(shop)
    if clock and (ticks := _round_moments(ax, clock)):
        days = [f"{moment:%a %d %b}" for moment in ticks.values()]
        texts = [
            f"{moment:%H:%M}" + (f"\n{day}" if day != day_before else "")
            for moment, day, day_before in zip(ticks.values(), days, ["", *days], strict=False)
        ]
        ax.set_xticks(list(ticks), texts)
        label = "clock time"
    if pauses := closed_hours(shop, ax.get_xlim()[1]):
        _mark_pauses(ax, pauses)
        label += ", in working hours"
    without_offsets(ax.xaxis)
    ax.set_xlabel(label + remark)


def closed_hours(shop: Shop, stop: float) -> list[tuple[float, float]]:
    """Lists the pauses before a moment: where each falls, and its hours on the wall."""
    if (clock := clock_of(shop)) is None:
        return []
    pauses = islice(clock.pauses(stop), _MOST_PAUSES)
    return [(at, length * SECONDS_IN[clock.unit] / 3600) for at, length in pauses]


def _mark_pauses(ax: Any, pauses: list[tuple[float, float]]) -> None:
    edges = ax.get_xaxis_transform()
    style = {"colors": CLOSED, "linestyles": "dashed", "linewidths": 1, "zorder": 4}
    ax.vlines([at for at, _ in pauses], 0, 1, transform=edges, label="closed", **style)
    for at, hours in pauses if len(pauses) <= _MOST_NAMED_PAUSES else []:
        ax.text(
            at, 0.003, f" {hours:.3g} h", transform=edges, fontsize=7, color=CLOSED, va="bottom"
        )


def _round_moments(ax: Any, clock: PlantClock) -> dict[float, datetime]:
    """Round clock times by their place on the axis. None if the axis spans too few minutes."""
    left, right = map(float, ax.get_xlim())
    inches = ax.get_position().width * ax.figure.get_size_inches()[0]
    gap = (right - left) / (_TICKS_AN_INCH * inches)
    least = gap * SECONDS_IN[clock.unit]
    seconds = next((s for s in _ROUND_SECONDS if s >= least), int(-(-least // _DAY)) * _DAY)
    midnight = clock.start.replace(hour=0, minute=0, second=0, microsecond=0)
    step, places = timedelta(seconds=seconds), list[float]()
    at = left
    while True:
        # A round time in closed hours stands where work goes on.
        at = float(clock.moment(midnight - (midnight - clock.time_of(at, True)) // step * step))
        if at > right:
            return {at: clock.time_of(at, True) for at in places} if len(places) > 1 else {}
        places.append(at)
        at += max(_CLOSEST * gap, 1 / SECONDS_IN[clock.unit])
