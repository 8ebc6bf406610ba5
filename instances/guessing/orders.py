"""The tables of orders, times and allowed machines, and the names by which they are matched."""

from dataclasses import replace

from shopbeam.instances.guessing.extras import take_eligibility, take_extras, tie_to_machines
from shopbeam.instances.guessing.kinds import BY_STAGE_ALONE
from shopbeam.instances.guessing.layout import refuse_half_comments
from shopbeam.instances.guessing.long_table import guess_long, is_long
from shopbeam.instances.guessing.part import BY_CELLS, BY_FLAG, Part
from shopbeam.instances.guessing.roles import Doubt, Roles, declared_roles, name_rank, time_use
from shopbeam.instances.guessing.totals import leave_out_totals
from shopbeam.instances.guessing.wide_table import guess_wide
from shopbeam.instances.options import ROLE_OPTIONS, ReadOptions
from shopbeam.instances.reading.model import ANY
from shopbeam.instances.tables.cells import folded, is_quantity
from shopbeam.instances.tables.dates import is_date
from shopbeam.instances.tables.grid import Column
from shopbeam.instances.vocabulary import Meaning, heads_jobs, is_product, meaning
from shopbeam.model.errors import InputError
from shopbeam.model.text.headings import heading, short_names
from shopbeam.model.text.wording import in_a_list

_ROLES = "due", "release", "quantity", "weight"
_SAMPLE = 2000


def guess_jobs(
    part: Part, options: ReadOptions, likely: str | None, listed: dict[str, str]
) -> Roles:
    """Guesses at a table of times, whether it is long or wide, and whichever way it lies."""
    refuse_half_comments(part.table.body)
    return (
        guess_long(part, options)
        if is_long(part.table)
        else guess_wide(part, options, likely, listed)
    )


def guess_orders(part: Part, options: ReadOptions) -> Roles:
    """Guesses at orders whose times stand elsewhere, so that no column can be a machine."""
    options.refuse("the times have a table of their own", "machine_columns")
    refuse_half_comments(part.table.body)
    leave_out_totals(part, options)
    roles = declared_roles(part.columns(), options)
    if roles.job is None and options.job_column is None:
        if not roles.rest:
            raise InputError("no column names the orders")
        roles.job = min(roles.rest, key=_order_name_rank)
        roles.rest.remove(roles.job)
    roles.may_hold_times = False
    take_extras(part, roles)
    roles.labels += [*roles.rest, *roles.totals]
    roles.totals = []
    return roles


def finish_orders(
    roles: Roles, key: Column | None, machines: dict[str, str], options: ReadOptions
) -> None:
    """Settles the orders' other columns, once the machines are known."""
    roles.rest = [column for column in roles.labels if column is not key]
    take_eligibility(roles, machines, has_times=False)
    tie_to_machines(roles, machines, options)
    for column in list(roles.rest):
        kind, has_numbers = meaning(column.header), any(map(is_quantity, column.cells))
        if folded(heading(column.header).name) in machines and has_numbers:
            roles.labels.remove(column)
            roles.doubts[column] = Doubt("holds times that another table has too")
        elif kind in (Meaning.TIME, None) and (has_numbers or any(map(is_date, column.cells))):
            doubt = Doubt("is of no known kind, and is not used", _ROLES)
            roles.warnings[column] = roles.advice(column, doubt, False)
    for column, doubt in list(roles.doubts.items()):
        if not any(words in doubt.reason for words in ("second column", "another table")):
            unused = doubt._replace(reason=f"{doubt.reason}, and is not used")
            roles.settle(
                column, "label", "changes no time", doubt=roles.advice(column, unused, False)
            )


def guess_times(part: Part, orders: Roles, options: ReadOptions, listed: dict[str, str]) -> Roles:
    """Guesses at the table of times, with a row or a column for each product or order."""
    table, header = part.table, part.header
    options = replace(options, **dict.fromkeys(ROLE_OPTIONS))  # type: ignore[arg-type]
    if part.reading.reason == BY_STAGE_ALONE or is_long(table):
        return guess_long(
            part, replace(options, machine_columns=()), part.reading.reason != BY_STAGE_ALONE
        )
    keys = {folded(cell) for column in _keys(orders) for cell in column.cells[:_SAMPLE]}
    across, down = (
        sum(folded(label) in keys for label in labels) / max(1, len(labels))
        for labels in (header[1:], [row[0] for row in table.body.cells[:_SAMPLE]])
    )
    is_turned = across > down and not heads_jobs(header[0])
    options = replace(options, rows=options.rows or ("machines" if is_turned else "jobs"))
    if options.rows == "jobs" and not any(meaning(cell) == Meaning.JOB for cell in header):
        is_for_all = len(table.body.cells) == 1 and heading(header[0]).unit
        options = replace(
            options, job_column="none" if is_for_all else str(table.grid.column_numbers[0])
        )
    roles = guess_jobs(part, options, "jobs", listed)
    roles.flagged = [column for column in roles.flagged if column is not roles.job]
    return roles


def disown_order_columns(roles: Roles) -> None:
    """Leaves out the columns of a table of times that belong with the orders."""
    if column := roles.quantity:
        roles.doubts[column] = Doubt(
            "holds quantities, which belong with the orders, beside times a piece"
        )
    for name in "due", "deadline", "weight", "release", "fixed":
        if column := getattr(roles, name):
            roles.settle(
                column, "ignore", doubt=f"{column.title} belongs with the orders, and is not used"
            )


def matching_column(orders: Roles, theirs: Column) -> Column:
    """Finds the orders' column that has the names of another table's."""
    candidates, names = _keys(orders), set(map(folded, set(theirs.cells)))
    if heads_jobs(theirs.header):
        alike = [c for c in candidates if heads_jobs(c.header) or c is orders.job]
        candidates = [
            c for c in alike if is_product(c.header) == is_product(theirs.header)
        ] or candidates
    if not candidates:
        raise InputError("no column of the orders names the products or orders")
    return max(candidates, key=lambda c: sum(folded(cell) in names for cell in c.cells[:_SAMPLE]))


def role_as_a_key(orders: Roles, key: Column) -> str:
    """Says what the names are by which an order finds its row in another table."""
    if key is orders.family:
        return "family"
    return "order" if key is orders.job and not is_product(key.header) else "product"


def product_column(roles: Roles) -> Column | None:
    """Finds the column that names each order's product."""
    return next((column for column in roles.labels if is_product(column.header)), None)


def find_families(tables: list[Roles], names: set[str]) -> bool:
    """Finds the column that holds the names in the tables of setups, and says if there is one."""

    def shared(column: Column) -> int:
        return len(names & set(map(folded, set(column.cells[:_SAMPLE]))))

    usual = [c for roles in tables for c in (roles.family, product_column(roles), roles.job) if c]
    best = max(map(shared, usual), default=0)
    for roles in tables:
        others = [*roles.labels, *roles.doubts]
        if not roles.family and others and shared(found := max(others, key=shared)) > best:
            roles.settle(found, "family", "its cells are the names in the setups")
            return True
    return best > 0


def write_times(
    part: Part, roles: Roles, usual: str, listed: dict[str, str] | None, is_for_any: bool
) -> None:
    """Puts the columns of times into a table's reading. `listed` is None for a lone table."""
    headers = tuple(column.header for column in roles.times)
    names = list(headers) if listed is None else short_names(headers)
    for column, name in zip(roles.times, names, strict=True):
        use = part.uses[column.number] = time_use(column, usual)
        use.reason = BY_FLAG if column in roles.flagged else BY_CELLS
        if listed:
            name = column.header if folded(column.header) in listed else heading(column.header).name
        if not roles.is_long:
            use.machine = ANY if is_for_any else name or None
    nouns = {
        noun.casefold().rstrip("s"): noun for header in headers if (noun := heading(header).noun)
    }
    if len(nouns) > 1:
        part.reading.doubts.append(
            f"the times count {in_a_list(list(nouns.values()))}, but an order has one quantity, "
            "which is taken for each of them"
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
