"""What becomes of a plan when its times vary."""

import math
from dataclasses import dataclass
from functools import cached_property
from numbers import Real

import numpy as np

from shopbeam.model.arrays import Array
from shopbeam.model.errors import InputError
from shopbeam.model.shop import Shop

SAFE = 0.95
"""The quantile that summaries give: it is met 19 times in 20."""
_MOST_LISTED = 10


@dataclass(frozen=True, eq=False, repr=False)
class Outlook:
    """A plan's value, and each job's end, in many scenarios. All are in the shop's unit.

    Attributes
    ----------
    objective
        The first level of the plan's objective.
    planned
        The plan's value on the shop's own times.
    values
        Its value in each scenario, shaped (S,).
    completions
        When each job ends in each, shaped (S, jobs).
    """

    shop: Shop
    objective: str
    planned: float
    values: Array
    completions: Array

    @property
    def mean(self) -> float:
        """The expected value."""
        return float(self.values.mean())

    @property
    def standard_error(self) -> float:
        """Of the mean, if the scenarios are independent. It is NaN for a single one."""
        count = len(self.values)
        return float(self.values.std(ddof=1)) / math.sqrt(count) if count > 1 else math.nan

    def quantile(self, share: float) -> float:
        """The least value that this share of the scenarios does not pass."""
        return float(_quantile(self.values, share))

    def completion_quantile(self, share: float) -> Array:
        """The same for each job's end, shaped (jobs,)."""
        return np.array([_quantile(ends, share) for ends in self.completions.T])

    @cached_property
    def late_chance(self) -> Array:
        """The share of the scenarios in which each job ends after its due date. 0 with none."""
        if (due_dates := self.shop.due_dates) is None:
            return np.zeros(self.shop.jobs)
        chances: Array = (self.completions > due_dates).mean(axis=0)
        return chances

    @property
    def late_chance_error(self) -> Array:
        """The standard error of each `late_chance`."""
        errors: Array = np.sqrt(self.late_chance * (1 - self.late_chance) / len(self.values))
        return errors

    def summary(self) -> str:
        """A few lines for people, with the jobs that are likeliest to be late."""
        error = f" ± {self.standard_error:,.2f} (standard error)" if len(self.values) > 1 else ""
        lines = [
            f"{self.shop.name}: {self.objective} in {len(self.values):,} scenarios",
            f"  as planned       {self.planned:,.2f}",
            f"  expected         {self.mean:,.2f}{error}",
            f"  95th percentile  {self.quantile(SAFE):,.2f}",
        ]
        likeliest = np.argsort(-self.late_chance, kind="stable")[
            : np.count_nonzero(self.late_chance)
        ]
        lines += ["chance of being late"] if len(likeliest) else []
        for job in likeliest[:_MOST_LISTED].tolist():
            lines.append(f"  {self.late_chance[job]:6.1%}  {self.shop.job_names[job]}")
        if len(likeliest) > _MOST_LISTED:
            lines.append(f"  and {len(likeliest) - _MOST_LISTED} more")
        return "\n".join(lines)

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return f"Outlook({self.shop.name!r}, mean {self.objective}={self.mean:g})"


def _quantile(values: Array, share: float) -> np.floating:
    if isinstance(share, bool) or not isinstance(share, Real) or not 0 <= share <= 1:
        raise InputError(f"a quantile is from 0 to 1, such as 0.95, and not {share!r}")
    return np.quantile(values, share, method="inverted_cdf")
