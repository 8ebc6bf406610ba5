"""What a search returns."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from shopbeam.model.checking.value import as_number, exact_measures
from shopbeam.model.objective import MEASURES, Measure, MeasureName, read_objective
from shopbeam.model.outlook import Outlook
from shopbeam.model.schedule import Schedule, outcome_of
from shopbeam.model.shop import Shop
from shopbeam.model.text import summary
from shopbeam.model.text.wording import as_html
from shopbeam.model.timing.as_given import as_given


class Improvement(NamedTuple):
    """A new best value, and when it was found."""

    seconds: float
    value: float


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """A schedule, and what is known about it. Values are in the user's unit.

    Attributes
    ----------
    value, lower_bound
        Of the objective's first level, as `as_given` and `history` are.
    sequences
        The jobs' indices in order, in a list for each factory of a flow shop, or else for each
        machine, stage by stage.
    status
        `optimal` if that was proved for every level, else `feasible`. `infeasible` if no schedule
        within the deadlines was found; this is then the least late one.
    best_known
        The public record for this shop, or None if it is in no table.
    seconds
        The time taken, without `compile_seconds`.
    history
        Each improvement, in order.
    candidates
        The beam children and insertion positions that were priced, or 0 if not counted.
    details
        Figures that only some algorithms report. For `infeasible`, `proved` says whether every
        schedule was shown to miss a deadline. A beam gives the `width` that ran, and `found_by`.
    outlook
        What becomes of the plan when times vary, if `solve` had a spread or scenarios.
    """

    shop: Shop
    objective: str
    value: float
    lower_bound: float
    status: str
    sequences: list[list[int]]
    algorithm: str
    backend: str
    seed: int
    seconds: float
    compile_seconds: float
    best_known: float | None = None
    history: list[Improvement] = field(default_factory=list)
    candidates: int = 0
    details: dict[str, Any] = field(default_factory=dict)
    outlook: Outlook | None = None

    @cached_property
    def schedule(self) -> Schedule:
        """Every operation's start and end."""
        return Schedule(self.shop, self.sequences)

    @property
    def values(self) -> tuple[float, ...]:
        """The value of each level of the objective."""
        later = read_objective(self.objective).levels[1:]
        return self.value, *(as_number(level.value(self._measured)) for level in later)

    @property
    def measures(self) -> dict[MeasureName, float]:
        """Every measure that the shop has, whatever the objective."""
        return {measure.name: as_number(exact) for measure, exact in self._measured.items()}

    @cached_property
    def _measured(self) -> dict[Measure, Fraction]:
        own = [measure for measure in MEASURES.values() if not measure.lack(self.shop)]
        return exact_measures(self.shop, own, outcome_of(self.shop, self.sequences))

    @property
    def as_given(self) -> float:
        """The value with the jobs in their input order, each where it would end first."""
        return as_given(self.shop, self.objective).value

    def summary(self) -> str:
        """A few lines for people, with jobs by name."""
        return summary.as_text(self)

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        value = self.values if "," in self.objective else self.value
        return f"Result({self.shop.name!r}, {self.objective}={value}, status={self.status!r})"

    def _repr_html_(self) -> str:
        return as_html(summary.title(self), summary.rows(self))
