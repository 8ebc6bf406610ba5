"""The orders' own columns, and how an order finds its row in another table."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from itertools import count
from typing import Any, NamedTuple

from shopbeam.instances.building.keys import Keys
from shopbeam.instances.building.moments import from_the_start, read_moments
from shopbeam.instances.building.tables import OpenTable
from shopbeam.instances.options import Draft, ReadOptions
from shopbeam.instances.reading.model import NOUNS
from shopbeam.instances.tables.cells import Cell, Number, folded, is_blank, is_quantity, ticked
from shopbeam.instances.tables.grid import Column
from shopbeam.instances.tables.quantities import Quantities
from shopbeam.model.errors import InputError

_NO_FAMILY = "(none)"
_DATES = {
    "due": ("due_dates", "due date"),
    "deadline": ("deadlines", "deadline"),
    "release": ("release_dates", "release date"),
}


class Link(NamedTuple):
    """Each order's number among another table's keys."""

    table: OpenTable
    keys: Keys
    numbers: list[int]
    """−1 for an order that it does not list."""


class Families(NamedTuple):
    """The families that the orders have, and where a message can point to them."""

    names: list[str]
    of_jobs: list[int]
    are_jobs: bool
    """Whether nothing groups the orders, so that each is a family of its own."""
    unordered: set[str]
    """Folded names that the plant knows, whether or not an order has them."""
    place: str


class Orders:
    """The table of orders."""

    def __init__(self, table: OpenTable, keys: Keys, quantities: Quantities) -> None:
        self.table, self.keys, self.quantities = table, keys, quantities

    @cached_property
    def pieces(self) -> list[Number] | None:
        """Each job's quantity, if a column gives it."""
        if (column := self.table.take("quantity")) is None:
            return None
        return self.keys.shared(column, self.quantities.numbers(column, "quantity"))

    def cells(self, role: str) -> list[Cell] | None:
        """Each job's cell in the column with a role, if there is one."""
        column = self.table.take(role)
        return self.keys.shared(column, column.cells) if column else None

    def dropped(self, role: str) -> set[str]:
        """The folded cells of that column in the rows that the reading leaves out."""
        columns = [column for column in self.table.dropped if column.use.role == role]
        return {folded(cell) for column in columns for cell in column.cells}

    def link(self, table: OpenTable, keys: Keys, is_whole: bool, draft: Draft) -> Link:
        """Matches the orders to another table by name. With `is_whole`, it must list them all."""
        if (theirs := keys.column) is None:
            if keys.count > 1:
                raise InputError(f"{table.place}: no column names the products or orders")
            return Link(table, keys, [0] * self.keys.count)
        role, (index, spelt) = theirs.use.role, keys.index()
        with draft.within(self.table.place):
            if (cells := self.cells(role)) is None:
                raise InputError(f"no column holds the {NOUNS[role]} that {table.place} lists")
        numbers, (own,) = [index.get(spelt(cell), -1) for cell in cells], self.table.seen(role)
        if is_whole and -1 in numbers:
            job = numbers.index(-1)
            raise InputError(
                f"{self.table.place}, {own.place(self.keys.rows_of([job])[0])}: "
                f"{str(cells[job])[:40]!r} is not in {table.place}, {theirs.title}"
            )
        spare, gone = sorted(set(range(keys.count)) - set(numbers)), self.dropped(role)
        for key in spare if role == "order" else []:
            if folded(name := (keys.names or [])[key]) not in gone:
                raise InputError(
                    f"{table.place}, {theirs.place(keys.rows_of([key])[0])}: {name!r} is not in "
                    f"{self.table.place}, {own.title}"
                )
        with draft.within(table.place):
            table.leave_rows(keys.rows_of(spare), "as no order needs it")
        return Link(table, keys, numbers)

    def families(self, times: Link | None, draft: Draft) -> Families:
        """Takes the families from a column of either table, or else the products, or the orders."""
        with draft.within(self.table.place):
            own, products = self.cells("family"), self.cells("product")
        column = next(iter(self.table.seen("family") or self.table.seen("product")), None)
        place, known = f"{self.table.place}, {column.title}" if column else self.table.place, set()
        labels = own or products
        if own and products:
            labels = [family or product for family, product in zip(own, products, strict=True)]
        if times and (theirs := times.table.take("family")) and theirs.cells:
            with draft.within(times.table.place):
                listed = times.keys.shared(theirs, theirs.cells)
            known = set(map(folded, listed))
            if own is None:
                labels, place = (
                    [listed[at] for at in times.numbers],
                    f"{times.table.place}, {theirs.title}",
                )
        elif times and own is None and products and times.table.seen("product"):
            known, place = (
                set(map(folded, times.keys.names or [])),
                f"{place} or {times.table.place}",
            )
        known = known.union(*map(self.dropped, ("family", "product", "order")))
        if labels is None:
            names = self.keys.names or list(map(str, range(1, self.keys.count + 1)))
            return Families(names, list(range(len(names))), True, known, place)
        numbers: dict[str, int] = {}
        texts = [_NO_FAMILY if is_blank(label) else str(label) for label in labels]
        spelt = {
            text: numbers.setdefault(folded(text), len(numbers)) for text in dict.fromkeys(texts)
        }
        firsts = {number: text for text, number in reversed(spelt.items())}
        names = [firsts[number] for number in range(len(numbers))]
        return Families(names, [spelt[text] for text in texts], False, known, place)

    def take(self, work: float, options: ReadOptions, draft: Draft) -> None:
        """Fills in the dates, weights, fixed jobs and other columns, and says so.

        `work` is the sum of all the times.
        """
        table, keys, arguments = self.table, self.keys, draft.arguments
        for role, (name, noun) in _DATES.items():
            with draft.attempt():
                if column := table.take(role):
                    moments = read_moments(column, noun, self.quantities, work, options, draft)
                    moments = keys.shared(column, moments)
                    arguments[name] = from_the_start(moments) if role == "release" else moments
        if not table.seen("due", "deadline"):
            options.refuse("it has no due dates", "due_time")
        with draft.attempt():
            if column := table.take("weight"):
                arguments["weights"] = keys.shared(
                    column, self.quantities.numbers(column, "weight")
                )
        with draft.attempt():
            if column := table.take("fixed"):
                arguments["fixed"] = self._fixed_jobs(column, draft)
        for role, noun in NOUNS.items():
            draft.notes += [f"{noun} from {column.title}" for column in table.seen(role)]
        self._pass_on(draft)

    def _fixed_jobs(self, column: Column, draft: Draft) -> list[int]:
        keys = self.keys
        if any(ticked(cell) and not is_quantity(cell) for cell in column.cells):
            for row, cell in enumerate(column.cells):
                if ticked(cell) is None:
                    raise InputError(f"{column.place(row)}: write ticks or positions, not both")
            ticks = keys.shared(column, list(map(ticked, column.cells)))
            draft.notices.append(f"the orders that {column.title} ticks come first, as listed")
            return [job for job, is_fixed in enumerate(ticks) if is_fixed]
        cells = [0 if ticked(cell) is False else cell for cell in column.cells]
        numbers = self.quantities.numbers(replace(column, cells=cells), "fixed position")
        positions = keys.shared(column, numbers)
        jobs = sorted((job for job, at in enumerate(positions) if at), key=positions.__getitem__)
        # Orders that are done may have held the first positions.
        gone = {cell for cell in self.dropped("fixed") if cell.isdecimal()}
        wanted = (position for position in count(1) if str(position) not in gone)
        for job, position in zip(jobs, wanted, strict=False):
            if positions[job] != position:
                raise InputError(
                    f"{column.place(keys.rows_of([job])[0])}: fixed jobs come first, so their "
                    f"positions must run 1, 2, 3, but this is {positions[job]} "
                    f"where {position} is due"
                )
        return jobs

    def _pass_on(self, draft: Draft) -> None:
        """Keeps the quantities for the outputs, and each other column that has one value a job."""
        kept: dict[str, Sequence[Any]] = {}
        if (pieces := self.pieces) is not None:
            kept["quantity"] = [int(x) if x == int(x) else float(x) for x in pieces]
        shown = []
        for column in self.table.seen("label", "unmodelled", "product"):
            if column.header and column.header not in kept and column is not self.keys.column:
                with suppress(InputError):  # a column that differs within a job is left out
                    kept[column.header] = list(map(_plain, self.keys.shared(column, column.cells)))
                    self.table.mark(column)
                    shown.append(column.title)
        draft.order_columns = tuple((header, tuple(cells)) for header, cells in kept.items())
        draft.notes += [f"passed on to the outputs: {', '.join(shown)}"] if shown else []


def _plain(cell: Cell) -> str | float:
    if isinstance(cell, Decimal) and abs(cell) < 10**15:
        return float(cell)
    # A spreadsheet would round a longer number, such as a bar code.
    return cell if isinstance(cell, int) and abs(cell) < 10**15 else str(cell)
