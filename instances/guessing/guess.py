"""Guesses how a file's tables are to be read."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from shopbeam.instances.building.machines import Line, listed_line
from shopbeam.instances.building.tables import OpenTable
from shopbeam.instances.guessing.evidence import doubt_a_line
from shopbeam.instances.guessing.extras import doubt_labels, take_eligibility
from shopbeam.instances.guessing.hours.shifts import guess_shifts
from shopbeam.instances.guessing.hours.waits import guess_waits
from shopbeam.instances.guessing.kinds import Sorted, header_kind, sort_out, titled
from shopbeam.instances.guessing.layout import find_headed_table, find_table
from shopbeam.instances.guessing.long_table import has_one_machine_a_job
from shopbeam.instances.guessing.machines import guess_machines
from shopbeam.instances.guessing.orders import (
    disown_order_columns,
    find_families,
    finish_orders,
    guess_jobs,
    guess_orders,
    guess_times,
    matching_column,
    product_column,
    role_as_a_key,
    write_times,
)
from shopbeam.instances.guessing.part import BY_CELLS, Part
from shopbeam.instances.guessing.progress import guess_progress
from shopbeam.instances.guessing.roles import Roles
from shopbeam.instances.guessing.setups import guess_setups, names_in, says_setups
from shopbeam.instances.guessing.totals import drop_called_totals
from shopbeam.instances.options import Draft, ReadOptions
from shopbeam.instances.reading.model import UNSETTLED, Reading, TableReading
from shopbeam.instances.tables.cells import folded, ticked
from shopbeam.instances.tables.frame import Table
from shopbeam.instances.tables.grid import Column, Sheet
from shopbeam.instances.vocabulary import Meaning, is_deadline, is_product, meaning
from shopbeam.model.errors import InputError
from shopbeam.model.text.headings import heading

_SAMPLE = 2000


def guess_reading(
    sheets: list[Sheet], is_folder: bool, options: ReadOptions, draft: Draft
) -> Reading:
    """Fills in a reading, with a reason and any doubt for each entry."""
    options.refuse("a table holds one shop", "instance")
    reading = Reading(one_piece_each=options.quantity_column == "none")
    try:
        plant = sort_out(sheets, is_folder)
        if plant.orders is not None:
            options.refuse("a plant's tables have headers, and make one shop", "header")
            _Guesser(plant, reading, options, draft).guess()
        if plant.orders is None or not (plant.others or is_folder):
            reading.settings.clear()
            plant = Sorted(_lone_table(sheets, plant, options), unused=plant.unused)
            _Guesser(plant, reading, options, draft, is_alone=True).guess()
    except InputError as error:
        return _all_in_doubt(sheets, str(error), draft)
    parts = {part.sheet: part for part in (plant.orders, *plant.others) if part}
    for sheet in sheets:
        if sheet in parts:
            reading.tables.append(parts[sheet].finished())
            reading.tables[-1].doubts += ["it is hidden, but is read"] * (
                sheet.is_hidden and len(sheets) > 1
            )
        elif sheet.grid.cells or titled(sheet):
            reading.tables.append(plant.unused.get(sheet) or _unused(sheet))
    return reading


def review(reading: Reading, options: ReadOptions, draft: Draft) -> None:
    """Doubts a line whose machines' names look like those of stages."""
    names = draft.arguments.get("machine_names")
    is_open = options.problem is None or (options.problem == "hybrid" and not options.stages)
    if not names or draft.is_grouped or not is_open or draft.problem == "parallel":
        return
    if found := doubt_a_line(names, draft.arguments["times"].ticks):
        doubt, is_strong = found
        reading.tables[0].doubts.append(doubt)
        if is_strong and options.problem is None:
            reading.settings["problem"] = UNSETTLED
        (draft.stops if UNSETTLED in reading.settings.values() else draft.warnings).append(doubt)


def _lone_table(sheets: list[Sheet], plant: Sorted, options: ReadOptions) -> Part:
    tables = [
        one for one in sheets if len(sheets) == 1 or (one.holds_numbers and one not in plant.unused)
    ]
    tables = (
        [plant.orders.sheet]
        if plant.orders
        else [one for one in tables if not one.is_hidden] or tables
    )
    if len(tables) != 1:
        titles = ", ".join(str(sheet.title) for sheet in tables or sheets)
        raise InputError(f"choose a sheet with --sheet from {titles}")
    if tables[0].fault:  # it may be all that is wrong
        raise InputError(f"{tables[0].place}, {tables[0].fault}")
    return find_table(tables[0], options)


def _unused(sheet: Sheet) -> TableReading:
    has_rows = len(sheet.grid.cells) > 1 and len(sheet.grid.column_numbers) > 1
    is_a_table = sheet.holds_numbers or has_rows or titled(sheet)
    doubts = ["it is not used as one of the plant's tables"] if is_a_table else []
    return TableReading("ignore", sheet.title, doubts=doubts, reason="of no known kind")


def _all_in_doubt(sheets: list[Sheet], fault: str, draft: Draft) -> Reading:
    """Lists the tables and their columns, for a user to fill in."""
    draft.stops.append(fault)
    reading = Reading()
    for sheet in sheets:
        with suppress(InputError):
            if part := find_headed_table(sheet):
                reading.tables.append(part.finished())
    return reading


class _Guesser:
    """Guesses at each table in turn, with what the earlier ones have shown."""

    def __init__(
        self,
        plant: Sorted,
        reading: Reading,
        options: ReadOptions,
        draft: Draft,
        is_alone: bool = False,
    ) -> None:
        assert plant.orders is not None
        self._plant, self._reading, self._options, self._draft = plant, reading, options, draft
        self._orders, self._is_alone = plant.orders, is_alone
        self._line: Line | None = None
        self._machines: dict[str, str] = {}
        """The names of machines and stages, by their folded form."""

    def guess(self) -> None:
        plant = self._plant
        for part in filter(None, (plant.machines, *plant.setups, *plant.shifts)):
            drop_called_totals(part)
        has_own_times = self._list_machines()
        families = self._guess_work(has_own_times)
        for part in plant.setups:
            with part.guessed_as("setups", _why(part, "setups")):
                guess_setups(part, self._machines, families, self._options)
        for part in plant.progress:
            with part.guessed_as("progress", "by its name or its headers"):
                guess_progress(part, part.columns(self._options.ignore_columns))
        for part in plant.shifts:
            with part.guessed_as("shifts", _why(part, "shifts")):
                guess_shifts(part, self._machines, self._options)

    def _list_machines(self) -> bool:
        """Guesses at the table of machines, and says whether it holds the times."""
        if (part := self._plant.machines) is None:
            return False
        with part.guessed_as("machines", _why(part, "machines")):
            names = {folded(cell) for row in part.table.body.cells for cell in row}
            has_times = self._plant.times is not None or any(
                folded(heading(header).name) in names or meaning(header) == Meaning.TIME
                for header in self._orders.header
            )
            headers = (self._plant.times or self._orders).header
            timed = {folded(heading(header).name) for header in headers}
            guess_machines(part, self._options, timed, not has_times)
        with suppress(InputError):  # the builder says what is wrong
            table = OpenTable(part.sheet, "", part.finished(), Draft())
            self._line = listed_line(table, self._options, Draft())
            self._know(
                name for one in self._line.machines for name in (one.name, one.group, one.stage)
            )
            self._know(self._line.switched_off)
        return any(use.role == "time" for use in part.uses.values())

    def _know(self, names: Iterable[object]) -> None:
        self._machines = {folded(str(name)): str(name) for name in names} | self._machines

    def _guess_work(self, has_own_times: bool) -> set[str]:
        """Guesses at the orders and their times. Gives the names that families may have."""
        part, source, listed = self._orders, self._plant.times, dict(self._machines)
        orders = times = key = None
        with part.guessed_as(
            "orders", "it has the times" if self._is_alone else _why(part, "orders")
        ):
            if source or has_own_times:
                orders = guess_orders(part, self._options_for(part))
            else:
                likely = self._draft.likely_rows if self._is_alone else "jobs"
                orders = times = guess_jobs(part, self._options_for(part), likely, listed)
        if source:
            with source.guessed_as("times", source.reading.reason or _why(source, "times")):
                found = guess_times(source, orders or Roles(), self._options_for(source), listed)
                disown_order_columns(found)
                key = matching_column(orders, found.job) if found.job and orders else None
                times = found
        if times:
            self._know_those_of(times)
        tables = [roles for roles in dict.fromkeys((orders, times)) if roles]
        self._relate_setups(tables)
        if orders is None:
            return set()
        if orders is not times:
            finish_orders(orders, key, self._machines, self._options)
        if times:
            self._write_times(source or part, times, orders, key, listed)
        doubt_labels(orders, key)
        orders.write(part)
        self._write_keys(orders, times, key)
        for ruling in self._plant.eligibility:
            with ruling.guessed_as("eligibility", _why(ruling, "eligibility")):
                self._guess_eligibility(ruling, orders)
        for waits in self._plant.waits:
            with waits.guessed_as("waits", "by its name or its headers"):
                columns = waits.columns(self._options.ignore_columns)
                if products := guess_waits(waits, columns, self._machines):
                    self._give_key(waits, products, orders)
        if (
            orders.due
            and not orders.deadline
            and not self._options.due_column
            and is_deadline(orders.due.header)
        ):
            flag = f"--deadline-column {orders.due.flag_value}"
            self._draft.notes.append(
                f"an order may be late for its due date; to forbid that, give {flag}"
            )
        named = [
            c
            for roles in tables
            for c in (roles.family, roles.job, *roles.labels, *roles.others)
            if c
        ]
        return {folded(cell) for column in named for cell in set(column.cells[:_SAMPLE])}

    def _know_those_of(self, times: Roles) -> None:
        for column, use in times.others.items():
            if use.role in ("machine", "stage"):
                self._know(dict.fromkeys(column.cells))
            elif use.role == "tick":
                self._know([column.header])
        if not times.is_long:
            self._know(
                heading(c.header).name
                for c in times.times
                if meaning(c.header) != Meaning.TIME or len(times.times) > 1
            )

    def _relate_setups(self, tables: list[Roles]) -> None:
        """Leaves out tables that only look like setups, since they name nothing of the orders'."""
        for part in list(self._plant.setups):
            is_related = find_families(tables, names_in(part)) or not tables
            is_numbered = all(roles.job is None for roles in tables) and part.sheet.holds_numbers
            if not (is_related or is_numbered or says_setups(part)):
                self._plant.setups.remove(part)
                doubt = "it is left out, and not taken as setups, as no order has any of its names"
                self._plant.leave(part.sheet, "ignore", doubt)

    def _write_times(
        self, part: Part, times: Roles, orders: Roles, key: Column | None, listed: dict[str, str]
    ) -> None:
        named = key or (orders.job if times is orders else None)
        is_by_product = named is not None and role_as_a_key(orders, named) != "order"
        usual = "piece" if is_by_product and orders.quantity else "order"
        write_times(
            part, times, usual, None if self._is_alone else listed, self._is_for_any(times, orders)
        )
        unstated = [column for column in times.times if not heading(column.header).basis]
        if orders.quantity and unstated and key is None:
            taken, other = ("a piece", "order") if is_by_product else ("the whole order", "piece")
            part.reading.doubts.append(
                f"beside the quantities in {orders.quantity.title}, a time is taken as that of "
                f"{taken}; if not, head it as in '{heading(unstated[0].header).name} (min/{other})'"
            )
        is_open = self._options.problem is None and not (self._line and self._line.has_stages)
        if is_open and times.is_long and has_one_machine_a_job(times):
            self._reading.settings["problem"] = "parallel"
            part.reading.doubts.append(
                "each order has one machine, so the machines are taken as parallel; give "
                "--problem parallel to say so"
            )
        is_by_machine = {use.role for use in times.others.values()} & {
            "machine",
            "stage",
            "step",
        } == {"machine"}
        if (
            is_open
            and times.is_long
            and not times.job
            and not self._line
            and is_by_machine
            and "machine" in map(header_kind, part.header)
        ):
            part.reading.doubts.append(
                "every order is taken to visit all of these machines in turn; say so with "
                "--problem flowshop, or else give --problem parallel"
            )
        if times is not orders:
            times.write(part)

    def _is_for_any(self, times: Roles, orders: Roles) -> bool:
        """Whether there is one column of times, which holds for whichever machine does the work."""
        if len(times.times) != 1:
            return False
        if self._line:
            if folded(heading(times.times[0].header).name) in self._machines:
                return False
            stages = {machine.stage for machine in self._line.machines}
            return meaning(times.times[0].header) == Meaning.TIME and (
                not self._line.has_stages or len(stages) == 1
            )
        roles = {use.role for own in (times, orders) for use in own.others.values()}
        return bool(roles & {"tick", "machines"} or self._plant.eligibility)

    def _write_keys(self, orders: Roles, times: Roles | None, key: Column | None) -> None:
        """Gives the columns that match the orders to their times one role in both tables."""
        role = role_as_a_key(orders, key) if key else None
        product = key if role == "product" else None if self._is_alone else product_column(orders)
        if self._plant.times and not product and orders.job and is_product(orders.job.header):
            product = orders.job
        if product:
            self._orders.uses[product.number].role = "product"
            self._orders.uses[product.number].reason = "names what is made"
        if role and times and times.job and self._plant.times:
            if role == "family" and times.family:
                self._plant.times.leave_out([times.family])
            self._plant.times.uses[times.job.number].role = role

    def _guess_eligibility(self, part: Part, orders: Roles) -> None:
        if header_kind(part.header[0]) == "machine" and len(part.header) > 2:  # a row a machine
            part.table, part.reading.is_turned = Table(part.table.grid.transposed(), True), True
        first, *others = part.columns(self._options.ignore_columns)
        roles = Roles(rest=others)
        known = self._machines or {folded(column.header): column.header for column in others}
        take_eligibility(roles, known, has_times=False)
        if not roles.others and len(others) == 1:
            roles.settle(others[0], "machines")
        for column in list(roles.rest):
            if all(ticked(cell) is not None for cell in column.cells):
                roles.settle(column, "tick")
        part.leave_out(roles.rest)
        roles.write(part)
        self._give_key(part, first, orders)

    def _give_key(self, part: Part, column: Column, orders: Roles) -> None:
        """Gives a column the role of the orders' column that has its names."""
        role = self._orders.uses[matching_column(orders, column).number].role
        part.give(column, role.replace("label", "product"), BY_CELLS)

    def _options_for(self, part: Part) -> ReadOptions:
        """Keeps the columns that a table has. The orders also get those that no other table has."""
        own, options = set(map(folded, part.header)), self._options
        elsewhere = {folded(header) for other in self._plant.others for header in other.header}

        def kept(names: tuple[str, ...]) -> tuple[str, ...]:
            is_orders = part is self._orders
            return tuple(
                n for n in names if folded(n) in own or (is_orders and folded(n) not in elsewhere)
            )

        return replace(
            options,
            machine_columns=kept(options.machine_columns),
            ignore_columns=kept(options.ignore_columns),
        )


def _why(part: Part, kind: str) -> str:
    return "by its name" if titled(part.sheet) == kind else "by its headers"
