"""A campaign's figures."""

from statistics import fmean
from typing import Any, NamedTuple

from shopbeam._listing import settings_of
from shopbeam.benchmarks.statistics import Record, Standing, grouped, mean_progress
from shopbeam.reports.charts.figures import literal, new_axes, without_offsets

_PANELS = {
    "deviation": "deviation, %",
    "seconds": "seconds",
    "candidates_a_second": "candidates a second",
    "peak_memory_mb": "peak memory, MB",
}
_LOGARITHMIC = "seconds", "candidates_a_second"
_NARROWED = "narrowed to finish in time, at the width that ran"
_NOT_ITS_OWN = "not the beam's own: its start, or width 1, did better"
_MOST_LABELS = 12


class _Point(NamedTuple):
    """The mean of one spec's runs."""

    setting: float | str
    height: float
    is_narrowed: bool
    is_its_own: bool


def plot_sweep(runs: list[Record], key: str) -> Any:
    """Quality, time, speed and memory against a varied key, with a line for each backend."""
    from matplotlib.figure import Figure

    def line_of(run: Record) -> str:
        asked = settings_of(run["algorithm"])
        others = [f" {name}={asked[name]}" for name in run["varied"] if name != key]
        return str(run["family"] + "".join(others) + run["where"])

    swept = [run for run in runs if key in run["varied"] and run["status"] != "failed"]
    is_numeric = not any(isinstance(run["varied"][key], str) for run in swept)
    figure = Figure(figsize=(10, 6.5), layout="constrained")
    for ax, (name, label) in zip(figure.subplots(2, 2).flat, _PANELS.items(), strict=True):
        heights = []
        for number, (line, records) in enumerate(grouped(swept, line_of).items()):
            points = _points(records, key, name, is_numeric)
            heights += [point.height for point in points]
            _draw(ax, points, f"C{number}", literal(line, 60))
        if heights and is_numeric and min(run["varied"][key] for run in swept) > 0:
            ax.set_xscale("log")
        if heights and name in _LOGARITHMIC and max(heights) > 10 * min(heights):
            ax.set_yscale("log")
        if name == "peak_memory_mb":  # a narrow beam takes too little to measure
            ax.set_yscale("symlog", linthresh=1)
            ax.set_ylim(0, max(1, 1.5 * max(heights, default=0)))
            ax.yaxis.set_major_formatter("{x:g}")
        without_offsets(ax.xaxis, ax.yaxis)
        ax.set(xlabel=key, ylabel=label)
        ax.grid(color="#e4e4e4")
    if handles := {str(line.get_label()): line for line in figure.axes[0].lines}:
        figure.axes[0].legend(handles.values(), handles, frameon=False, fontsize=8)
    return figure


def _points(runs: list[Record], key: str, figure: str, is_numeric: bool) -> list[_Point]:
    points, known = [], [run for run in runs if run.get(figure) is not None]
    for same in grouped(known, lambda run: run["algorithm"]).values():
        settings = [run["varied"][key] for run in same]
        setting = fmean(settings) if is_numeric else str(settings[0])
        marks = any(run["narrowed"] for run in same), figure != "deviation" or _are_own(same)
        points.append(_Point(setting, fmean(run[figure] for run in same), *marks))
    if figure in _LOGARITHMIC:  # too small to measure is no point on a log axis
        points = [point for point in points if point.height]
    return sorted(points) if is_numeric else points


def _draw(ax: Any, points: list[_Point], colour: str, label: str) -> None:
    """Joins up what the algorithm itself found, and marks the rest."""
    ring = {"markersize": 10, "markerfacecolor": "none", "color": "black"}
    for chosen, style, options in (
        ([one for one in points if one.is_its_own], "o-", {"markersize": 4, "label": label}),
        ([one for one in points if not one.is_its_own], "x", {"label": _NOT_ITS_OWN}),
        ([one for one in points if one.is_narrowed], "o", {**ring, "label": _NARROWED}),
    ):
        if chosen:
            settings, heights = [one.setting for one in chosen], [one.height for one in chosen]
            ax.plot(settings, heights, style, **{"color": colour, **options})


def _are_own(runs: list[Record]) -> bool:
    return all(run["found_by"] in (None, "beam") for run in runs)


def _label(entrant: str, runs: list[Record]) -> str:
    """Names an entrant, and says so if its runs are not what that name suggests."""
    notes = [] if _are_own(runs) else ["not its own result"]
    if any(run["narrowed"] for run in runs):
        notes.append(f"ran at {fmean(run['width'] for run in runs if run['width']):,.0f}")
    return literal(entrant, 40) + (f" ({'; '.join(notes)})" if notes else "")


def plot_progress(runs: list[Record]) -> Any:
    """Each entrant's mean deviation against the time since its runs began."""
    ax = new_axes((8, 4.5), on_screen=False)
    known = [run for run in runs if run.get("progress")]
    for entrant, own in grouped(known, lambda run: run["entrant"]).items():
        seconds, deviations = zip(*mean_progress(own), strict=True)
        ax.step(seconds, deviations, ".-", where="post", markevery=[-1], label=_label(entrant, own))
    if ax.lines:
        ax.set_xscale("log")
        ax.legend(frameon=False, fontsize=7, loc="upper left", bbox_to_anchor=(1, 1))
    ax.set(xlabel="seconds", ylabel="deviation, %")
    ax.grid(color="#e4e4e4")
    return ax.figure


def plot_trade_off(table: list[Standing], runs: list[Record]) -> Any:
    """Deviation against relative time, with the efficient set joined up."""
    ax = new_axes((8, 4.5), on_screen=False)
    by_entrant = grouped(runs, lambda run: run["entrant"])
    points = [
        (1 + row.relative_time, row.deviation, row)
        for row in table
        if row.relative_time is not None and row.deviation is not None
    ]
    for time, deviation, row in points:
        ax.errorbar(
            time,
            deviation,
            row.margin,
            fmt="o" if _are_own(by_entrant[row.entrant]) else "x",
            color="C0" if row.is_efficient else "grey",
            elinewidth=0.7,
        )
        if row.is_efficient or len(points) <= _MOST_LABELS:
            ax.annotate(
                _label(row.entrant, by_entrant[row.entrant]),
                (time, deviation),
                (5, 4),
                textcoords="offset points",
                fontsize=8,
            )
    efficient = sorted((time, deviation) for time, deviation, row in points if row.is_efficient)
    ax.step(
        [time for time, _ in efficient], [deviation for _, deviation in efficient], where="post"
    )
    ax.set(
        xscale="log" if points else "linear",
        xlabel="time, as a multiple of the mean",
        ylabel="deviation, %",
    )
    return ax.figure
