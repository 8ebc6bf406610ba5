"""Chooses a result's format by the file's name."""

from pathlib import Path
from typing import Any

from shopbeam.model.result import Result
from shopbeam.reports import tables
from shopbeam.reports.charts.figures import picture
from shopbeam.reports.charts.gantt import plot_gantt
from shopbeam.reports.files import require_suffix, write_atomically, writing
from shopbeam.reports.plan_workbook import to_xlsx
from shopbeam.reports.result_json import to_json
from shopbeam.reports.result_page import to_html
from shopbeam.reports.spreadsheets import to_csv

SUFFIXES = (".json", ".csv", ".xlsx", ".html", ".png", ".svg", ".pdf")


def save(result: Result, path: Path, reading: dict[str, Any] | None = None) -> None:
    """Writes a result in the format that the file's name asks for.

    `reading` holds the options that `read` was given, for `check` to use.
    """
    suffix = require_suffix(path, SUFFIXES)
    if suffix == ".json":
        content = to_json(result, reading).encode()
    elif suffix == ".csv":
        content = to_csv(tables.operations(result))
    elif suffix == ".xlsx":
        with writing(path):  # its sheets pass through temporary files
            content = to_xlsx(result)
    elif suffix == ".html":
        content = to_html(result)
    else:
        content = picture(plot_gantt(result, on_screen=False).figure, suffix[1:])
    write_atomically(path, content)
