"""What a user can ask for: measures, weighed within a level, and levels in rank.

Everything else asks for a measure's traits, and never for its name.
"""

import difflib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction
from functools import lru_cache
from typing import Literal, TypeAlias

from shopbeam.model.errors import InputError
from shopbeam.model.shop import Shop, has_setups, numbers_of, past_of

MeasureName: TypeAlias = Literal[
    "makespan", "flowtime", "tardiness", "earliness-tardiness", "late-jobs", "setups", "changes"
]
ObjectiveText: TypeAlias = MeasureName | str
"""Editors offer the measures. No type can spell every sum and ranking of them."""

_WEIGHT = re.compile(r"(\d{1,18}(\.\d{0,9})?|\.\d{1,9})(e-?\d)?", re.ASCII)


class Counting(Enum):
    """How a schedule makes one number."""

    LAST_END = auto()
    TIME = auto()
    """Each job's weight times the time from its date to its end. With no dates, that is from 0."""
    LATE_WEIGHT = auto()
    """The weight of each job that ends after its date."""
    SETUP_TIME = auto()
    CHANGES = auto()
    """The operations that an earlier plan had on another machine, or after another job."""


@dataclass(frozen=True)
class Measure:
    """One thing that can be measured of a schedule."""

    name: MeasureName
    counting: Counting
    uses_dates: bool = False
    counts_earliness: bool = False
    """Whether a job also pays for ending before its date."""

    @property
    def is_weighted(self) -> bool:
        """Whether the jobs' weights apply."""
        return self.counting in (Counting.TIME, Counting.LATE_WEIGHT)

    @property
    def is_time(self) -> bool:
        """Whether it is in the shop's unit of time."""
        return self.counting not in (Counting.LATE_WEIGHT, Counting.CHANGES)

    def lack(self, shop: Shop) -> str | None:
        """Names what a shop must be given to have this measure, if anything."""
        if self.uses_dates and "due_dates" not in numbers_of(shop):
            return "due dates"
        if self.counting == Counting.SETUP_TIME and not has_setups(shop):
            return "setup times"
        if self.counting == Counting.CHANGES and getattr(past_of(shop), "planned", None) is None:
            return "a previous plan"
        return None


MAKESPAN = Measure("makespan", Counting.LAST_END)
FLOWTIME = Measure("flowtime", Counting.TIME)
TARDINESS = Measure("tardiness", Counting.TIME, uses_dates=True)
EARLINESS_TARDINESS = Measure(
    "earliness-tardiness", Counting.TIME, uses_dates=True, counts_earliness=True
)
LATE_JOBS = Measure("late-jobs", Counting.LATE_WEIGHT, uses_dates=True)
SETUPS = Measure("setups", Counting.SETUP_TIME)
CHANGES = Measure("changes", Counting.CHANGES)

CLASSIC_MEASURES = MAKESPAN, FLOWTIME, TARDINESS, EARLINESS_TARDINESS
"""Those that the published algorithms were made for."""
MEASURES: dict[str, Measure] = {
    measure.name: measure for measure in (*CLASSIC_MEASURES, LATE_JOBS, SETUPS, CHANGES)
}

GRAMMAR = (
    "an objective is LEVEL[,LEVEL...], and a level is [WEIGHT*]MEASURE[+[WEIGHT*]MEASURE...], as "
    f"in 'tardiness+0.5*setups,makespan'; the measures are {', '.join(MEASURES)}"
)


@dataclass(frozen=True)
class Level:
    """A weighted sum of measures."""

    name: str
    weights: tuple[tuple[Measure, Fraction], ...]
    """Each measure once, and none with a weight of 0."""

    @classmethod
    def of(cls, measure: Measure) -> "Level":
        """Makes the level of one measure."""
        return cls(measure.name, ((measure, Fraction(1)),))

    @property
    def measures(self) -> list[Measure]:
        """What it counts."""
        return [measure for measure, _ in self.weights]

    @property
    def sole(self) -> Measure | None:
        """Its measure, if it is one measure as it stands."""
        (measure, weight), *others = self.weights
        return None if others or weight != 1 else measure

    def value(self, measured: Mapping[Measure, Fraction]) -> Fraction:
        """Weighs a schedule's measures."""
        return sum((weight * measured[measure] for measure, weight in self.weights), Fraction())


@dataclass(frozen=True)
class Objective:
    """Levels in rank. A later one only breaks the ties of the earlier ones."""

    levels: tuple[Level, ...]

    @property
    def name(self) -> str:
        """The objective as it was written, without spaces."""
        return ",".join(level.name for level in self.levels)

    @property
    def measures(self) -> list[Measure]:
        """What any of its levels counts."""
        return list(dict.fromkeys(one for level in self.levels for one in level.measures))

    @property
    def sole(self) -> Measure | None:
        """Its measure, if it is no more than one."""
        return self.levels[0].sole if len(self.levels) == 1 else None

    def require_measures(self, shop: Shop) -> None:
        """Refuses a shop that lacks one of the measures."""
        for measure in self.measures:
            if lack := measure.lack(shop):
                raise InputError(
                    f"the objective {measure.name} needs {lack}, and this shop has none"
                )


def read_objective(text: object) -> Objective:
    """Reads a text such as `late-jobs,setups`. Raises `InputError`, which shows the grammar."""
    try:
        if not isinstance(text, str):
            raise ValueError("it must be a text")
        return Objective(tuple(map(_read_level, text.split(","))))
    except ValueError as fault:
        raise InputError(f"unknown objective {text!r}: {fault}; {GRAMMAR}") from None


@lru_cache  # for programs that make an evaluator for each of many small shops
def _read_level(text: str) -> Level:
    weights: dict[Measure, Fraction] = {}
    for term in text.split("+"):
        *numbers, name = [word.strip() for word in term.split("*")]
        if numbers and numbers[0] in MEASURES:  # the weight may stand on either side
            name, numbers[0] = numbers[0], name
        if name not in MEASURES:
            close = difflib.get_close_matches(name.lower(), MEASURES, 1)
            fault = f"{name!r} is no measure" if name else "a measure is missing"
            raise ValueError(f"{fault} (did you mean {close[0]}?)" if close else fault)
        if len(numbers) > 1 or not all(map(_WEIGHT.fullmatch, numbers)):
            raise ValueError(f"the weight of {name} must be one number from 0")
        if weight := Fraction(numbers[0] if numbers else 1):
            weights[MEASURES[name]] = weights.get(MEASURES[name], 0) + weight
    if not weights:
        raise ValueError("a level needs a weight above 0")
    return Level("".join(text.split()), tuple(weights.items()))
