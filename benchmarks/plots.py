"""A campaign's figures."""

from statistics import fmean
from typing import Any

from shopbeam.benchmarks.statistics import Record, Standing, grouped
from shopbeam.reports.charts.figures import literal, new_axes, without_offsets

_PANELS = {
    "deviation": "deviation, %",
    "seconds": "seconds",
    "candidates_a_second": "candidates a second",
    "peak_memory_mb": "peak memory, MB",
}
_LOGARITHMIC = "seconds", "candidates_a_second"


def plot_sweep(runs: list[Record], key: str) -> Any:
    """Quality, time, speed and memory against a varied key, with a line for each backend."""
    from matplotlib.figure import Figure

    def line_of(run: Record) -> str:
        others = [f" {name}={value}" for name, value in run["varied"].items() if name != key]
        return str(run["family"] + "".join(others) + run["where"])

    swept = [run for run in runs if key in run["varied"] and run["status"] != "failed"]
    is_numeric = not any(isinstance(run["varied"][key], str) for run in swept)
    figure = Figure(figsize=(10, 6.5), layout="constrained")
    for ax, (name, label) in zip(figure.subplots(2, 2).flat, _PANELS.items(), strict=True):
        heights = []
        for line, records in grouped(
            [run for run in swept if run.get(name) is not None], line_of
        ).items():
            points = []
            for same in grouped(records, lambda run: run["algorithm"]).values():
                settings = [run["varied"][key] for run in same]
                points.append(
                    (
                        fmean(settings) if is_numeric else str(settings[0]),
                        fmean(run[name] for run in same),
                    )
                )
            points = sorted(points) if is_numeric else points
            if name in _LOGARITHMIC:  # too small to measure is no point on a log axis
                points = [point for point in points if point[1]]
            heights += [height for _, height in points]
            colour = f"C{list(grouped(swept, line_of)).index(line)}"
            ax.plot(
                [x for x, _ in points],
                [y for _, y in points],
                "o-",
                markersize=4,
                color=colour,
                label=literal(line, 60),
            )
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
    if figure.axes[0].lines:
        figure.axes[0].legend(frameon=False)
    return figure


def plot_trade_off(table: list[Standing]) -> Any:
    """Deviation against relative time, with the efficient set joined up."""
    ax = new_axes((8, 4.5), on_screen=False)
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
            fmt="o",
            color="C0" if row.is_efficient else "grey",
            elinewidth=0.7,
        )
        if row.is_efficient or len(points) <= 12:
            ax.annotate(
                literal(row.entrant, 40),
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
