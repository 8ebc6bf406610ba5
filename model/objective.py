"""What a user can ask for: measures, and their traits. Nothing else knows a measure by name."""

from dataclasses import dataclass
from enum import Enum, auto

from shopbeam.model.errors import InputError


class Counting(Enum):
    """How a schedule's parts make one number."""

    LAST_END = auto()
    TIME = auto()
    """Each job's weight times the time from its date to its end. With no dates, that is from 0."""


@dataclass(frozen=True)
class Measure:
    """One thing that can be measured of a schedule."""

    name: str
    counting: Counting
    uses_dates: bool = False
    counts_earliness: bool = False
    """Whether a job also pays for ending before its date."""

    @property
    def is_weighted(self) -> bool:
        """Whether the jobs' weights apply."""
        return self.counting == Counting.TIME


MAKESPAN = Measure("makespan", Counting.LAST_END)
FLOWTIME = Measure("flowtime", Counting.TIME)
TARDINESS = Measure("tardiness", Counting.TIME, uses_dates=True)
EARLINESS_TARDINESS = Measure(
    "earliness-tardiness", Counting.TIME, uses_dates=True, counts_earliness=True
)
CLASSIC_MEASURES = MAKESPAN, FLOWTIME, TARDINESS, EARLINESS_TARDINESS
"""Those that the published algorithms were made for."""
MEASURES = {measure.name: measure for measure in CLASSIC_MEASURES}


def read_objective(text: object) -> Measure:
    """Finds the measure of that name."""
    if not isinstance(text, str) or text not in MEASURES:
        raise InputError(f"unknown objective {text!r}; choose from {', '.join(MEASURES)}")
    return MEASURES[text]
