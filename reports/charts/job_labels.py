"""Writes the jobs' names on a Gantt chart: along a bar, across it, or above the chart."""

import unicodedata
from typing import Any

import numpy as np

from shopbeam.model.arrays import Array
from shopbeam.model.result import Result
from shopbeam.reports.charts.bars import Bars
from shopbeam.reports.charts.figures import literal

MOST_NAMED_JOBS = 120
"""Up to this many, every job is named somewhere."""

_FONT_POINTS = 7.5
_LETTER_POINTS = 0.62 * _FONT_POINTS
_LINE_POINTS = 1.15 * _FONT_POINTS
_LEADER_POINTS = 12


def name_jobs(ax: Any, result: Result, bars: Bars) -> float:
    """Names each bar that has room. Returns the points that names take above the chart."""
    schedule, (left, right) = result.schedule, ax.get_xlim()
    box, points = ax.get_position(), 72 * ax.figure.get_size_inches()
    # The layout, which comes later, takes some of the height for the key and the title.
    height = 0.8 * min(box.height * points[1], points[1] - 150) / len(bars.lanes)
    widths = (schedule.ends - schedule.starts) * box.width * points[0] / (right - left)
    names = [literal(name, 24) for name in result.shop.job_names]
    broken = list(map(_on_two_lines, names))
    whole, halved = (np.array(list(map(_length, texts)))[:, None] for texts in (names, broken))
    is_named = np.zeros(widths.shape, bool)
    for texts, rotation, fits in (
        (names, 0, (widths >= whole) & (height >= 0.8 * _FONT_POINTS)),
        (broken, 0, (widths >= halved) & (height >= 2 * _LINE_POINTS)),
        (names, 90, (widths >= _FONT_POINTS) & (height >= whole)),
    ):
        for job, step in np.argwhere(fits & ~is_named).tolist():
            middle = (schedule.starts[job, step] + schedule.ends[job, step]) / 2
            style = {"ha": "center", "va": "center", "rotation": rotation, "clip_on": True}
            text = ax.text(middle, bars.lane_of[job, step], texts[job], size=_FONT_POINTS, **style)
            text.set_in_layout(False)
        is_named |= fits
    unnamed = np.flatnonzero(~is_named.any(axis=1) & widths.any(axis=1))
    spacing = _LINE_POINTS * (right - left) / (box.width * points[0])
    if not 0 < len(unnamed) * spacing < right - left or len(names) > MOST_NAMED_JOBS:
        return 0
    steps = (widths[unnamed] > 0).argmax(axis=1)
    middles = (schedule.starts + schedule.ends)[unnamed, steps] / 2
    places = _spread(middles, spacing, right)
    lanes = bars.lane_of[unnamed, steps]
    for job, middle, lane, place in zip(unnamed.tolist(), middles, lanes, places, strict=True):
        _call_out(ax, names[job], middle, lane, place)
    return float(whole[unnamed].max()) + _LEADER_POINTS


def _length(text: str) -> float:
    """Estimates the points that a text's longest line takes."""
    letters = (
        len(line) + 0.7 * sum(unicodedata.east_asian_width(letter) in "WF" for letter in line)
        for line in text.split("\n")
    )
    return 2 + _LETTER_POINTS * max(letters)


def _on_two_lines(name: str) -> str:
    """Breaks a name at the space that is nearest to its middle."""
    spaces = [index for index, character in enumerate(name) if character == " "]
    at = min(spaces, key=lambda index: abs(2 * index - len(name)), default=None)
    return name if at is None else f"{name[:at]}\n{name[at + 1 :]}"


def _spread(places: Array, spacing: float, limit: float) -> Array:
    """Pushes places to the right until they are this far apart, and back from the limit."""
    order, steps = np.argsort(places), spacing * np.arange(len(places))
    spread = np.zeros(len(places))
    spread[order] = (
        np.minimum(np.maximum.accumulate(places[order] - steps), limit - steps[-1]) + steps
    )
    return spread


def _call_out(ax: Any, name: str, middle: float, lane: int, place: float) -> None:
    """Writes a name above the chart, with a line to a dot on its bar."""
    from matplotlib.transforms import offset_copy

    line = {"color": "#555555", "linewidth": 0.5}
    ax.plot([middle, middle], [ax.get_ylim()[1], lane], marker=".", markevery=[1], ms=4, **line)
    ax.annotate(
        name,
        (middle, 1),
        (place, 1),
        xycoords=ax.get_xaxis_transform(),
        textcoords=offset_copy(
            ax.get_xaxis_transform(), ax.figure, y=_LEADER_POINTS, units="points"
        ),
        arrowprops={"arrowstyle": "-", "relpos": (0.5, 0), "shrinkA": 0, "shrinkB": 0, **line},
        size=_FONT_POINTS,
        rotation=90,
        ha="center",
        va="bottom",
    )
