"""The convergence curve."""

from typing import Any

from shopbeam.model.result import Result
from shopbeam.model.text.summary import first_level, has_near_bound
from shopbeam.reports.charts.figures import new_axes, without_offsets


def plot_convergence(result: Result, ax: Any = None, on_screen: bool = True) -> Any:
    """Draws the best value over time on `ax`, or on new axes, and returns them."""
    ax = new_axes((8, 3.2), on_screen) if ax is None else ax
    history = [*result.history, (result.seconds, result.value)]
    seconds, values = zip(*history, strict=True)
    ax.step(
        seconds,
        values,
        where="post",
        marker="o",
        markersize=3,
        markevery=range(len(history) - 1),
        label="best found",
    )
    if has_near_bound(result):  # a far one would flatten the curve
        ax.axhline(result.lower_bound, color="grey", linestyle="--", label="lower bound")
    if result.best_known is not None:
        ax.axhline(result.best_known, color="darkgreen", linestyle=":", label="best known")
    ax.set(xlabel="seconds", ylabel=first_level(result).name, xlim=(0, None))
    without_offsets(ax.xaxis, ax.yaxis)
    ax.legend(frameon=False)
    return ax
