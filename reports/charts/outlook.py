"""The distribution of a plan's value, beside that of the plan for the shop's own times."""

from typing import Any

import numpy as np

from shopbeam.model.errors import InputError
from shopbeam.model.outlook import SAFE
from shopbeam.model.result import Result
from shopbeam.reports.charts.figures import new_axes, without_offsets

_MOST_BINS = 60
_SHOWN = 0.999  # a few extreme scenarios would squeeze the rest


def plot_outlook(result: Result, ax: Any = None, on_screen: bool = True) -> Any:
    """Draws on `ax`, or on new axes, and returns them."""
    if (outlook := result.outlook) is None:
        raise InputError("this result has no outlook; solve with a spread or scenarios")
    ax = new_axes((8, 3.6), on_screen) if ax is None else ax
    plans = [("this plan", outlook.values, "C0")]
    if outlook.nominal and not outlook.keeps_nominal:
        plans.append(("the plan for the shop's own times", outlook.nominal.values, "C1"))
    edges = _edges(np.concatenate([values for _, values, _ in plans]))
    for name, values, colour in plans:
        shares = np.histogram(values, edges)[0] / len(values)
        mean, safe = values.mean(), np.quantile(values, SAFE, method="inverted_cdf")
        label = f"{name}: mean {mean:,.1f}, 95th percentile {safe:,.1f}"
        ax.stairs(shares, edges, fill=True, alpha=0.45, color=colour, label=label)
        ax.axvline(mean, color=colour)
        ax.axvline(safe, color=colour, linestyle=":")
    origin = "the scenarios that were searched" if outlook.was_searched else "scenarios"
    ax.set(xlabel=outlook.objective, ylabel=f"share of {origin}")
    ax.set_ylim(0, 1.25 * ax.get_ylim()[1])
    ax.yaxis.set_major_formatter("{x:.0%}")
    without_offsets(ax.xaxis)
    ax.legend(loc="upper right", fontsize=8, framealpha=0.9)
    return ax


def _edges(values: Any) -> Any:
    least, most = values.min(), np.quantile(values, _SHOWN, method="inverted_cdf")
    if least == most or ((values == np.rint(values)).all() and most - least < _MOST_BINS):
        return np.arange(least - 0.5, most + 1)
    return np.linspace(least, most, 2 + min(_MOST_BINS, int(np.sqrt(len(values)))))
