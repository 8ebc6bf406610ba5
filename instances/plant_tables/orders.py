"""The table of orders, and how each order finds its row in a table of times."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from shopbeam.instances.limits import require_size
from shopbeam.instances.options import ROLE_OPTIONS, Reading, ReadOptions
from shopbeam.instances.plant_tables.kinds import Part
from shopbeam.instances.tables.cells import Cell, folded, is_quantity
from shopbeam.instances.tables.dates import is_date
from shopbeam.instances.tables.grid import Column, columns_of
from shopbeam.instances.tables.job_table import JobTable, Orders, job_names
from shopbeam.instances.tables.long_table import is_long
from shopbeam.instances.tables.quantities import Quantities
from shopbeam.instances.tables.reader import read_jobs
from shopbeam.instances.tables.roles import Doubt, Roles, declared_roles, name_rank
from shopbeam.instances.tables.table_layout import require_even_rows
from shopbeam.instances.tables.vocabulary import Meaning, heads_jobs, is_product, meaning
from shopbeam.instances.tables.wide_table import without_totals
from shopbeam.model.errors import InputError
from shopbeam.model.text.headings import heading

_ROLES = "due", "release", "quantity", "weight"


class Join(NamedTuple):
    """Each order's row in the table of times, and the orders' column that gave it."""

    rows: list[int]
    key: Column
    is_by_product: bool


def read_orders(part: Part, options: ReadOptions, reading: Reading) -> Orders:
    """Reads orders whose times stand elsewhere, so that no column can be a machine."""
    options.refuse("the times have a table of their own", "machine_columns")
    require_even_rows(part.table)
    body = without_totals(part.table.body, options, reading)
    require_size(len(body.cells), 1)
    roles = declared_roles(columns_of(body, part.table.header), options)
    if roles.job is None and options.job_column is None:
        if not roles.rest:
            raise InputError("no column names the orders")
        roles.job = min(roles.rest, key=_order_name_rank)
    for column, doubt in roles.doubts.items():
        advice = roles.advice(
            column, doubt._replace(reason=f"{doubt.reason}, and is not used"), False
        )
        if "second column" in doubt.reason:
            raise InputError(roles.advice(column, doubt, False))
        reading.warnings.append(advice)
    others = [*roles.rest, *roles.doubts, *roles.totals]
    roles.labels += [column for column in others if column is not roles.job]
    return Orders(roles, Quantities([], roles.numbers, options, reading), _names(roles.job))


def product_column(roles: Roles) -> Column | None:
    """Finds the column that names each order's product."""
    return next((column for column in roles.labels if is_product(column.header)), None)


def read_times(part: Part, orders: Orders, options: ReadOptions, reading: Reading) -> JobTable:
    """Reads the table of times, with a row or a column for each product or order."""
    table, header = part.table, part.header
    require_even_rows(table)
    options = replace(options, **dict.fromkeys(ROLE_OPTIONS))  # type: ignore[arg-type]
    if is_long(table):
        return read_jobs(table, replace(options, machine_columns=()), reading)
    keys = {folded(cell) for column in _keys(orders.roles) for cell in column.cells}
    across, down = (
        sum(folded(label) in keys for label in labels) / max(1, len(labels))
        for labels in (header[1:], [row[0] for row in table.body.cells])
    )
    is_turned = across > down and not heads_jobs(header[0])
    options = replace(options, rows=options.rows or ("machines" if is_turned else "jobs"))
    if options.rows == "jobs" and not any(meaning(cell) == Meaning.JOB for cell in header):
        options = replace(options, job_column=str(table.grid.column_numbers[0]))
    return read_jobs(table, options, reading)


def join(orders: Orders, times: JobTable, places: tuple[str, str], reading: Reading) -> Join:
    """Matches the orders to the times by name. `places` name the two tables."""
    own, names = times.orders.roles.job, times.orders.names
    if own is None or names is None:
        raise InputError(f"{places[1]}: no column names the products or orders")
    is_exact = len(set(map(folded, names))) < len(names)  # a and A are two, then
    key_of = str if is_exact else folded
    row_of = {key_of(name): row for row, name in enumerate(names)}
    candidates = _keys(orders.roles)
    if heads_jobs(own.header):
        alike = [c for c in candidates if heads_jobs(c.header) or c is orders.roles.job]
        candidates = [
            c for c in alike if is_product(c.header) == is_product(own.header)
        ] or candidates
    if not candidates:
        raise InputError(f"{places[0]}: no column names the products or orders")
    key = max(candidates, key=lambda column: sum(key_of(cell) in row_of for cell in column.cells))
    for row, cell in enumerate(key.cells):
        if key_of(cell) not in row_of:
            raise InputError(
                f"{places[0]}, {key.place(row)}: {str(cell)[:40]!r} is not in {places[1]}, "
                f"{own.title}"
            )
    rows = [row_of[key_of(cell)] for cell in key.cells]
    is_by_product = key is not orders.roles.job or is_product(key.header)
    if not is_by_product and (spare := set(range(len(names))) - set(rows)):
        raise InputError(
            f"{places[1]}, {own.place(times.orders.row_of(min(spare)))}: {names[min(spare)]!r} is "
            f"not in {places[0]}, {key.title}"
        )
    _warn_of_the_unused(orders, times, key, places, reading)
    return Join(rows, key, is_by_product)


def _warn_of_the_unused(
    orders: Orders, times: JobTable, key: Column, places: tuple[str, str], reading: Reading
) -> None:
    """Names the numbers in either table that change nothing, though they might be meant to."""
    theirs = times.orders.roles
    if theirs.quantity:
        raise InputError(
            f"{places[1]}: {theirs.quantity.title} holds quantities, which belong with the orders; "
            f"give times a piece, and --ignore-column {theirs.quantity.flag_value}"
        )
    for column in filter(None, (*theirs.numbers, theirs.fixed)):
        reading.warnings.append(
            f"{places[1]}: {column.title} belongs with the orders, and is not used"
        )
    machines = {folded(heading(name).name) for name in times.machine_names or []}
    for column in orders.roles.labels:
        is_known = column is key or column in orders.roles.doubts or meaning(column.header)
        if folded(heading(column.header).name) in machines and any(map(is_quantity, column.cells)):
            raise InputError(
                f"{places[0]}: {column.title} holds times that {places[1]} has too; keep one, or "
                f"give --ignore-column {column.flag_value}"
            )
        is_telling = meaning(column.header) == Meaning.TIME or not is_known
        if is_telling and any(is_quantity(cell) or is_date(cell) for cell in column.cells):
            reading.warnings.append(
                f"{places[0]}: "
                + orders.roles.advice(
                    column, Doubt("is of no known kind, and is not used", _ROLES), False
                )
            )


def _keys(roles: Roles) -> list[Column]:
    """Lists the columns by which an order may find its times, the likeliest first."""
    columns = filter(None, (product_column(roles), roles.job, *roles.labels, roles.family))
    return list(dict.fromkeys(columns))


def _order_name_rank(column: Column) -> tuple[object, ...]:
    is_named = heads_jobs(column.header) or meaning(column.header) == Meaning.NAME
    is_distinct = len(set(column.cells)) == len(column.cells)
    is_orders = heads_jobs(column.header) and not is_product(column.header)
    return (
        not is_orders,
        not is_distinct,
        not is_named,
        is_product(column.header),
        name_rank(column),
    )


def _names(column: Column | None) -> list[str] | None:
    """Reads the orders' names. Orders that have only their product's are numbered."""
    if column is None or not is_product(column.header):
        return job_names(column) if column else None
    uses, numbered = Counter[Cell](), list[Cell]()
    for cell in column.cells:
        uses[cell] += 1
        numbered.append(f"{cell} ({uses[cell]})" if uses[cell] > 1 else cell)
    return job_names(replace(column, cells=numbered))
