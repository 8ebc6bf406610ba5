"""Joins a file's tables into one shop."""

from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from shopbeam.instances.building.eligibility import barred_machines, line_named_by
from shopbeam.instances.building.hours.by_machine import PlantHours
from shopbeam.instances.building.hours.rows import Hours, read_hours
from shopbeam.instances.building.hours.waits import listed_waits
from shopbeam.instances.building.keys import Keys, grouped
from shopbeam.instances.building.kind import is_a_line, take_times
from shopbeam.instances.building.machines import Line, listed_line, matched, own_line
from shopbeam.instances.building.moments import from_the_start, read_moments
from shopbeam.instances.building.order_times import order_times
from shopbeam.instances.building.orders import Link, Orders
from shopbeam.instances.building.progress import read_progress
from shopbeam.instances.building.setups import Brought, Setups
from shopbeam.instances.building.spreads import take_spreads
from shopbeam.instances.building.tables import OpenTable, open_tables
from shopbeam.instances.building.times import (
    NUMBER_ROLES,
    Written,
    key_column,
    read_times,
    row_keys,
)
from shopbeam.instances.limits import require_size
from shopbeam.instances.options import Draft, ReadOptions
from shopbeam.instances.reading.model import ANY, HOUR_KINDS, ROLES, UNSETTLED, Reading
from shopbeam.instances.tables.grid import Column, Sheet
from shopbeam.instances.tables.quantities import EMPTY, Quantities
from shopbeam.model.errors import InputError
from shopbeam.model.text.headings import short_names
from shopbeam.model.ticks import MOST_TICKS, Exact

# How much larger than the sum of the times a search's numbers get, for each job and machine.
_GROWTH_ON_A_LINE, _GROWTH_ON_STAGES = 2**6, 2**14


def build_shop(sheets: list[Sheet], reading: Reading, options: ReadOptions, draft: Draft) -> None:
    """Fills in the shop's arguments, or else the draft's stops."""
    tables = open_tables(sheets, reading, draft)
    wanted = [table for table in reading.tables if table.kind in ROLES]
    if len(tables) < len(wanted) or any(table.kind == UNSETTLED for table in reading.tables):
        return
    with draft.attempt():
        _Builder(tables, reading, options, draft).build()
    for table in [] if draft.stops else tables:
        with draft.within(table.place):
            table.report_the_rest()


class _Work(NamedTuple):
    """The orders, the machines, and where each order finds its time on each."""

    orders: Orders
    written: Written
    link: Link
    line: Line
    columns: list[int]


class _Builder:
    def __init__(
        self, tables: list[OpenTable], reading: Reading, options: ReadOptions, draft: Draft
    ) -> None:
        self._tables, self._reading, self._options, self._draft = tables, reading, options, draft

    def build(self) -> None:
        draft = self._draft
        hours = self._read_hours()
        work = self._read_work()
        self._options = replace(self._options, unit=work.written.quantities.unit)
        with draft.attempt():
            self._take_setups(work)
        with draft.attempt():
            self._take_waits(work)
        with draft.attempt():
            self._take_spreads(work)
        with draft.attempt():
            self._take_hours(hours, work.line)
        options, orders = self._options, work.orders
        orders.quantities.unit = options.unit
        draft.arguments |= {"job_names": orders.keys.names} if orders.keys.names else {}
        with draft.attempt():
            times = self._times(work)
            take_times(times, work.line, work.written.machines is not None, options, draft)
        ticks = draft.arguments.get("times", work.written.times)
        with draft.within(orders.table.place):
            orders.take(
                float(ticks.ticks.clip(0).sum(dtype=np.float64)) / ticks.scale, options, draft
            )
        for table in self._of("machines"):
            with draft.within(table.place):
                self._take_ready_times(table, work.line)
        for table in self._of("progress"):
            with draft.within(table.place):
                draft.progress += read_progress(table, orders, work.line, options, draft)

    def _of(self, *kinds: str) -> list[OpenTable]:
        return [table for table in self._tables if table.reading.kind in kinds]

    def _one(self, kind: str) -> OpenTable | None:
        if len(tables := self._of(kind)) > 1:
            raise InputError(f"{tables[0].place} and {tables[1].place} both hold the {kind}")
        return tables[0] if tables else None

    def _read_hours(self) -> Hours:
        tables, draft = self._of(*HOUR_KINDS, "machines"), self._draft
        for table in self._of("shifts", "breaks", "closed") if self._options.calendar else []:
            draft.notices.append(f"--shifts takes the place of all of {table.place}")
            table.take_all(*ROLES["shifts"])
            tables.remove(table)
        hours = read_hours(tables, self._options, draft)
        if self._options.start is None and (place := hours.first_place):
            draft.stops.append(f"{place}: shifts need --start DATETIME, and so do other dates")
        return hours

    def _take_hours(self, hours: Hours, line: Line) -> None:
        """Settles the clock too, by which dates are then counted."""
        options = self._options
        found = PlantHours(hours, line, options, self._draft).arguments(
            self._one("machines"), bool(self._of("waits"))
        )
        self._draft.arguments |= found
        is_on_the_wall = "wall" in (found.get("clock"), options.clock)
        calendar = None if is_on_the_wall else options.calendar or found.get("calendar")
        self._options = replace(options, calendar=calendar)
        if is_on_the_wall:
            self._draft.notes.append("the clock is the wall's: closed hours count as time")

    def _read_work(self) -> _Work:
        draft, options = self._draft, self._options
        table, machines, line = self._one("orders"), self._one("machines"), None
        if table is None:
            raise InputError("no table holds the orders")
        if machines:
            options.refuse(f"{machines.place} lists the machines", "machines")
            with draft.within(machines.place):
                line = listed_line(machines, options, draft)
        sources = [one for one in (table, self._one("times"), machines) if one and one.seen("time")]
        if len(sources) > 1:
            raise InputError(f"{sources[0].place} and {sources[1].place} both hold times; keep one")
        source = sources[0] if sources else self._one("times") or table
        is_listed = line is not None or any(one.seen("tick", "machines") for one in self._ruling())
        with draft.within(source.place):
            gapped = replace(options, problem="parallel") if is_listed else options
            if source is machines and line:
                written = _times_of_machines(source, line, gapped, draft)
            else:
                finds_order = line is None and options.problem != "parallel"
                written = read_times(source, gapped, finds_order, draft)
        if source is table:
            orders = Orders(table, written.keys, written.quantities)
            link = Link(table, written.keys, list(range(written.keys.count)))
        else:
            with draft.within(table.place):
                require_size(len(table.body.cells), 1)
                quantities = Quantities([], table.seen(*NUMBER_ROLES), options, draft)
                orders = Orders(table, row_keys(table), quantities)
            link = orders.link(source, written.keys, True, draft)
        return _Work(orders, written, link, *self._line(written, line, source is machines))

    def _ruling(self) -> list[OpenTable]:
        """The tables that can say which machines an order may use."""
        return self._of("orders", "times", "eligibility")

    def _line(
        self, written: Written, line: Line | None, has_own_times: bool
    ) -> tuple[Line, list[int]]:
        options, tables = self._options, self._tables
        if line and has_own_times:
            if not line.has_stages and options.problem in (None, "parallel"):
                line = line.as_one_stage()
            return line, list(range(len(line.machines)))
        if line is None and written.machines == [ANY]:
            line = line_named_by(self._ruling())
        if line:
            return matched(line, written, options, self._draft)
        return own_line(
            written, options, len(tables) > 1 or bool(tables[0].seen("setup", "wait", "spread"))
        )

    def _lengths(self, columns: list[Column], noun: str) -> Exact:
        """Reads setups or waits. If the times had no unit, they take that of these."""
        quantities = Quantities(columns, [], replace(self._options, problem=None), self._draft)
        lengths = quantities.times(columns, noun)
        if self._options.unit is None and (unit := quantities.unit) is not None:
            self._draft.warnings.append(f"the times have no unit, and are taken in {unit} as these")
            self._options = replace(self._options, unit=unit)
        return lengths

    def _by_machine(self, work: _Work, table: OpenTable, role: str) -> list[tuple[Exact, Column]]:
        """Reads the setups or waits that stand with the orders or times, each as [job, machine]."""
        found, line, is_times = [], work.line, table is work.written.table
        for column in table.take_all(role):
            lengths = self._lengths([column], role)
            if is_times and work.written.machine_of_row is not None and not column.use.machine:
                ticks = work.written.spread(lengths.ticks[:, 0])[:, work.columns]
            else:
                keys = work.written.keys if is_times else work.orders.keys
                ticks = np.zeros((keys.count, len(line.machines)), np.int64)
                machines = line.require(_whose(column, work.written), column.title)[1]
                ticks[:, machines] = np.array(keys.shared(column, lengths.ticks[:, 0].tolist()))[
                    :, None
                ]
            ticks = ticks[work.link.numbers] if is_times else ticks
            found.append((Exact.of(ticks.clip(0), lengths.scale), column))
        return found

    def _take_setups(self, work: _Work) -> None:
        draft, link = self._draft, work.link
        is_separate = link.table.reading.kind == "times"
        setups = Setups(work.orders.families(link if is_separate else None, draft), work.line)
        for table in self._of("machines"):
            if column := table.take("family"):
                setups.mount(column, table.place)
        for table in self._of("setups", "machines"):
            with draft.within(table.place):
                if columns := table.take_all("setup"):
                    setups.read(table, columns, self._lengths(columns, "setup"))
                elif table.reading.kind == "setups":
                    raise InputError("no column holds the setups")
        for table in self._of("orders", "times"):
            key = link.keys.column if table is link.table and is_separate else None
            groups = link.numbers if key and key.use.role != "order" else None
            with draft.within(table.place):
                for times, column in self._by_machine(work, table, "setup"):
                    setups.brought.append(Brought(times, groups))
                    when = "each order" if groups is None else "each change to its row's product"
                    draft.notes.append(f"a setup before {when} from {column.title}")
        draft.arguments |= setups.arguments(draft)

    def _take_waits(self, work: _Work) -> None:
        found = []
        for table in self._of("orders", "times"):
            with self._draft.within(table.place):
                for waits, column in self._by_machine(work, table, "wait"):
                    found.append(waits)
                    after = column.use.machine or "each step"
                    self._draft.notices.append(
                        f"{column.title} is a wait after {after}, on no machine"
                    )
        for table in self._of("waits"):
            with self._draft.within(table.place):
                if not (columns := table.take_all("wait")):
                    raise InputError("no column holds the waits")
                lengths = self._lengths(columns, "wait")
            found.append(listed_waits(table, lengths, work.orders, work.line, self._draft))
        if not found:
            return
        sizes = self._options.stages or [
            len(list(own)) for _, own in groupby(one.stage for one in work.line.machines)
        ]
        if (
            len(sizes) == 1
            or self._options.problem == "parallel"
            or sum(sizes) != len(work.line.machines)
        ):
            raise InputError("a wait comes between two stages, and this shop has no such two")
        scale = int(np.lcm.reduce([waits.scale for waits in found]))
        by_stage = np.maximum.reduceat(
            sum(waits.at(scale) for waits in found), np.cumsum([0, *sizes[:-1]]), axis=1
        )
        if by_stage[:, -1].any() and not by_stage[:, :-1].any():
            self._draft.warnings.append(
                "a wait after the last stage is not modelled, and is left out"
            )
        self._draft.arguments["min_waits"] = Exact.of(by_stage[:, :-1], scale)

    def _take_spreads(self, work: _Work) -> None:
        tables = [
            (table, None if table.reading.kind == "machines" else self._link_of(work, table))
            for table in self._of("orders", "times", "machines")
            if table.seen("spread")
        ]
        take_spreads(tables, (work.written, work.columns), work.line, self._options, self._draft)

    def _times(self, work: _Work) -> Exact:
        written, line, orders, draft = work.written, work.line, work.orders, self._draft
        require_size(orders.keys.count, len(line.machines))
        ticks = written.times.ticks[work.link.numbers][:, work.columns]
        for table in self._ruling():
            if table.seen("tick", "machines"):
                link = self._link_of(work, table)
                with draft.within(table.place):
                    barred = barred_machines(table, link.keys, line)
                numbers = np.array(link.numbers)
                ticks[barred[numbers] & (numbers >= 0)[:, None]] = EMPTY
                if (numbers < 0).any():
                    draft.notices.append(
                        f"{table.place}: an order that it does not list may use any machine"
                    )
        columns = [written.columns[column] for column in work.columns]
        with draft.within(orders.table.place):
            pieces = orders.pieces
        with draft.within(written.table.place):
            self._require_quantities(columns, pieces is not None)
            growth = (
                _GROWTH_ON_A_LINE
                if is_a_line(line, ticks, self._options, draft)
                else _GROWTH_ON_STAGES
            )
            speeds, most = (
                [machine.speed for machine in line.machines],
                MOST_TICKS / growth / sum(ticks.shape),
            )
            return order_times(
                Exact.of(ticks, written.times.scale),
                columns,
                pieces,
                speeds,
                self._options.unit,
                most,
                draft,
            )

    def _link_of(self, work: _Work, table: OpenTable) -> Link:
        if table is work.orders.table:
            return Link(table, work.orders.keys, list(range(work.orders.keys.count)))
        if table is work.link.table:
            return work.link
        with self._draft.within(table.place):
            if (column := key_column(table)) is None:
                raise InputError("no column names the products or orders")
            keys = grouped(column)
        return work.orders.link(table, keys, False, self._draft)

    def _require_quantities(self, columns: list[Column], has_pieces: bool) -> None:
        for column in columns:
            if column.use.per in ("piece", "rate") and not (
                has_pieces or self._reading.one_piece_each
            ):
                what = "a time a piece" if column.use.per == "piece" else "a rate"
                cure = (
                    "set one_piece_each = true"
                    if self._reading.is_saved
                    else "give --quantity-column none"
                )
                raise InputError(
                    f"{column.title} is {what}, but no order has a quantity; add a column "
                    f"'Quantity', or {cure} for one piece each"
                )
        if {column.use.per for column in columns} == {"piece"}:
            self._draft.notes.append("a time is that of one piece")

    def _take_ready_times(self, table: OpenTable, line: Line) -> None:
        if column := table.take("ready"):
            quantities = Quantities([], [column], self._options, self._draft)
            moments = read_moments(column, "ready time", quantities, 0, self._options, self._draft)
            self._draft.notes.append(f"when each machine is free from {column.title}")
            if any(ready := from_the_start([moments[machine.row] for machine in line.machines])):
                self._draft.arguments["machine_ready"] = ready


def _times_of_machines(table: OpenTable, line: Line, options: ReadOptions, draft: Draft) -> Written:
    """Reads one time or rate for each machine, which holds for every order."""
    column, *others = table.take_all("time")
    if others:
        raise InputError("it may have one column of times or rates, not several")
    quantities, rows = Quantities([column], [], options, draft), [one.row for one in line.machines]
    times, names = quantities.times([column]), [machine.name for machine in line.machines]
    own, places = Exact.of(times.ticks[rows].T, times.scale), list(map(column.place, rows))
    return Written(table, Keys(1), quantities, own, [column] * len(rows), names, places)


def _whose(column: Column, written: Written) -> str:
    """Names the machine of a setup or a wait. Its name may have its unit after it."""
    name, machines = column.use.machine or ANY, written.machines or []
    return (
        name
        if name in machines
        else next((own for own in machines if short_names((own,)) == [name]), name)
    )
