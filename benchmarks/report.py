"""A campaign's findings: for the terminal, as runs.csv and as report.html."""

from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

from shopbeam.benchmarks import statistics
from shopbeam.benchmarks.plots import plot_progress, plot_sweep, plot_trade_off
from shopbeam.benchmarks.statistics import Comparison, Record, Standing, takes_the_index
from shopbeam.reports.charts.figures import inline_svg, picture
from shopbeam.reports.files import write_atomically
from shopbeam.reports.pages import html_table, page
from shopbeam.reports.spreadsheets import to_csv
from shopbeam.reports.tables import Table

_COLUMNS = [
    *(
        "instance",
        "algorithm",
        "seed",
        "backend",
        "value",
        "seconds",
        "threads",
        "status",
        "deviation",
    ),
    *(
        "best_known",
        "lower_bound",
        "objective",
        "problem",
        "jobs",
        "machines",
        "time_limit",
        "compile_seconds",
    ),
    *(
        "candidates",
        "candidates_a_second",
        "peak_memory_mb",
        "host",
        "hardware",
        "version",
        "error",
    ),
    *("cpu_seconds", "width", "narrowed", "found_by"),
]
_LINES_SHOWN = 20
_OVERRUN, _GRACE = 1.1, 0.1  # a function may take this times its limit, and so many seconds more


@dataclass(frozen=True, repr=False)
class Report:
    """What a campaign found.

    Attributes
    ----------
    runs
        A dict for each run, with the columns of runs.csv, its `sequences` and its `history`.
    standings
        For each entrant: `deviation`, `margin`, `by_size`, `seconds`, `relative_time` and
        `is_efficient`.
    comparisons
        For each pair of entrants: `difference`, `p_value` and `holm_p_value`.
    """

    folder: Path
    runs: list[dict[str, Any]]
    standings: list[Standing]
    comparisons: list[Comparison]

    def summary(self) -> str:
        """The tables, for a terminal."""
        parts = [
            f"{_measure(self.runs)}, by size:\n{_aligned(_by_size(self))}",
            _aligned(_overall(self)),
        ]
        for title, table in _notable(self).items():
            rows = list(table.rows)
            more = (
                [[f"and {len(rows) - _LINES_SHOWN} more", *[""] * (len(table.columns) - 1)]]
                if len(rows) > _LINES_SHOWN
                else []
            )
            parts.append(f"{title}:\n{_aligned(Table(table.columns, rows[:_LINES_SHOWN] + more))}")
        return "\n\n".join([*parts, f"{len(self.runs)} runs; see {self.folder / 'report.html'}"])

    def __str__(self) -> str:
        return self.summary()


def make_report(folder: Path, definition: dict[str, Any], stored: list[Record]) -> Report:
    """Puts the runs in the campaign's order, and works out the statistics."""
    axes = {
        "instance": "instances",
        "algorithm": "algorithms",
        "asked_backend": "backends",
        "asked_threads": "threads",
    }
    ranks = {
        axis: {value: rank for rank, value in enumerate(definition[name])}
        for axis, name in axes.items()
    }
    runs = sorted(
        map(dict, stored), key=lambda run: [*(ranks[axis][run[axis]] for axis in axes), run["seed"]]
    )
    for run in runs:
        run["version"] = run.get("versions", {}).get("shopbeam")
        run |= {
            name: run.get("details", {}).get(name) for name in ("width", "narrowed", "found_by")
        }
        run["candidates_a_second"] = (
            round(run["candidates"] / run["seconds"]) if run.get("candidates") else None
        )
    statistics.label_entrants(runs)
    statistics.add_deviations(runs)
    return Report(folder, runs, statistics.standings(runs), statistics.comparisons(runs))


def write_report(report: Report, definition: dict[str, Any]) -> None:
    """Writes runs.csv, report.html and its pictures."""
    columns = _COLUMNS + (["planned", "standard_error"] if "risk" in definition else [])
    rows = [
        [
            round(x, 6) if isinstance(x := run.get(name), float) and name != "value" else x
            for name in columns
        ]
        for run in report.runs
    ]
    write_atomically(report.folder / "runs.csv", to_csv(Table(columns, rows)))
    limits = [
        f"{name.replace('_', ' ')} {definition[name]}"
        for name in ("seeds", "time_limit", "time_factor", "iterations", "risk")
        if definition.get(name) is not None
    ]
    machines = sorted(
        {
            "; ".join([run["hardware"], *map(" ".join, run["versions"].items())])
            for run in report.runs
            if "hardware" in run
        }
    )
    about = [
        f"{len(definition['instances'])} instances, {definition['objective']}, "
        f"{', '.join(limits)}.",
        *machines,
    ]
    parts = [f"<p>{'<br>'.join(map(escape, about))}</p>"]
    parts += [html_table(title, table) for title, table in _notable(report).items()]
    parts += [
        html_table(f"{_measure(report.runs)}, by size", _by_size(report)),
        html_table("Overall", _overall(report)),
    ]
    for key in dict.fromkeys(key for run in report.runs for key in run["varied"]):
        figure = plot_sweep(report.runs, key)
        write_atomically(report.folder / f"sweep-{key}.png", picture(figure, "png"))
        parts.append(f"<section><h2>Against {escape(key)}</h2>{inline_svg(figure)}</section>")
    parts.append(
        "<section><h2>Quality against "
        f"time</h2>{inline_svg(plot_trade_off(report.standings, report.runs))}</section>"
    )
    if any(run.get("history") for run in report.runs):
        figure = plot_progress(report.runs)
        write_atomically(report.folder / "progress.png", picture(figure, "png"))
        parts.append(f"<section><h2>Quality as time goes on</h2>{inline_svg(figure)}</section>")
    tests = [
        [
            c.first,
            c.second,
            c.instances,
            f"{c.difference:+.3f}",
            f"{c.p_value:.3g}",
            f"{c.holm_p_value:.3g}",
            ("yes" if c.holm_p_value < 0.05 else ""),
        ]
        for c in report.comparisons
    ]
    columns = [
        "first",
        "second",
        "instances",
        "first − second",
        "p",
        "p with Holm's correction",
        "differ at 5%",
    ]
    parts += [html_table("Paired Wilcoxon tests", Table(columns, tests))] if tests else []
    write_atomically(
        report.folder / "report.html", page(f"Campaign {report.folder.resolve().name}", parts)
    )


def _measure(runs: list[Record]) -> str:
    if runs and takes_the_index(runs[0]["objective"]):
        return "Mean deviation index (0 is the best, 100 the worst found)"
    return "Mean deviation in % from the best known, or else the best found"


def _figure(value: float | None, style: str = ".3f") -> str:
    return "" if value is None else format(value, style)


def _by_size(report: Report) -> Table:
    sizes = [f"{n}×{m}" for n, m in sorted({(run["jobs"], run["machines"]) for run in report.runs})]
    rows = [
        [row.entrant, *(_figure(row.by_size.get(size)) for size in sizes)]
        for row in report.standings
    ]
    table = [["algorithm", *sizes], *rows]
    if len(sizes) > len(rows):
        table = [list(row) for row in zip(["size", *sizes], *rows, strict=True)]
    return Table(table[0], table[1:])


def _overall(report: Report) -> Table:
    columns = [
        "algorithm",
        "runs",
        "unsolved",
        "deviation",
        "± (95%)",
        "seconds",
        "relative time",
        "efficient",
    ]
    rows = [
        [
            row.entrant,
            row.runs,
            row.failed,
            *map(_figure, (row.deviation, row.margin, row.seconds)),
            _figure(row.relative_time, "+.2f"),
            ("yes" if row.is_efficient else ""),
        ]
        for row in report.standings
    ]
    return Table(columns, rows)


def _notable(report: Report) -> dict[str, Table]:
    tables = {}
    for title, columns in (
        (
            "Better than the best known",
            ["instance", "entrant", "value", "best_known", "record_file"],
        ),
        ("Failed runs", ["instance", "entrant", "seed", "error"]),
    ):
        if rows := [[run[name] for name in columns] for run in report.runs if columns[-1] in run]:
            tables[title] = Table(columns, rows)
    for title, column, mark in (
        ("Beams that were narrowed to finish in time", "narrowed", True),
        ("Beams that found nothing better than their start", "found_by", "start"),
        ("Beams that did no better than the pass of width 1 before them", "found_by", "width 1"),
    ):
        columns = ["instance", "entrant", "seed", "width", "value"]
        if rows := [[run[name] for name in columns] for run in report.runs if run[column] == mark]:
            tables[title] = Table(columns, rows)
    runs_with_limits = [
        run for run in report.runs if {"source", "seconds"} <= run.keys() and run["time_limit"]
    ]
    late = [
        run for run in runs_with_limits if run["seconds"] > _OVERRUN * run["time_limit"] + _GRACE
    ]
    if rows := [
        [run["instance"], run["entrant"], run["seed"], f"{run['seconds']:.2f}"] for run in late
    ]:
        tables["Functions that overran the time limit"] = Table(
            ["instance", "entrant", "seed", "seconds"], rows
        )
    return tables


def _aligned(table: Table) -> str:
    rows = [list(map(str, row)) for row in (table.columns, *table.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in rows
    )
