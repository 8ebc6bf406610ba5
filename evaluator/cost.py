"""An objective in whole numbers. `Cost.of_jobs` is the one place in Python where a job costs."""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from shopbeam.evaluator.chain_params import NO_VALUE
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
    LATE_COUNT = 3
    """The late weight of each job that ends after its date, summed."""
    SETUPS = 4
    """All the setups. This is only ever a part of a mix."""
    MIXED = 5
    """Several of these, weighed and capped: see `Mix`."""
    CHANGES = 6
    """The changes from an earlier plan. This too is only a part, and only stages have it."""


class Term(IntEnum):
    """The rows of a cost's terms."""

    DUE = 0
    LATE_WEIGHT = 1
    EARLY_WEIGHT = 2


class MixRow(IntEnum):
    """The rows of `Cost.packed`. Those of the capped levels follow."""

    FORMS = 0
    START = 1
    GOAL = 2


@dataclass(frozen=True, eq=False)
class Mix:
    """Makes one value from a **tally**, which holds a number for each part.

    Each level is a weighted sum of the parts. The value is the first level's, if the others are
    within their caps. If not, it is the ceiling plus the excess, and so behind all that are.
    """

    parts: tuple["Cost", ...]
    weights: Times
    """[level, part]"""
    caps: Times
    """[level]: for the first level, the ceiling."""
    start: Times
    """The tally of the fixed jobs that the problem leaves out."""


@dataclass(frozen=True, eq=False)
class Cost:
    """What a search minimises. Searches ask for its traits, and never for an objective's name."""

    form: Form
    terms: Times
    """[term, job]. A mix has those of the part that says most about the order of the jobs."""
    uses_dates: bool = False
    mix: Mix | None = None

    @classmethod
    def plain(cls, form: Form, jobs: int) -> "Cost":
        """The makespan, or the sum of the ends, with no dates or weights."""
        due = MOST_TICKS if form == Form.SPAN else 0
        return cls(form, np.repeat(np.array([[due], [1], [0]], np.int64), jobs, axis=1))

    @property
    def parts(self) -> tuple["Cost", ...]:
        """What a tally has a number for. A cost that is no mix is its only part."""
        return self.mix.parts if self.mix else (self,)

    @property
    def goal(self) -> list[tuple["Cost", int]]:
        """The parts that are minimised, with their weights."""
        weights = self.mix.weights[0].tolist() if self.mix else [1]
        return [pair for pair in zip(self.parts, weights, strict=True) if pair[1]]

    @property
    def is_classic(self) -> bool:
        """Whether the beams have a guide for it, and the published algorithms a meaning."""
        return self.form <= Form.SUM

    @property
    def is_step(self) -> bool:
        """Whether a job's cost jumps at its date, however little it is late."""
        return self.form == Form.LATE_COUNT

    @property
    def is_setups(self) -> bool:
        """Whether it is the part that adds up setups, and looks at no end."""
        return self.form == Form.SETUPS

    @property
    def is_changes(self) -> bool:
        """Whether it is the part that counts the changes from an earlier plan."""
        return self.form == Form.CHANGES

    @property
    def is_of_links(self) -> bool:
        """Whether it looks only at which job follows which."""
        return self.is_setups or self.is_changes

    @property
    def counts_changes(self) -> bool:
        """Whether it has a part for them."""
        return any(part.is_changes for part in self.parts)

    @property
    def counts_setups(self) -> bool:
        """Whether it has a part for them."""
        return any(part.is_setups for part in self.parts)

    @property
    def sums_jobs(self) -> bool:
        """Whether some part adds up the jobs' costs, so that no tails can price it exactly."""
        return any(not part.is_span and not part.is_of_links for part in self.parts)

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
        """Whether some job must end by some moment."""
        return any(part.form == Form.LIMITED_SPAN for part in self.parts)

    @property
    def is_regular(self) -> bool:
        """Whether no job can cost less for ending later."""
        return not any(part.terms[Term.EARLY_WEIGHT].any() for part in self.parts)

    @property
    def total_weight(self) -> float:
        """What a sum gains if every job is late, and then one tick later."""
        return float(self.terms[Term.LATE_WEIGHT].sum())

    @property
    def join(self) -> np.ufunc:
        """Gives the value of two sets of jobs together."""
        return np.maximum if self.is_span else np.add

    def worst_feasible(self, horizon: int) -> int:
        """The highest value of a solution that keeps every deadline and cap."""
        if self.mix and len(self.mix.caps) > 1:
            return int(self.mix.caps[0])
        return horizon if self.has_deadlines else NO_VALUE

    def of_jobs(self, jobs: Jobs | Times | slice, ends: Times, horizon: int) -> Times:
        """What each of these jobs costs in one part, if it ends then."""
        due, late, early = self.terms[:, jobs]
        lateness = ends - due
        if self.is_span:
            return np.where(lateness > 0, horizon + lateness, ends)
        if self.is_step:
            return np.where(lateness > 0, late, 0)
        costs: Times = np.maximum(late * lateness, early * -lateness)
        return costs

    def tallies(
        self,
        jobs: Jobs | Times | slice,
        ends: Times,
        setups: Times | int,
        horizon: int,
        changes: Times | int = 0,
    ) -> Times:
        """[job, part]: the tally of each job by itself, with these setups and changes."""
        tallies = np.empty((len(ends), len(self.parts)), np.int64)
        for column, part in enumerate(self.parts):
            links = setups if part.is_setups else changes
            tallies[:, column] = links if part.is_of_links else part.of_jobs(jobs, ends, horizon)
        return tallies

    def joined(self, first: Times, second: Times) -> Times:
        """The tallies of two sets of jobs together."""
        if not self.mix:
            return np.asarray(self.join(first, second))
        is_span = [part.is_span for part in self.parts]
        return np.where(is_span, np.maximum(first, second), first + second)

    def summed(self, tallies: Times) -> Times:
        """The tally of many sets of jobs together."""
        columns = zip(self.parts, tallies.T, strict=True)
        return np.array([part.join.reduce(own, initial=0) for part, own in columns], np.int64)

    def values(self, tallies: Times) -> Times:
        """Makes a value of each tally. A higher number in a tally never makes it lower."""
        if (mix := self.mix) is None:
            return tallies[..., 0]
        levels = self.joined(tallies, mix.start) @ mix.weights.T
        excess = (levels[..., 1:] - mix.caps[1:]).clip(0).sum(axis=-1)
        return np.where(excess > 0, mix.caps[0] + excess, levels[..., 0])

    def of_some(self, jobs: Jobs | slice) -> "Cost":
        """The cost of some jobs, which are numbered anew."""
        mix = self.mix and replace(self.mix, parts=tuple(p.of_some(jobs) for p in self.parts))
        return replace(self, terms=self.terms[:, jobs], mix=mix)

    def overruns(self) -> "Cost":
        """The sum of the time past the deadlines. Unlike the worst, it shows every step forward."""
        return next(part for part in self.parts if part.has_deadlines).lateness()

    def lateness(self) -> "Cost":
        """The weighted sum of the time past this part's dates."""
        return Cost(Form.SUM, self.terms, uses_dates=True)

    def packed(self) -> Times:
        """The table that kernels take: a column a part, and a last one for the caps."""
        if (mix := self.mix) is None:
            return np.array([[self.form, 0], [0, 0], [1, NO_VALUE]], np.int64)
        rows = np.vstack([[part.form for part in mix.parts], mix.start, mix.weights])
        return np.column_stack([rows, np.append([0, 0], mix.caps)]).astype(np.int64, order="C")

    def identity(self) -> list[Array]:
        """The numbers that a problem's fingerprint takes from here, beside the form."""
        return [*(part.terms for part in self.parts), self.packed()] if self.mix else [self.terms]
