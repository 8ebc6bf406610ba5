"""A chart's time axis, with clock times where the shop has a start."""

from datetime import datetime, timedelta
from typing import Any

from shopbeam.model.shop import Shop
from shopbeam.model.units import SECONDS_IN, clock_time

_ROUND_SECONDS = (60, 300, 900, 1800, 3600, 7200, 3 * 3600, 6 * 3600, 12 * 3600)
_DAY = 86400
_TICKS_AN_INCH = 1.1


def label_time(ax: Any, shop: Shop, remark: str = "") -> None:
    """Labels the time axis. Call it once the limits are set."""
    label = shop.unit or "time"
    if shop.start and shop.unit and (ticks := _round_moments(ax, shop.start, shop.unit)):
        days = [f"{moment:%a %d %b}" for moment in ticks.values()]
        texts = [
            f"{moment:%H:%M}" + (f"\n{day}" if day != day_before else "")
            for moment, day, day_before in zip(ticks.values(), days, ["", *days], strict=False)
        ]
        ax.set_xticks(list(ticks), texts)
        label = "clock time"
    ax.set_xlabel(label + remark)


def _round_moments(ax: Any, start: datetime, unit: str) -> dict[float, datetime]:
    """Round clock times by their place on the axis. None if the axis spans too few minutes."""
    left, right = (float(edge) * SECONDS_IN[unit] for edge in ax.get_xlim())
    inches = ax.get_position().width * ax.figure.get_size_inches()[0]
    least = (right - left) / (_TICKS_AN_INCH * inches)
    step = next((s for s in _ROUND_SECONDS if s >= least), int(-(-least // _DAY)) * _DAY)
    midnight = start.replace(hour=0, minute=0, second=0, microsecond=0)
    offset = (start - midnight) / timedelta(seconds=1)
    counts = range(int(-(-(left + offset) // step)), int((right + offset) // step) + 1)
    places = [(count * step - offset) / SECONDS_IN[unit] for count in counts]
    return {at: clock_time(start, unit, at) for at in places} if len(places) > 1 else {}
