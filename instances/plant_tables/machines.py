"""The table of machines: their stages, counts, speeds and ready times."""

from typing import NamedTuple

from shopbeam.instances.limits import require_size
from shopbeam.instances.options import Reading, ReadOptions
from shopbeam.instances.plant_tables.kinds import Part, by_kind, leave_out
from shopbeam.instances.tables.cells import Number, folded
from shopbeam.instances.tables.grid import Column
from shopbeam.instances.tables.job_table import from_the_start
from shopbeam.instances.tables.moments import read_moments
from shopbeam.instances.tables.quantities import Quantities
from shopbeam.instances.tables.vocabulary import Meaning, meaning
from shopbeam.model.errors import InputError
from shopbeam.model.text.headings import heading


class Machine(NamedTuple):
    """One machine, and the row that it came from."""

    name: str
    group: str
    """The name in its row, which machines with a count share."""
    stage: str
    speed: Number = 1
    row: int = 0
    place: str = ""


class MachineTable:
    """The machines, stage by stage in the order in which the stages first appear."""

    def __init__(self, part: Part, options: ReadOptions, reading: Reading) -> None:
        found, rest = by_kind(part.columns(options.ignore_columns))
        named = [column for column in rest if meaning(column.header) == Meaning.NAME]
        names = found.get("machine") or next(iter(named), None) or found.get("stage") or rest[0]
        self.place, self.has_stages = part.sheet.place, "stage" in found or "count" in found
        self._ready = found.get("ready")
        used = [names, *(found.get(kind) for kind in ("stage", "count", "speed", "ready"))]
        leave_out([c for c in [*found.values(), *rest] if c not in used], reading)
        counts, speeds = (
            _positive(found.get(kind), kind, len(names.cells), options, reading)
            for kind in ("count", "speed")
        )
        require_size(1, int(sum(counts)))
        stages, machines = dict[str, str](), dict[str, Machine]()
        for row, (count, speed) in enumerate(zip(counts, speeds, strict=True)):
            if count != int(count):
                raise InputError(f"{found['count'].place(row)}: the count {count} is not whole")
            stage = _name(found.get("stage", names), row)
            stage, group = stages.setdefault(folded(stage), stage), str(names.cells[row] or stage)
            for number in range(1, int(count) + 1):
                name = f"{group}.{number}" if count > 1 else group
                if folded(name) in machines:
                    first = machines[folded(name)].place
                    raise InputError(f"{names.place(row)}: {name!r} is also in {first}")
                machines[folded(name)] = Machine(name, group, stage, speed, row, names.place(row))
        line = {stage: number for number, stage in enumerate(stages.values())}
        self.machines = sorted(machines.values(), key=lambda machine: line[machine.stage])

    def ready_times(self, options: ReadOptions, reading: Reading) -> list[Number] | None:
        """Reads when each machine can start, once the plant's unit is known."""
        if self._ready is None:
            return None
        quantities = Quantities([], [self._ready], options, reading)
        moments = read_moments(self._ready, "ready time", quantities, 0, options, reading)
        return from_the_start([moments[machine.row] for machine in self.machines])


def machines_called(name: object, machines: list[Machine]) -> tuple[int, list[int]]:
    """Finds the machines that a name means, and how narrowly: 3 for one, 2 a row, 1 a stage."""
    wanted = folded(str(name))
    for rank, names in (
        (1, [machine.stage for machine in machines]),
        (2, [machine.group for machine in machines]),
        (3, [machine.name for machine in machines]),
    ):
        if found := [index for index, own in enumerate(names) if folded(own) == wanted]:
            return rank, found
    return 0, []


def _name(column: Column, row: int) -> str:
    if column.cells[row] == "":
        raise InputError(f"{column.place(row)}: the name is missing")
    return str(column.cells[row])


def _positive(
    column: Column | None, noun: str, rows: int, options: ReadOptions, reading: Reading
) -> list[Number]:
    """Reads counts or speeds, which are 1 where they are not given."""
    if column is None:
        return [1] * rows
    _, unit, _, other_unit = heading(column.header)
    if unit or other_unit:
        raise InputError(
            f"{column.title} has a unit, but a {noun} is a plain number, such as 2 for twice as "
            f"much; put rates with the times, or give --ignore-column {column.flag_value}"
        )
    numbers = Quantities([], [column], options, reading).numbers(column, noun, 1)
    if 0 in numbers:
        raise InputError(f"{column.place(numbers.index(0))}: the {noun} must be above 0")
    return numbers
