"""The Gantt chart."""

from typing import Any

import numpy as np

from shopbeam.model.arrays import Array
from shopbeam.model.result import Result
from shopbeam.model.schedule import SKIPPED
from shopbeam.model.shop import past_of
from shopbeam.model.timing.open_hours import OpenHours
from shopbeam.reports.charts.bars import (
    BLOCKED,
    COLOURS,
    FARTHEST_DATE,
    LATE,
    NOW,
    ON_TIME,
    SETUP,
    SHUT,
    Bars,
    bars_of,
    colours_by_position,
    title_of,
)
from shopbeam.reports.charts.figures import literal, new_axes, use_fallback_fonts
from shopbeam.reports.charts.job_labels import MOST_NAMED_JOBS, name_jobs
from shopbeam.reports.charts.time_axis import label_time

_MOST_LANE_LABELS = 70
_MOST_VECTOR_BARS = 100_000
_MOST_SINGLE_JOBS, _BANDS = 120, 40
_FEW_JOBS = 20
_KEY_ENTRIES_AN_INCH = 0.75


def plot_gantt(result: Result, ax: Any = None, on_screen: bool = True) -> Any:
    """Draws the Gantt chart on `ax`, or on new axes, and returns them."""
    bars, schedule = bars_of(result), result.schedule
    lanes = len(bars.lanes)
    ax = new_axes(_size(result, lanes), on_screen) if ax is None else ax
    shown = (schedule.ends > schedule.starts) & (schedule.machines != SKIPPED)
    # Hairline bars in many colours would be noise. Bands show how work flows down the line.
    longest = max(map(len, result.sequences))
    is_fine = longest > _MOST_SINGLE_JOBS
    band = -(-longest // _BANDS) if is_fine and not result.shop.families else 1
    colour_of = colours_by_position(result, band) if band > 1 else bars.colour_of
    colours = np.array(COLOURS)[np.broadcast_to(colour_of[:, None], shown.shape)[shown]]
    style = {"edgecolors": "#333333", "linewidths": 0.4 * (not is_fine), "antialiased": not is_fine}
    left, right = 0.0, float(schedule.completions.max()) or 1.0
    hours = OpenHours.of(result.shop, FARTHEST_DATE * right)
    at, starts, ends = hours.pieces(
        *(own[shown] for own in (schedule.machines, schedule.starts, schedule.ends))
    )
    _add_bars(ax, bars.lane_of[shown][at], starts, ends, 0.4, facecolors=colours[at], **style)
    for label, colour, starts, ends in (
        ("blocked", BLOCKED, schedule.ends, schedule.ends + schedule.blocked),
        ("setup", SETUP, schedule.setup_starts, schedule.setup_ends),
    ):
        if (held := ends > starts).any():
            at, starts, ends = hours.pieces(schedule.machines[held], starts[held], ends[held])
            thin = {"facecolors": colour, "linewidths": 0, "label": label}
            _add_bars(ax, bars.lane_of[held][at], starts, ends, 0.2, **thin)
    if any(counts := list(map(len, hours.closed))):
        starts, ends = np.concatenate(hours.closed).T
        shade = {"facecolors": SHUT, "linewidths": 0, "label": "closed", "zorder": 0.6}
        _add_bars(ax, np.repeat(range(len(counts)), counts), starts, ends, 0.5, **shade)
    if bars.due_lane_of is not None:
        left, right = _add_due_dates(ax, result, bars, right, is_fine)
    if past := past_of(result.shop):
        ax.axvline(float(past.now), color=NOW, linewidth=1.5, label="now", zorder=4)
    for edge in bars.dividers:
        ax.axhline(edge - 0.5, color="black", linewidth=0.8)

    ticks = range(0, lanes, -(-lanes // _MOST_LANE_LABELS))
    ax.set_yticks(ticks, [literal(bars.lanes[lane], 30) for lane in ticks], fontsize=9)
    ax.set(xlim=(left, right + (right - left) / 100), ylim=(lanes - 0.4, -0.6))
    label_time(ax, result.shop, (f"; a colour is {band} jobs in a row" if band > 1 else ""))
    ax.grid(axis="x", color="#e4e4e4")
    ax.set_axisbelow(True)
    _add_key(ax, bars)
    room_above = name_jobs(ax, result, bars)
    ax.set_title(literal(title_of(result), 160), loc="left", y=1, pad=6 + room_above)
    use_fallback_fonts(ax)
    return ax


def _size(result: Result, lanes: int) -> tuple[float, float]:
    """Gives the figure's inches. Past a few jobs, a lane is high enough for a name on its side."""
    jobs, longest = result.shop.jobs, max(map(len, result.sequences))
    lane = 0.4
    if _FEW_JOBS < jobs <= MOST_NAMED_JOBS:
        lane = float(np.clip(0.25 + 0.07 * max(map(len, result.shop.job_names)), 0.45, 0.9))
    width = 7 + min(jobs, MOST_NAMED_JOBS) / 7 + longest / 50
    return float(np.clip(width, 11, 24)), float(np.clip(2.2 + lane * lanes, 3, 16))


def _add_key(ax: Any, bars: Bars) -> None:
    """Explains the colours and marks, below the time axis."""
    from matplotlib.patches import Patch
    from matplotlib.transforms import offset_copy

    handles, labels = ax.get_legend_handles_labels()
    handles = [Patch(color=colour) for colour in COLOURS[: len(bars.families)]] + handles
    labels = [literal(name, 24) for name in bars.families] + labels
    if handles:
        inches = ax.get_position().width * ax.figure.get_size_inches()[0]
        ax.legend(
            handles,
            labels,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=offset_copy(ax.transAxes, ax.figure, y=-42, units="points"),
            ncols=max(1, int(inches * _KEY_ENTRIES_AN_INCH) + 1),
            frameon=False,
            fontsize=9,
        )


def _add_bars(ax: Any, lanes: Array, starts: Array, ends: Array, half: float, **style: Any) -> None:
    from matplotlib.collections import PolyCollection

    across = np.stack([starts, starts, ends, ends], axis=1)
    corners: Any = np.stack([across, lanes[:, None] + [-half, half, half, -half]], axis=2)
    ax.add_collection(PolyCollection(corners, rasterized=len(lanes) > _MOST_VECTOR_BARS, **style))


def _add_due_dates(
    ax: Any, result: Result, bars: Bars, makespan: float, is_fine: bool
) -> tuple[float, float]:
    """Marks the dates, far ones at the edge, and each late job's last bar. Returns the edges."""
    schedule = result.schedule
    assert schedule.lateness is not None
    assert bars.due_lane_of is not None
    dates = np.clip(
        schedule.completions - schedule.lateness, -makespan / 10, FARTHEST_DATE * makespan
    )
    is_late = schedule.lateness > 0
    for jobs, colour, marker, shift, label in (
        (schedule.lateness <= 0, ON_TIME, "^", 0.18, "met"),
        (is_late, LATE, "v", -0.18, "missed"),
    ):
        if jobs.any():
            marks = {"marker": marker, "s": 9 if is_fine else 36, "linewidths": 0, "zorder": 3}
            lanes = bars.due_lane_of[jobs] + shift
            ax.scatter(dates[jobs], lanes, color=colour, label=f"due date {label}", **marks)
    if is_late.any() and not is_fine:
        lasts = -1 - (schedule.ends > schedule.starts)[is_late, ::-1].argmax(axis=1)
        at = np.flatnonzero(is_late), lasts
        style = {"facecolors": "none", "edgecolors": LATE, "linewidths": 1.5, "label": "ends late"}
        _add_bars(ax, bars.lane_of[at], schedule.starts[at], schedule.ends[at], 0.4, **style)
    dates = np.nan_to_num(dates)
    return min(0, 1.2 * float(dates.min())), max(makespan, float(dates.max()))
