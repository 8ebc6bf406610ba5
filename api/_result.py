"""A result that can draw and save itself."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from shopbeam.model import result
from shopbeam.reports import formats, tables
from shopbeam.reports.charts import convergence, gantt, outlook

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

    def plot_outlook(self, ax: "Axes | None" = None) -> "Axes":
        """Draws the value's distribution beside the nominal plan's, in the same way."""
        axes: Axes = outlook.plot_outlook(self, ax)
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
