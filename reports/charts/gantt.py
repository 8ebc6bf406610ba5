"""The Gantt chart."""

from typing import Any

import numpy as np

from shopbeam.model.arrays import Array
from shopbeam.model.result import Result
from shopbeam.reports.charts.bars import (
    BLOCKED,
    COLOURS,
    LATE,
    ON_TIME,
    SETUP,
    Bars,
    bars_of,
    colours_by_position,
    title_of,
)
from shopbeam.reports.charts.figures import literal, new_axes
from shopbeam.reports.charts.time_axis import label_time

_FONT_POINTS = 8
_MOST_LANE_LABELS = 70
_MOST_VECTOR_BARS = 100_000
_MOST_LINKED_DATES = 60
_MOST_SINGLE_JOBS, _BANDS = 120, 40


def plot_gantt(result: Result, ax: Any = None, on_screen: bool = True) -> Any:
    """Draws the Gantt chart on `ax`, or on new axes, and returns them."""
    bars, schedule = bars_of(result), result.schedule
    lanes = len(bars.lanes)
    if ax is None:
        width = float(np.clip(8 + max(map(len, result.sequences)) / 25, 11, 24))
        ax = new_axes((width, float(np.clip(1.8 + 0.36 * lanes, 3, 15))), on_screen)
    shown = schedule.ends > schedule.starts
    # Hairline bars in many colours would be noise. Bands show how work flows down the line.
    longest = max(map(len, result.sequences))
    band = 1 if longest <= _MOST_SINGLE_JOBS else -(-longest // _BANDS)
    colour_of = colours_by_position(result, band)
    colours = np.array(COLOURS)[np.broadcast_to(colour_of[:, None], shown.shape)[shown]]
    style = {"edgecolors": "#333333", "linewidths": 0.4 * (band == 1), "antialiased": band == 1}
    _add_bars(
        ax,
        bars.lane_of[shown],
        schedule.starts[shown],
        schedule.ends[shown],
        0.4,
        facecolors=colours,
        **style,
    )
    for label, colour, starts, lengths in (
        ("blocked", BLOCKED, schedule.ends, schedule.blocked),
        ("setup", SETUP, schedule.setup_starts, schedule.setups),
    ):
        if (held := lengths > 0).any():
            places = bars.lane_of[held], starts[held], (starts + lengths)[held]
            _add_bars(ax, *places, 0.2, facecolors=colour, linewidths=0, label=label)
    left, right = 0.0, float(schedule.completions.max()) or 1.0
    if bars.due_lane_of is not None:
        left, right = _add_due_dates(ax, result, bars, right)
    for edge in bars.dividers:
        ax.axhline(edge - 0.5, color="black", linewidth=0.8)

    ticks = range(0, lanes, -(-lanes // _MOST_LANE_LABELS))
    ax.set_yticks(ticks, [literal(bars.lanes[lane], 30) for lane in ticks], fontsize=9)
    ax.set(xlim=(left, right + (right - left) / 100), ylim=(lanes - 0.4, -0.6))
    ax.set_title(literal(title_of(result), 120), loc="left")
    label_time(ax, result.shop, (f"; a colour is {band} jobs in a row" if band > 1 else ""))
    ax.grid(axis="x", color="#e4e4e4")
    ax.set_axisbelow(True)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=5, frameon=False, borderaxespad=0)
    _name_jobs(ax, result, bars)
    return ax


def _add_bars(ax: Any, lanes: Array, starts: Array, ends: Array, half: float, **style: Any) -> None:
    from matplotlib.collections import PolyCollection

    across = np.stack([starts, starts, ends, ends], axis=1)
    corners: Any = np.stack([across, lanes[:, None] + [-half, half, half, -half]], axis=2)
    ax.add_collection(PolyCollection(corners, rasterized=len(lanes) > _MOST_VECTOR_BARS, **style))


def _add_due_dates(ax: Any, result: Result, bars: Bars, makespan: float) -> tuple[float, float]:
    """Marks each date below its job's end. Far dates stand at the edge. Returns the edges."""
    schedule = result.schedule
    assert schedule.lateness is not None
    assert bars.due_lane_of is not None
    dates = np.clip(schedule.completions - schedule.lateness, -makespan / 10, 1.3 * makespan)
    is_few = max(map(len, result.sequences)) <= _MOST_LINKED_DATES
    for jobs, colour, label in (
        (schedule.lateness <= 0, ON_TIME, "met"),
        (schedule.lateness > 0, LATE, "missed"),
    ):
        if not jobs.any():
            continue
        lanes = bars.due_lane_of[jobs]
        marks = {"marker": "^", "s": 36 if is_few else 9, "linewidths": 0, "zorder": 3}
        ax.scatter(dates[jobs], lanes + 0.2, color=colour, label=f"due date {label}", **marks)
        if is_few:
            ends = [schedule.completions[jobs], dates[jobs]]
            ax.plot(ends, [lanes - 0.6, lanes + 0.1], color=colour, linewidth=0.7)
    dates = np.nan_to_num(dates)
    return min(0, 1.2 * float(dates.min())), max(makespan, float(dates.max()))


def _on_two_lines(name: str) -> str:
    """Breaks a name at the space that is nearest to its middle."""
    spaces = [index for index, character in enumerate(name) if character == " "]
    at = min(spaces, key=lambda index: abs(2 * index - len(name)), default=None)
    return name if at is None else f"{name[:at]}\n{name[at + 1 :]}"


def _name_jobs(ax: Any, result: Result, bars: Bars) -> None:
    """Writes each name on the bars that are large enough for it."""
    schedule, (left, right) = result.schedule, ax.get_xlim()
    box, points = ax.get_position(), 72 * ax.figure.get_size_inches()
    lane_points = box.height * points[1] / len(bars.lanes)
    if lane_points < _FONT_POINTS:
        return
    names = [literal(name, 24) for name in result.shop.job_names]
    short = list(map(_on_two_lines, names)) if lane_points > 2.8 * _FONT_POINTS else names
    whole, needed = (
        np.array([2 + 0.6 * _FONT_POINTS * max(map(len, text.split("\n"))) for text in texts])
        for texts in (names, short)
    )
    widths = (schedule.ends - schedule.starts) * box.width * points[0] / (right - left)
    for job, step in np.argwhere(widths >= needed[:, None]).tolist():
        middle = (schedule.starts[job, step] + schedule.ends[job, step]) / 2
        text = ax.text(
            middle,
            bars.lane_of[job, step],
            (names if widths[job, step] >= whole[job] else short)[job],
            ha="center",
            va="center",
            fontsize=_FONT_POINTS,
            clip_on=True,
        )
        text.set_in_layout(False)
    unnamed = np.flatnonzero((widths < needed[:, None]).all(axis=1))
    if len(unnamed) and max(map(len, result.sequences)) <= 40:
        from matplotlib.patches import Patch

        handles = [
            Patch(color=COLOURS[bars.colour_of[job]], label=names[job])
            for job in sorted(unnamed, key=lambda job: schedule.starts[job, 0])
        ]
        if len({handle.get_facecolor() for handle in handles}) == len(handles):
            if ax.get_legend():
                ax.add_artist(ax.get_legend()).set_clip_on(False)
            ax.legend(
                handles,
                [handle.get_label() for handle in handles],
                loc="upper left",
                bbox_to_anchor=(1, 1),
                frameon=False,
                fontsize=_FONT_POINTS,
            )
