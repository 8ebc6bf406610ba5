"""A result that can draw and save itself, and `read_result`."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from shopbeam.instances.files.decoding import decode, read_bytes
from shopbeam.instances.files.structured import parse_json
from shopbeam.model import result
from shopbeam.model.checking.checker import check_value
from shopbeam.model.errors import InputError
from shopbeam.reports import formats, tables
from shopbeam.reports.charts import convergence, gantt
from shopbeam.reports.result_json import (
    check_saved_figures,
    checked_document,
    result_fields,
    saved_shop,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame


class Result(result.Result):
    __doc__ = result.Result.__doc__

    def plot_gantt(self, ax: "Axes | None" = None) -> "Axes":
        """Draws the schedule on matplotlib axes, new ones by default, and returns them."""
        axes: Axes = gantt.plot_gantt(self, ax)
        return axes

    def plot_convergence(self, ax: "Axes | None" = None) -> "Axes":
        """Draws the best value over time, in the same way."""
        axes: Axes = convergence.plot_convergence(self, ax)
        return axes

    def to_frame(self) -> "DataFrame":
        """A pandas DataFrame with a row an operation, and jobs and machines by name."""
        try:
            import pandas
        except ImportError:
            raise ImportError("to_frame needs pandas: pip install pandas") from None
        columns, rows = tables.operations(self)
        return pandas.DataFrame(list(rows), columns=columns)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a .json, .csv, .xlsx, .html, .png, .svg or .pdf file, atomically."""
        formats.save(self, Path(path))


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a search. `result` is the best schedule so far, checked."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result


def read_result(path: str | os.PathLike[str]) -> Result:
    """Loads a result from a .json file, with its shop.

    Raises
    ------
    InputError
        If the file is no result.
    CheckError
        If the result does not hold for its shop.
    """
    document = saved_document(Path(path))
    try:
        shop = saved_shop(document)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    loaded = Result(**result_fields(document, shop))
    check_value(shop, loaded)
    check_saved_figures(document, loaded)
    return loaded


def saved_document(path: Path) -> dict[str, Any]:
    """A result file's content."""
    try:
        return checked_document(parse_json(decode(read_bytes(path))[0], exact=False))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
