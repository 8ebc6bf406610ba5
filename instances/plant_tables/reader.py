"""Joins a plant's tables into one shop."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from shopbeam.instances.limits import require_size
from shopbeam.instances.options import Reading, ReadOptions
from shopbeam.instances.plant_tables.kinds import Part, PlantParts
from shopbeam.instances.plant_tables.machines import Machine, MachineTable, machines_called
from shopbeam.instances.plant_tables.orders import (
    Join,
    join,
    product_column,
    read_orders,
    read_times,
)
from shopbeam.instances.plant_tables.setups import Families, Setups
from shopbeam.instances.plant_tables.shifts import read_calendar
from shopbeam.instances.tables.cells import folded
from shopbeam.instances.tables.job_table import JobTable, Orders, take_families, take_orders
from shopbeam.instances.tables.long_table import is_long
from shopbeam.instances.tables.order_times import bases_of, order_times
from shopbeam.instances.tables.reader import own_bases, read_jobs, take_times
from shopbeam.instances.tables.table_layout import require_even_rows
from shopbeam.instances.tables.vocabulary import Meaning, meaning
from shopbeam.model.errors import InputError
from shopbeam.model.text.headings import Basis, heading, short_names
from shopbeam.model.ticks import Exact


class _Work(NamedTuple):
    """The orders, with their times as written."""

    orders: Orders
    table: JobTable
    place: str
    """Names the table of the times."""
    link: Join | None
    bases: list[Basis]


class _Line(NamedTuple):
    """The machines in order, and each one's column in the table of times."""

    machines: list[Machine]
    columns: list[int]
    stages: list[str] | None
    place: str


def read_plant(parts: PlantParts, options: ReadOptions, reading: Reading) -> None:
    """Fills in the shop's arguments."""
    options.refuse("a plant's tables have headers, and make one shop", "instance", "header")
    _announce(parts, reading)
    if parts.shifts and options.calendar:
        reading.notices.append(f"--shifts takes the place of all of {parts.shifts[0].sheet.place}")
    elif parts.shifts:
        options = replace(options, calendar=read_calendar(parts.shifts, options, reading))
        reading.arguments["calendar"] = options.calendar
    listed = None
    if parts.machines:
        with reading.within(parts.machines.sheet.place):
            listed = MachineTable(parts.machines, options, reading)
    work = _read_work(parts, listed, options, reading)
    line = _listed_line(listed, work, options) if listed else _own_line(work, options)
    options = replace(options, unit=work.table.orders.quantities.unit)
    families = _take_families(work, parts.orders.sheet.place, reading)
    if parts.setups:
        options = _take_setups(parts.setups, families, line, options, reading)
    work.orders.quantities.unit = options.unit

    with reading.within(parts.orders.sheet.place):
        times = _times(work, line, options, reading)
        take_orders(work.orders, times, options, reading)
    names, reading.is_grouped = [machine.name for machine in line.machines], bool(line.stages)
    take_times(times, names, line.stages, options.unit, options, reading)
    if listed:
        with reading.within(listed.place):
            if (ready := listed.ready_times(options, reading)) and any(ready):
                reading.arguments["machine_ready"] = ready


def _announce(parts: PlantParts, reading: Reading) -> None:
    kinds: dict[str, Sequence[Part | None]] = {
        "orders": [parts.orders],
        "times": [parts.times],
        "machines": [parts.machines],
        "setups": parts.setups,
        "shifts": parts.shifts,
    }
    for kind, own in kinds.items():
        for part in filter(None, own):
            part.sheet.put_to_use(reading)
            reading.notes.append(f"{kind} from {part.sheet.place}")
            reading.notices += [f"{part.sheet.place}: {notice}" for notice in part.said.notices]
    for sheet in parts.unused:
        reading.warnings.append(f"{sheet.place} is not used as one of the plant's tables")


def _read_work(
    parts: PlantParts, listed: MachineTable | None, options: ReadOptions, reading: Reading
) -> _Work:
    source = parts.times or parts.orders
    for_times = _options_for(source, parts, options)
    if listed:  # it gives the order, and says which columns are machines
        ignored = set(map(folded, for_times.ignore_columns))
        known = [
            header
            for header in source.header * (not is_long(source.table))
            if machines_called(heading(header).name, listed.machines)[1]
            and folded(header) not in ignored | set(map(folded, for_times.machine_columns))
        ]
        columns = (*for_times.machine_columns, *known)
        for_times = replace(for_times, problem="parallel", machine_columns=columns)
    with reading.within(parts.orders.sheet.place):
        if parts.times is None:
            require_even_rows(source.table)
            reading.likely_rows = "jobs"
            table = read_jobs(source.table, for_times, reading)
            bases = own_bases(table, options, reading)
            return _Work(table.orders, table, source.sheet.place, None, bases)
        orders = read_orders(parts.orders, _options_for(parts.orders, parts, options), reading)
    with reading.within(source.sheet.place):
        table = read_times(source, orders, for_times, reading)
    link = join(orders, table, (parts.orders.sheet.place, source.sheet.place), reading)
    with reading.within(source.sheet.place):
        has_pieces = orders.roles.quantity is not None
        bases = bases_of(table.time_columns, link.is_by_product, has_pieces, options)
        if set(bases) == {Basis.PIECE}:
            reading.notes.append("a time is that of one piece")
    orders.quantities.unit = table.orders.quantities.unit
    return _Work(orders, table, source.sheet.place, link, bases)


def _options_for(part: Part, parts: PlantParts, options: ReadOptions) -> ReadOptions:
    """Keeps the columns that a table has. The orders also get those that no other table has."""
    own = set(map(folded, part.header))
    elsewhere = {folded(header) for other in parts.others for header in other.header}

    def kept(names: tuple[str, ...]) -> tuple[str, ...]:
        is_orders = part is parts.orders
        return tuple(
            n for n in names if folded(n) in own or (is_orders and folded(n) not in elsewhere)
        )

    return replace(
        options,
        machine_columns=kept(options.machine_columns),
        ignore_columns=kept(options.ignore_columns),
    )


def _own_line(work: _Work, options: ReadOptions) -> _Line:
    """Takes the machines from the table of times, and perhaps from `stages` or `machines`."""
    table, count = work.table, len(work.bases)
    names = short_names(tuple(table.machine_names or map(str, range(1, count + 1))))
    sizes = (options.machines,) if options.machines else options.stages or ()
    if len(sizes) == count < sum(sizes):  # a column a stage
        require_size(1, sum(sizes))
        columns = [column for column, size in enumerate(sizes) for _ in range(size)]
        machines = [
            Machine(f"{name}.{number}" if size > 1 else name, name, name)
            for name, size in zip(names, sizes, strict=True)
            for number in range(1, size + 1)
        ]
        return _Line(machines, columns, [machine.stage for machine in machines], work.place)
    stages = table.stage_names or names
    machines = [Machine(name, name, stage) for name, stage in zip(names, stages, strict=True)]
    return _Line(machines, list(range(count)), table.stage_names, work.place)


def _listed_line(listed: MachineTable, work: _Work, options: ReadOptions) -> _Line:
    """Gives each listed machine the column with its own name, or else with its stage's."""
    options.refuse(f"{listed.place} lists the machines", "machines")
    machines, table = listed.machines, work.table
    names = table.machine_names or [""]
    stages = [machine.stage for machine in machines]
    is_one_time = len(names) == 1 and meaning(names[0]) == Meaning.TIME
    if is_one_time and (not listed.has_stages or len(set(stages)) == 1):  # any of them can do it
        return _Line(machines, [0] * len(machines), stages[:1] * len(stages), listed.place)
    chosen: dict[int, tuple[int, int]] = {}
    for column, (name, place) in enumerate(zip(names, table.machine_places, strict=False)):
        found = max(machines_called(own, machines) for own in (name, heading(name).name))
        if not found[1]:
            raise InputError(
                f"{work.place}, {place}: {heading(name).name!r} is no machine or stage in "
                f"{listed.place}"
            )
        for index in found[1]:
            if chosen.get(index, (0, 0))[0] == found[0]:
                raise InputError(f"{work.place}, {place}: {machines[index].name!r} has times twice")
            chosen[index] = max(chosen.get(index, (0, 0)), (found[0], column))
    for index, machine in enumerate(machines):
        if index not in chosen:
            raise InputError(
                f"{listed.place}, {machine.place}: {machine.name!r} has no times in {work.place}"
            )
    columns = [chosen[index][1] for index in range(len(machines))]
    return _Line(machines, columns, stages if listed.has_stages else None, listed.place)


def _take_families(work: _Work, place: str, reading: Reading) -> Families:
    """Takes the families from a column of either table, or else the products, or the orders."""
    orders, link, theirs = work.orders, work.link, work.table.orders
    product = link.key if link and link.is_by_product else product_column(orders.roles)
    known: list[str] = []
    if link and theirs.roles.family:
        known = list(map(str, theirs.by_job(theirs.roles.family, theirs.roles.family.cells)))
    if (column := orders.roles.family or (None if known else product)) is not None:
        with reading.within(place):
            labels = orders.by_job(column, column.cells)
            if product:
                pairs = zip(labels, orders.by_job(product, product.cells), strict=True)
                labels = [own or made for own, made in pairs]
        take_families(labels, reading)
        place = f"{place}, {column.title}"
        if link and column is link.key:
            known, place = theirs.names or [], f"{place} or {work.place}"
    elif link and theirs.roles.family:
        take_families([known[row] for row in link.rows], reading)
        place = f"{work.place}, {theirs.roles.family.title}"
    jobs = len(link.rows) if link else work.table.times.shape[0]
    names = reading.arguments.get("family_names") or orders.names or map(str, range(1, jobs + 1))
    return Families(list(names), set(map(folded, known)), place)


def _take_setups(
    parts: list[Part], families: Families, line: _Line, options: ReadOptions, reading: Reading
) -> ReadOptions:
    """Fills in the setups. Returns the options with their unit, if the times had none."""
    setups = Setups(families, line.machines, line.place)
    for part in parts:
        with reading.within(part.sheet.place):
            unit = setups.read(part, options, reading)
            if options.unit is None and unit is not None:
                reading.warnings.append(f"the times have no unit, and are taken in {unit} as these")
                options = replace(options, unit=unit)
    reading.arguments |= setups.arguments(reading)
    return options


def _times(work: _Work, line: _Line, options: ReadOptions, reading: Reading) -> Exact:
    written = work.table.times
    rows = work.link.rows if work.link else list(range(written.shape[0]))
    require_size(len(rows), len(line.columns))
    return order_times(
        Exact.of(written.ticks[rows][:, line.columns], written.scale),
        [work.table.time_columns[column] for column in line.columns],
        [work.bases[column] for column in line.columns],
        work.orders.pieces,
        [machine.speed for machine in line.machines],
        options.unit,
        reading,
    )
