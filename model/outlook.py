"""What becomes of a plan when its times vary."""

import math
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from shopbeam.model.arrays import Array
from shopbeam.model.errors import InputError
from shopbeam.model.shop import Shop

SAFE = 0.95
"""The quantile that summaries give: it is met 19 times in 20."""
_MOST_LISTED = 10

Risk: TypeAlias = Literal["mean"] | float


class Nominal(NamedTuple):
    """The plan for the shop's own times: its value on those, and in each scenario."""

    sequences: list[list[int]]
    planned: float
    values: Array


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
    spread, seed
        What the scenarios were drawn with. None if they were given.
    was_searched
        Whether the plan was made for these very scenarios, which flatters it.
    risk
        What `solve` minimised: `mean`, or a quantile.
    nominal
        From `solve`: the plan for the shop's own times, in the same scenarios.
    """

    shop: Shop
    objective: str
    planned: float
    values: Array
    completions: Array
    spread: Any = None
    seed: int | None = None
    was_searched: bool = False
    risk: Risk = "mean"
    nominal: Nominal | None = None

    @property
    def mean(self) -> float:
        """The expected value."""
        return float(self.values.mean())

    @property
    def standard_error(self) -> float:
        """Of the mean, if the scenarios are independent. It is NaN for a single one."""
        count = len(self.values)
        return float(self.values.std(ddof=1)) / math.sqrt(count) if count > 1 else math.nan

    @property
    def value_at_risk(self) -> float:
        """The mean or the quantile that `risk` names."""
        return _risk_of(self.values, self.risk)

    @property
    def gain(self) -> float:
        """By how much that is below the nominal plan's. 0 without one."""
        return _risk_of(self.nominal.values, self.risk) - self.value_at_risk if self.nominal else 0

    @property
    def keeps_nominal(self) -> bool:
        """Whether the plan fares exactly as the nominal one does."""
        return self.nominal is not None and bool((self.nominal.values == self.values).all())

    def quantile(self, share: float) -> float:
        """The least value that this share of the scenarios does not pass."""
        return float(_quantile(self.values, share))

    def completion_quantile(self, share: float) -> Array:
        """The same for each job's end, shaped (jobs,)."""
        return np.array([_quantile(ends, share) for ends in self.completions.T])

    @cached_property
    def safe_ends(self) -> Array:
        """The end that each job meets 19 times in 20."""
        return self.completion_quantile(SAFE)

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

    def rows(self) -> list[tuple[str, str]]:
        """The main figures for people, each with a label."""
        error = f" ± {self.standard_error:,.2f} (standard error)" if len(self.values) > 1 else ""
        rows = [
            ("expected", f"{self.mean:,.2f}{error}"),
            ("95th percentile", f"{self.quantile(SAFE):,.2f}"),
        ]
        name = "the expected value" if self.risk == "mean" else f"the {self.risk:g} quantile"
        if self.risk not in ("mean", SAFE):
            rows.append((name.removeprefix("the "), f"{self.value_at_risk:,.2f}"))
        if self.keeps_nominal:
            rows.append(("gain", "none: the plan for the shop's own times was kept"))
        elif self.nominal:
            before = self.value_at_risk + self.gain
            share = f" ({self.gain / before:.1%})" if before else ""
            against = f"against {before:,.2f} with the plan for the shop's own times"
            rows.append(("gain", f"{self.gain:,.2f}{share} on {name}, {against}"))
        origin = "given" if self.seed is None else "drawn afresh"
        if self.was_searched:
            origin = "given; the plan was made for these, so expect it to do less well on others"
        return [*rows, ("scenarios", f"{len(self.values):,}, {origin}")]

    def summary(self) -> str:
        """A few lines for people, with the jobs that are likeliest to be late."""
        lines = [f"{self.shop.name}: {self.objective} in {len(self.values):,} scenarios"]
        rows = [("as planned", f"{self.planned:,.2f}"), *self.rows()]
        lines += [
            f"  {label:15}  {text}" for label, text in rows[: None if self.was_searched else -1]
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


def _risk_of(values: Array, risk: Risk) -> float:
    return float(values.mean() if risk == "mean" else _quantile(values, risk))
