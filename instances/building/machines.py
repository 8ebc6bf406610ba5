"""The machines: their stages, counts, speeds and ready times, and which times are whose."""

from typing import NamedTuple

import numpy as np

from shopbeam.instances.building.line_order import step_numbers
from shopbeam.instances.building.tables import OpenTable
from shopbeam.instances.building.times import Written
from shopbeam.instances.limits import require_size
from shopbeam.instances.options import Draft, ReadOptions
from shopbeam.instances.reading.model import ANY
from shopbeam.instances.tables.cells import Number, folded
from shopbeam.instances.tables.grid import Column
from shopbeam.instances.tables.quantities import Quantities
from shopbeam.model.errors import InputError

_ONE_STAGE = "any"


class Machine(NamedTuple):
    """One machine, and the row that it came from."""

    name: str
    group: str
    """The name in its row, which machines with a count share."""
    stage: str
    speed: Number = 1
    row: int = 0
    place: str = ""


class Line(NamedTuple):
    """The machines in order."""

    machines: list[Machine]
    has_stages: bool
    place: str
    """Names the table that they come from."""
    switched_off: frozenset[str] = frozenset()
    """The folded names in rows that the reading leaves out."""

    def as_one_stage(self) -> "Line":
        """The same machines side by side. No name then means them all."""
        machines = [machine._replace(stage=_ONE_STAGE) for machine in self.machines]
        return self._replace(machines=machines, has_stages=True)

    def called(self, name: object) -> tuple[int, list[int]]:
        """Finds the machines that a name means, and how narrowly: 3 for one, 2 a row, 1 a stage."""
        wanted = folded(str(name))
        for rank, field in enumerate(("stage", "group", "name"), 1):
            names = (folded(getattr(machine, field)) for machine in self.machines)
            if found := [index for index, own in enumerate(names) if own == wanted]:
                return rank, found
        return 0, []

    def require(self, name: object, place: str) -> tuple[int, list[int]]:
        """The same, where `*` means all. A name that is unknown is an error at that place."""
        rank, found = self.called(name)
        if name == ANY and not found:
            return 0, list(range(len(self.machines)))
        if not found and folded(str(name)) not in self.switched_off:
            where = f" in {self.place}" if self.place else ""
            raise InputError(f"{place}: {str(name)[:40]!r} is no machine or stage{where}")
        return rank, found


def listed_line(table: OpenTable, options: ReadOptions, draft: Draft) -> Line:
    """Reads a table of machines. Stages stand in the order of their numbers, or else as listed."""
    names, stage_names, step = map(table.take, ("machine", "stage", "step"))
    if (names := names or stage_names) is None:
        raise InputError("no column names the machines or their stages")
    counts, speeds = (_positive(table, role, options, draft) for role in ("count", "speed"))
    require_size(1, int(sum(counts)))
    stages, machines = dict[str, str](), dict[str, Machine]()
    for row, (count, speed) in enumerate(zip(counts, speeds, strict=True)):
        if count != int(count):
            raise InputError(f"{table.seen('count')[0].place(row)}: the count {count} is not whole")
        stage = _name(stage_names or names, row)
        stage, group = stages.setdefault(folded(stage), stage), str(names.cells[row] or stage)
        for number in range(1, int(count) + 1):
            name = f"{group}.{number}" if count > 1 else group
            if folded(name) in machines:
                first = machines[folded(name)].place
                raise InputError(f"{names.place(row)}: {name!r} is also in {first}")
            machines[folded(name)] = Machine(name, group, stage, speed, row, names.place(row))
    if step is not None and step_numbers(step) is None:
        raise InputError(f"{step.title} must hold a whole number in every row")
    steps, firsts = step_numbers(step or stage_names), dict[str, tuple[int, int]]()
    for machine in machines.values():
        firsts.setdefault(machine.stage, (0 if steps is None else steps[machine.row], machine.row))
    draft.notes += [f"the order of the stages from {step.title}"] if step else []
    if (
        stage_names not in (None, names)
        and len(stages) == len(machines)
        and not options.allows_gaps
    ):
        title = table.seen("stage")[0].title
        draft.notes.append(f"left out of the outputs, as each stage has one machine: {title}")
    in_order = sorted(machines.values(), key=lambda machine: firsts[machine.stage])
    off = frozenset(
        folded(cell) for own in table.dropped if own.index == names.index for cell in own.cells
    )
    return Line(in_order, bool(stage_names or table.seen("count")), table.place, off)


def own_line(written: Written, options: ReadOptions, expands: bool) -> tuple[Line, list[int]]:
    """Takes the machines from the table of times. Gives each one's column there too.

    With `expands`, it also makes those that `stages` or `machines` asks for.
    """
    count, place = len(written.columns), written.table.place
    names = written.machines or list(map(str, range(1, count + 1)))
    sizes = (options.machines,) if options.machines else options.stages or ()
    if expands and len(sizes) == count < sum(sizes):  # a column a stage
        require_size(1, sum(sizes))
        columns = [column for column, size in enumerate(sizes) for _ in range(size)]
        machines = [
            Machine(f"{name}.{number}" if size > 1 else name, name, name)
            for name, size in zip(names, sizes, strict=True)
            for number in range(1, size + 1)
        ]
        return Line(machines, True, place), columns
    stages = written.stages or names
    machines = [Machine(name, name, stage) for name, stage in zip(names, stages, strict=True)]
    return Line(machines, written.stages is not None, place), list(range(count))


def matched(
    line: Line, written: Written, options: ReadOptions, draft: Draft
) -> tuple[Line, list[int]]:
    """Gives each listed machine the column with its own name, or else with its stage's."""
    machines, place = line.machines, written.table.place
    if written.machines == [ANY] and not line.has_stages:  # any of them can do it
        line = line.as_one_stage()
    chosen: dict[int, tuple[int, int]] = {}
    for column, (name, own) in enumerate(
        zip(written.machines or [""], written.places, strict=False)
    ):
        rank, found = line.require(name, f"{place}, {own}")
        if not found and not line.has_stages and options.problem != "parallel":
            raise InputError(
                f"{place}, {own}: {name!r} is left out of {line.place}, but the line needs it"
            )
        for index in found:
            if chosen.get(index, (-1, 0))[0] == rank:
                raise InputError(f"{place}, {own}: {machines[index].name!r} has times twice")
            chosen[index] = max(chosen.get(index, (-1, 0)), (rank, column))
    for index, machine in enumerate(machines):
        if index not in chosen:
            raise InputError(
                f"{line.place}, {machine.place}: {machine.name!r} has no times in {place}"
            )
    columns = [chosen[index][1] for index in range(len(machines))]
    for column in sorted(set(range(len(written.places))) - set(columns)):
        draft.notes.append(
            f"{place}: not used, as no machine has these times: {written.places[column]}"
        )
    _doubt_the_routes(line, written, columns, draft)
    return line, columns


def _doubt_the_routes(line: Line, written: Written, columns: list[int], draft: Draft) -> None:
    """Warns if the numbered steps of operations go against the order of the listed stages."""
    step = next(iter(written.table.seen("step")), None)
    if step is None or (steps := step_numbers(step)) is None or written.keys.of_row is None:
        return
    stages = list(dict.fromkeys(machine.stage for machine in line.machines))
    places = np.full(len(written.columns), -1)
    places[columns] = [stages.index(machine.stage) for machine in line.machines]
    rows = np.lexsort((places[written.machine_of_row], steps, written.keys.of_row))
    rows = rows[places[written.machine_of_row][rows] >= 0]
    jobs, own = written.keys.of_row[rows], places[written.machine_of_row][rows]
    if (is_backward := (jobs[1:] == jobs[:-1]) & (own[1:] < own[:-1])).any():
        draft.warnings.append(
            f"{written.table.place}, {step.place(int(rows[1 + is_backward.argmax()]))}: this step "
            f"goes against the order of the stages in {line.place}, which every job is taken to "
            "follow; routes in different orders would change the plan, and are not modelled"
        )


def _name(column: Column, row: int) -> str:
    if column.cells[row] == "":
        raise InputError(f"{column.place(row)}: the name is missing")
    return str(column.cells[row])


def _positive(table: OpenTable, role: str, options: ReadOptions, draft: Draft) -> list[Number]:
    """Reads counts or speeds, which are 1 where they are not given."""
    if (column := table.take(role)) is None:
        return [1] * len(table.body.cells)
    numbers = Quantities([], [column], options, draft).numbers(column, role, 1)
    if 0 in numbers:
        raise InputError(f"{column.place(numbers.index(0))}: the {role} must be above 0")
    return numbers
