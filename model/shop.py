"""What every kind of shop has in common."""

import copy
import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import datetime
from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias, TypeGuard, TypeVar

import numpy as np

from shopbeam.model.arguments.hours import Misfits, WallArguments, is_on_the_wall, misfits_of
from shopbeam.model.arguments.setups import family_axis
from shopbeam.model.arguments.tables import (
    Axes,
    Axis,
    as_table,
    axis_labels,
    frame_cells,
    unique_names,
)
from shopbeam.model.arrays import Array
from shopbeam.model.clock.calendar import Calendar, PlantClock
from shopbeam.model.clock.hours import MachineHours
from shopbeam.model.clock.units import unit_name
from shopbeam.model.errors import InputError
from shopbeam.model.past import Past, Progress
from shopbeam.model.rules import MOMENTS, PLANT_RULES, RULES, Rule
from shopbeam.model.text.headings import short_names
from shopbeam.model.text.wording import as_html, in_a_list
from shopbeam.model.ticks import MOST_TICKS, Exact, to_ticks

if TYPE_CHECKING:
    from shopbeam.model.flow_shop import FlowShop

KINDS = {"flowshop": "flow shops", "parallel": "parallel machines", "hybrid": "hybrid flow shops"}
"""Each kind of shop, as files and flags name it, and in words."""

SomeShop = TypeVar("SomeShop", bound="Shop")

OrderColumns: TypeAlias = tuple[tuple[str, tuple[str | float, ...]], ...]
"""Headers with a cell for each job, which go from a file to the outputs and change no schedule."""


class Shop:
    """Named jobs and machines with a time for each pair, and the rules of any plant. Immutable."""

    __slots__ = (
        *("_calendar", "_families", "_family_names", "_fixed", "_job_names", "_machine_names"),
        *("_name", "_numbers", "_order_columns", "_start", "_unit"),
        *("_hours", "_misfits", "_past", "_progress", "_wall"),
    )
    _kind: ClassVar[str]

    def __init__(self, given: dict[str, Any]) -> None:
        """Takes the arguments of a kind of shop by name. `model.rules` says how each is read."""
        self._name = str(given["name"])
        self._fixed: tuple[tuple[int, ...], ...] = ()
        self._order_columns: OrderColumns = ()
        self._past: Past | None = None
        self._progress: tuple[Progress, ...] = ()
        jobs, machines = self._take_times(
            given["times"], given["job_names"], given["machine_names"]
        )
        self._take_clock(given["start"], given["unit"], given["calendar"])
        self._wall = WallArguments() if is_on_the_wall(given) else None
        tables = given["setup_times"], given["first_setups"]
        self._families, families = family_axis(
            given["families"], given["family_names"], tables, jobs
        )
        self._family_names = families.names if self._families else None
        if given["max_tardiness"] is not None and given["due_dates"] is None:
            raise InputError("max_tardiness needs due dates, and this shop has none")

        axes = Axes(
            jobs,
            machines,
            families,
            self._stage_labels(),
            clock_of(self),
            self._numbers["times"].ticks >= 0,
        )
        for rule in RULES:
            value = given.get(rule.name)
            if rule.read and value is not None and (exact := rule.read(value, rule.name, axes)):
                self._numbers[rule.name] = exact
        self._hours: MachineHours | None = None
        self._misfits = Misfits()
        if self._wall is not None:
            self._take_hours(given, axes)
        _require_no_overflow(self)

    @property
    def name(self) -> str:
        """What results call the shop."""
        return self._name

    @property
    def jobs(self) -> int:
        """The number of jobs."""
        return len(self._job_names)

    @property
    def machines(self) -> int:
        """The number of machines."""
        return len(self._machine_names)

    @property
    def job_names(self) -> tuple[str, ...]:
        """The jobs' names, by index."""
        return self._job_names

    @property
    def machine_names(self) -> tuple[str, ...]:
        """The machines' names, by index."""
        return self._machine_names

    @property
    def times(self) -> Array:
        """The times in the user's unit, a row a job. Read-only."""
        return self._numbers["times"].values

    @property
    def start(self) -> datetime | None:
        """The clock time of moment 0."""
        return self._start

    @property
    def unit(self) -> str | None:
        """`seconds`, `minutes`, `hours` or `days`, if it is known."""
        return self._unit

    @property
    def due_dates(self) -> Array | None:
        """When each job is due, and NaN if it has no date. Read-only."""
        return self._values("due_dates")

    @property
    def deadlines(self) -> Array | None:
        """When each job must have ended, by its own deadline or by `max_tardiness`. Read-only."""
        deadlines = deadlines_of(self)
        return None if deadlines is None else deadlines.values

    @property
    def max_tardiness(self) -> float | None:
        """The most that a job may be late."""
        limit = self._values("max_tardiness")
        return None if limit is None else limit.item()

    @property
    def spread(self) -> Array | None:
        """How much the times vary: for each machine, or as a table like them. Read-only."""
        return self._values("spread")

    @property
    def weights(self) -> Array | None:
        """How much each job counts in a sum. Read-only."""
        return self._values("weights")

    @property
    def machine_ready(self) -> Array | None:
        """When each machine can start. Read-only."""
        return self._values("machine_ready")

    @property
    def release_dates(self) -> Array | None:
        """When each job can start. Read-only."""
        return self._values("release_dates")

    @property
    def families(self) -> tuple[int, ...] | None:
        """Each job's family. None if each job is a family of its own."""
        return self._families

    @property
    def family_names(self) -> tuple[str, ...] | None:
        """The families' names, by index."""
        return self._family_names

    @property
    def setup_times(self) -> Array | None:
        """The changeovers, as [machine, from, to] or [from, to]. Read-only."""
        return self._values("setup_times")

    @property
    def first_setups(self) -> Array | None:
        """The setups before a machine's first job, as [machine, to] or [to]. Read-only."""
        return self._values("first_setups")

    @property
    def fixed(self) -> list[list[int]] | None:
        """The jobs that begin each of a result's sequences."""
        return list(map(list, self._fixed)) or None

    @property
    def calendar(self) -> Calendar | None:
        """The working hours. None if the plant never stops."""
        return self._calendar

    @property
    def clock(self) -> str:
        """`working` if numbers leave closed hours out, or `wall` if they are time since start."""
        return "working" if self._wall is None else "wall"

    @property
    def machine_calendars(self) -> tuple[Calendar | None, ...] | None:
        """Each machine's own hours, or None where it has the plant's."""
        return self._wall and self._wall.machine_calendars

    @property
    def downtime(self) -> list[list[tuple[float, float]]] | None:
        """Each machine's spans of downtime, in order, as time since the start."""
        if self._wall is None or self._wall.downtime is None:
            return None
        return [[(float(a), float(b)) for a, b in spans] for spans in self._wall.downtime]

    @property
    def unbroken(self) -> tuple[bool, ...] | None:
        """For each machine, whether its operations may not pause."""
        return self._wall and self._wall.unbroken

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Shop) and self._content() == other._content()

    def __hash__(self) -> int:
        return hash(self._content())

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.name!r}, {self.jobs} jobs × {self.machines} machines)"

    def _repr_html_(self) -> str:
        """Gives a notebook the shop's size and rules."""
        rows = {
            "machines": in_a_list(short_names(self._machine_names)),
            "jobs": in_a_list(self._job_names),
            "families": in_a_list(self._family_names or ()),
            "unit": self._unit,
            "start": self._start and f"{self._start:%Y-%m-%d %H:%M}",
            "with": ", ".join(rule.words for rule in given_rules(self)),
        }
        title = f"{self.name}: {size_in_words(self)}"
        return as_html(title, [(label, text) for label, text in rows.items() if text])

    def _content(self) -> tuple[object, ...]:
        labels = self._job_names, self._machine_names, self._start, self._unit
        rules = self._families, self._family_names, self._fixed, self._calendar, self._wall
        return type(self), *sorted(self._numbers.items()), *labels, *rules, self._past

    def _values(self, name: str) -> Array | None:
        return self._numbers[name].values if name in self._numbers else None

    def _take_times(self, times: Any, job_names: Any, machine_names: Any) -> tuple[Axis, Axis]:
        job_labels = machine_labels = None
        if hasattr(times, "columns") and hasattr(times, "index"):
            job_labels, machine_labels = (
                tuple(map(str, axis)) for axis in (times.index, times.columns)
            )
            job_names = axis_labels(times.index) if job_names is None else job_names
            machine_names = axis_labels(times.columns) if machine_names is None else machine_names
            times = frame_cells(times)
        table = times if isinstance(times, Exact) else as_table(times)
        self._job_names = unique_names(job_names, table.shape[0], "job")
        self._machine_names = unique_names(machine_names, table.shape[1], "machine")
        self._numbers = {"times": self._exact_times(table)}
        jobs = Axis("job", self._job_names, job_labels)
        return jobs, Axis("machine", self._machine_names, machine_labels)

    def _take_clock(
        self, start: datetime | None, unit: str | None, calendar: Calendar | None
    ) -> None:
        if start is not None and not isinstance(start, datetime):
            raise InputError(f"start must be a datetime, not {start!r}")
        if start is not None and unit is None:
            raise InputError("a start needs the unit of the times; give it with --unit")
        if calendar is not None and not isinstance(calendar, Calendar):
            raise InputError(
                f"calendar must be a Calendar('Mon-Fri 06:00-22:00'), not {calendar!r}"
            )
        if calendar is not None and start is None:
            raise InputError(
                "a calendar needs a start and a unit; give them with --start and --unit"
            )
        self._start, self._unit = start, None if unit is None else unit_name(unit)
        self._calendar = calendar

    def _take_hours(self, given: dict[str, Any], axes: Axes) -> None:
        self._wall = WallArguments.read(given, axes, self._stage_sizes())
        self._hours = self._wall.hours(self._calendar, axes)
        if self._hours:
            self._misfits = misfits_of(
                self._hours, self._numbers["times"], axes, self._stage_sizes()
            )

    def _stage_labels(self) -> tuple[str, ...]:
        return self._machine_names

    def _stage_sizes(self) -> tuple[int, ...]:
        return (1,) * self.machines

    def _sequence_count(self) -> int:
        return self.machines

    def _exact_times(self, table: Array | Exact) -> Exact:
        def place(job: int, machine: int) -> str:
            return f"job {self._job_names[job]}, machine {self._machine_names[machine]}: the time"

        return to_ticks(table, place)


def _require_no_overflow(shop: Shop) -> None:
    numbers, scale = shop._numbers, moment_scale(shop)
    if numbers["times"].ticks.sum(dtype=np.float64) >= MOST_TICKS:
        raise InputError("the times add up to more than 2^62; use a larger unit of time")
    rules = [numbers[name] for name in MOMENTS if name in PLANT_RULES and name in numbers]
    longest = sum(int(rule.ticks.max()) * (scale // rule.scale) for rule in rules)
    if longest * shop.jobs * shop.machines >= MOST_TICKS // 2:
        raise InputError("the setups, waits and dates could pass 2^62; use a larger unit of time")


def moment_scale(shop: Shop) -> int:
    """The ticks in a unit that make every start and end whole."""
    scales = (shop._numbers[name].scale for name in MOMENTS if name in shop._numbers)
    return math.lcm(*scales, *(own.scale for own in (shop._hours, shop._past) if own))


def clock_of(shop: Shop) -> PlantClock | None:
    """Gives the shop's clock, if it has a start."""
    if not (shop.start and shop.unit):
        return None
    return PlantClock(shop.start, shop.unit, shop.calendar if is_in_working_time(shop) else None)


def is_in_working_time(shop: Shop) -> bool:
    """Whether the shop's numbers leave out hours in which it is closed."""
    return shop.calendar is not None and shop.clock == "working"


def hours_of(shop: Shop) -> MachineHours | None:
    """Gives the machines' hours, if the shop is on the wall clock and one is ever closed."""
    return shop._hours


def misfits_in(shop: Shop) -> Misfits:
    """Gives the operations that are too long for an unbroken machine's weekly openings."""
    return shop._misfits


def is_a_plain_line(shop: Shop) -> TypeGuard["FlowShop"]:
    """Whether heads and tails time the shop. Any other line is stages that keep one order."""
    return shop._kind == "flowshop" and shop._hours is None and shop._past is None


def wall_arguments(shop: Shop) -> dict[str, Any]:
    """Gives those of the wall clock that the shop has, with every number exact."""
    if shop._wall is None:
        return {}
    return {"clock": "wall"} | {name: own for name, own in shop._wall._asdict().items() if own}


def has_setups(shop: Shop) -> bool:
    """Whether the shop was given any kind of setup."""
    return "setup_times" in shop._numbers or "first_setups" in shop._numbers


def deadlines_of(shop: Shop) -> Exact | None:
    """Gives each job the earlier of its deadline, and its due date plus `max_tardiness`."""
    numbers, ways = shop._numbers, list[list[Exact]]()
    if "deadlines" in numbers:
        ways.append([numbers["deadlines"]])
    if "max_tardiness" in numbers:
        ways.append([numbers["due_dates"], numbers["max_tardiness"]])
    if not ways:
        return None
    scale = math.lcm(*(exact.scale for way in ways for exact in way))
    earliest = np.full(shop.jobs, MOST_TICKS)
    for way in ways:
        ticks = np.sum(np.broadcast_arrays(*(exact.at(scale) for exact in way)), axis=0)
        ticks[list(way[0].blanks)] = MOST_TICKS
        earliest = np.minimum(earliest, ticks)
    earliest[settled_jobs(shop)] = MOST_TICKS
    is_blank = earliest == MOST_TICKS
    exact = Exact.of(np.where(is_blank, 0, earliest), scale)
    return replace(exact, blanks=tuple(np.flatnonzero(is_blank).tolist()))


def limits_in_words(shop: Shop) -> str:
    """Names what an infeasible schedule fails to keep."""
    return "the deadlines" if "deadlines" in shop._numbers else "the limit on tardiness"


def given_rules(shop: Shop) -> list[Rule]:
    """Lists the rules that the shop was given."""
    names = {rule.name for rule in RULES if not rule.read and getattr(shop, rule.name, None)}
    if getattr(shop, "factories", None) == 1:
        names.remove("factories")
    if shop.clock == "working":
        names.remove("clock")
    return [rule for rule in RULES if rule.name in names or rule.name in shop._numbers]


def order_columns(shop: Shop) -> OrderColumns:
    """Gives the other columns of the file that the shop came from, such as the customers."""
    return shop._order_columns


def keep_order_columns(shop: Shop, columns: OrderColumns) -> None:
    """Gives a new shop its other columns. They are no part of what makes two shops equal."""
    shop._order_columns = columns


def past_of(shop: Shop) -> Past | None:
    """Gives what has happened already, if the shop is being planned again."""
    return shop._past


def with_past(shop: SomeShop, past: Past | None) -> SomeShop:
    """The same shop at another moment. The past takes the place of any progress."""
    other = copy.copy(shop)
    other._past, other._progress = past, ()
    return other


def settled_jobs(shop: Shop) -> list[int]:
    """Lists the jobs whose last operation has begun. No plan can help with their deadlines."""
    if shop._past is None:
        return []
    is_usable, stage_of = shop._numbers["times"].ticks >= 0, stage_of_machines(shop)
    lasts = (shop.machines - 1 - is_usable[:, ::-1].argmax(axis=1)).tolist()
    return [job for job, last in enumerate(lasts) if (job, stage_of[last]) in shop._past.has_begun]


def progress_of(shop: Shop) -> tuple[Progress, ...]:
    """Gives what the shop's file reports of the work so far."""
    return shop._progress


def keep_progress(shop: Shop, progress: tuple[Progress, ...]) -> None:
    """Gives a new shop those reports."""
    shop._progress = progress


def leading_jobs(shop: Shop) -> list[list[int]]:
    """Gives what each of a result's sequences must begin with."""
    return list(map(list, shop._past.leading if shop._past else shop._fixed))


def stage_of_machines(shop: Shop) -> list[int]:
    """Gives each machine's stage."""
    return [stage for stage, size in enumerate(shop._stage_sizes()) for _ in range(size)]


def stage_labels(shop: Shop) -> tuple[str, ...]:
    """Names the stages. On a line they are the machines, and parallel machines are stage 1."""
    return shop._stage_labels() if shop._kind != "parallel" else ("1",)


def lists_by_machine(shop: Shop, sequences: Sequence[Sequence[int]]) -> Sequence[Sequence[int]]:
    """Gives each machine's jobs, in a shop with no factories."""
    return [sequences[0]] * shop.machines if shop._kind == "flowshop" else sequences


def kind_of(shop: Shop) -> str:
    """Names the shop's kind, as a key of `KINDS`."""
    return shop._kind


def sequence_count(shop: Shop) -> int:
    """How many sequences a result has: one for each factory, or for each machine."""
    return shop._sequence_count()


def stage_sizes(shop: Shop) -> tuple[int, ...]:
    """Counts the machines at each stage. Parallel machines are one stage."""
    return shop._stage_sizes()


def size_in_words(shop: Shop) -> str:
    """Counts the jobs and machines, for people."""
    kinds = {
        "parallel": "parallel machines",
        "hybrid": f"machines in {len(stage_sizes(shop))} stages",
    }
    return f"{shop.jobs} jobs on {shop.machines} {kinds.get(kind_of(shop), 'machines')}"


def numbers_of(shop: Shop) -> dict[str, Exact]:
    """The shop's times, and those of its other numbers that were given, by argument name."""
    return dict(shop._numbers)


def with_times(shop: SomeShop, times: Exact) -> SomeShop:
    """The same shop with other times, which bar the same machines."""
    if shop._misfits.has_one_offs:
        raise InputError(
            "an unbroken operation fits only an opening that overtime lengthens, so it might fit "
            "none if times vary; make that a weekly shift, or plan for the shop's own times"
        )
    other = copy.copy(shop)
    other._numbers = shop._numbers | {"times": times}
    _require_no_overflow(other)
    return other


def without_numbers(shop: SomeShop, names: Collection[str]) -> SomeShop:
    """The same shop without some of its numbers, such as its deadlines."""
    other = copy.copy(shop)
    other._numbers = {name: own for name, own in shop._numbers.items() if name not in names}
    return other


def require_shop(shop: object, may_have_a_past: bool = True) -> None:
    """Refuses anything that is no shop."""
    if not isinstance(shop, Shop):
        raise InputError(
            f"expected a shop, not {type(shop).__name__}; "
            "make one with FlowShop, HybridFlowShop, ParallelMachines or read(path)"
        )
    if shop._past and not may_have_a_past:
        raise InputError("this shop was planned again and has a past, which only solve can take")
