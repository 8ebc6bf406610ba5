"""What a search returns."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from shopbeam.model.schedule import Schedule
from shopbeam.model.shop import Shop, clock_of, kind_of, size_in_words

_JOBS_SHOWN = 1000


class Improvement(NamedTuple):
    """A new best value, and when it was found."""

    seconds: float
    value: float


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """A schedule, and what is known about it. Values are in the user's unit.

    Attributes
    ----------
    sequences
        The jobs' indices in order, in a list for each factory of a flow shop, or else for each
        machine, stage by stage.
    status
        `optimal` if that was proved, else `feasible`. `infeasible` if no schedule within
        `max_tardiness` was found; this is then the least late one.
    best_known
        The public record for this shop, or None if it is in no table.
    seconds
        The time taken, without `compile_seconds`.
    history
        Each improvement, in order.
    candidates
        About how many beam children and insertion positions were priced, or 0 if not counted.
    details
        Figures that only some algorithms report.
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

    @cached_property
    def schedule(self) -> Schedule:
        """Every operation's start and end."""
        return Schedule(self.shop, self.sequences)

    def summary(self) -> str:
        """A few lines for people, with jobs by name."""
        shop = self.shop
        rows = [
            (self.objective, f"{self.value} ({self.status})"),
            ("lower bound", self._compared(self.lower_bound)),
        ]
        if self.best_known is not None:
            rows.append(("best known", self._compared(self.best_known)))
        rows.append(("search", f"{self.algorithm} on the {self.backend}, {self.seconds:.2f} s"))
        rows += [(name.replace("_", " "), str(value)) for name, value in self.details.items()]
        rows += self._lateness()
        is_line = kind_of(shop) == "flowshop"
        for number, sequence in enumerate(self.sequences):
            names = [shop.job_names[job] for job in sequence[:_JOBS_SHOWN]]
            if len(sequence) > len(names):
                names.append(f"and {len(sequence) - len(names)} more")
            label = f"factory {number + 1}" if is_line else f"machine {shop.machine_names[number]}"
            rows.append((label if len(self.sequences) > 1 else "sequence", ", ".join(names)))
        title = f"{shop.name}: {size_in_words(shop)}"
        width = max(len(label) for label, _ in rows)
        lines = [title, *(f"{label:<{width}}  {text}" for label, text in rows)]
        return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in lines)

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return f"Result({self.shop.name!r}, {self.objective}={self.value}, status={self.status!r})"

    def _lateness(self) -> list[tuple[str, str]]:
        shop, rows = self.shop, []
        if clock := clock_of(shop):
            end = clock.time_of(float(self.schedule.completions.max()))
            rows.append(("ends", f"{end:%Y-%m-%d %H:%M}"))
        if shop.due_dates is not None and self.schedule.lateness is not None:
            late = self.schedule.lateness[self.schedule.lateness > 0]
            rows.append(
                ("late jobs", f"{len(late)}, by up to {late.max()}" if len(late) else "none")
            )
        return rows

    def _compared(self, reference: float) -> str:
        if not reference:
            return str(reference)
        return f"{reference} (gap {100 * (self.value - reference) / reference:+.2f}%)"
