"""An objective in whole numbers. `Cost.of_jobs` is the one place in Python where a job costs."""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from shopbeam.model.arrays import Array, Jobs, Times
from shopbeam.model.ticks import MOST_TICKS


class Form(IntEnum):
    """How the jobs' ends make a value. From `SUM` on, a line's value adds to the others'."""

    SPAN = 0
    """The latest of them."""
    LIMITED_SPAN = 1
    """The same, but a job that ends after its date counts the horizon plus its lateness."""
    SUM = 2
    """Each job's lateness or earliness times its weight for that, summed."""


class Term(IntEnum):
    """The rows of a cost's terms."""

    DUE = 0
    LATE_WEIGHT = 1
    EARLY_WEIGHT = 2


@dataclass(frozen=True, eq=False)
class Cost:
    """What a search minimises. Searches ask for its traits, and never for an objective's name."""

    form: Form
    terms: Times
    """[term, job]"""
    uses_dates: bool = False

    @classmethod
    def plain(cls, form: Form, jobs: int) -> "Cost":
        """The makespan, or the sum of the ends, with no dates or weights."""
        due = MOST_TICKS if form == Form.SPAN else 0
        return cls(form, np.repeat(np.array([[due], [1], [0]], np.int64), jobs, axis=1))

    @property
    def is_pure_span(self) -> bool:
        """Whether it is the makespan with no deadlines, which heads and tails price."""
        return self.form == Form.SPAN

    @property
    def is_span(self) -> bool:
        """Whether it is the makespan, with deadlines or without."""
        return self.form < Form.SUM

    @property
    def is_flowtime(self) -> bool:
        """Whether it is the weighted sum of the ends."""
        return self.form == Form.SUM and not self.uses_dates

    @property
    def is_lateness(self) -> bool:
        """Whether it sums the time from the due dates, be it only late or early too."""
        return self.form == Form.SUM and self.uses_dates

    @property
    def has_deadlines(self) -> bool:
        """Whether a solution can be infeasible."""
        return self.form == Form.LIMITED_SPAN

    @property
    def is_regular(self) -> bool:
        """Whether no job can cost less for ending later."""
        return not self.terms[Term.EARLY_WEIGHT].any()

    @property
    def total_weight(self) -> float:
        """What a sum gains if every job is late, and then one tick later."""
        return float(self.terms[Term.LATE_WEIGHT].sum())

    @property
    def join(self) -> np.ufunc:
        """Gives the value of two sets of jobs together."""
        return np.maximum if self.is_span else np.add

    def of_jobs(self, jobs: Jobs | Times | slice, ends: Times, horizon: int) -> Times:
        """What each of these jobs costs if it ends then."""
        due, late, early = self.terms[:, jobs]
        lateness = ends - due
        if self.is_span:
            return np.where(lateness > 0, horizon + lateness, ends)
        costs: Times = np.maximum(late * lateness, early * -lateness)
        return costs

    def of_some(self, jobs: Jobs | slice) -> "Cost":
        """The cost of some jobs, which are numbered anew."""
        return replace(self, terms=self.terms[:, jobs])

    def identity(self) -> Array:
        """The numbers that a problem's fingerprint takes from here, beside the form."""
        return self.terms
