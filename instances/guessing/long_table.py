"""A table with a row for each operation: its job, its machine and its time."""

from shopbeam.instances.guessing.evidence import plain_doubt
from shopbeam.instances.guessing.extras import take_extras
from shopbeam.instances.guessing.part import BY_CELLS, Part
from shopbeam.instances.guessing.roles import Doubt, Roles, declared_roles
from shopbeam.instances.guessing.totals import leave_out_totals
from shopbeam.instances.options import ReadOptions
from shopbeam.instances.tables.cells import is_quantity
from shopbeam.instances.tables.frame import Table
from shopbeam.instances.tables.grid import Column
from shopbeam.instances.tables.names import listed
from shopbeam.instances.vocabulary import Meaning, is_product, meaning, names_a_machine
from shopbeam.model.errors import InputError

_SAMPLE = 200


def is_long(table: Table) -> bool:
    """Whether a table has a row an operation: by its header, or by repeating labels."""
    kinds = [meaning(cell) for cell in (table.header or [])[:50]]
    if {Meaning.MACHINE, Meaning.STEP} & set(kinds) and Meaning.TIME in kinds and len(kinds) > 2:
        return not _lists_machines(table, kinds)
    rows = table.body.cells
    if not 3 <= len(rows[0]) <= 8 or len(rows) < 3:
        return False
    firsts, seconds = ({row[column] for row in rows} for column in (0, 1))
    if len({(row[0], row[1]) for row in rows}) < len(rows) or max(len(firsts), len(seconds)) == len(
        rows
    ):
        return False
    if Meaning.JOB in kinds and (
        Meaning.MACHINE in kinds or (len(kinds) == 3 and _has_no_machines(table))
    ):
        return True
    if len(rows) < 4:
        return False
    is_text = not any(map(is_quantity, firsts)) or not any(map(is_quantity, seconds))
    is_crossed = len(firsts) * len(seconds) == len(rows) and (len(rows) > 5 or is_text)
    return len(rows[0]) == 3 and (is_crossed or not any(map(is_quantity, firsts | seconds)))


def _has_no_machines(table: Table) -> bool:
    return not any(map(names_a_machine, table.header or []))


def _lists_machines(table: Table, kinds: list[Meaning | None]) -> bool:
    """Whether each job has one row, with all the machines that it may use."""
    rows = table.body.cells[:_SAMPLE]
    if kinds.count(Meaning.MACHINE) != 1 or len({row[0] for row in rows}) < len(rows):
        return False
    return any(len(listed(row[kinds.index(Meaning.MACHINE)])) > 1 for row in rows)


def guess_long(part: Part, options: ReadOptions, has_jobs: bool = True) -> Roles:
    """Finds the job, the machine and the time, and perhaps the step and the stage."""
    options.refuse("this table has a row for each operation", "rows", "machine_columns")
    if options.totals is not None or part.table.has_header:
        leave_out_totals(part, options)
    roles = declared_roles(part.columns(), options)
    roles.is_long, rest = True, roles.rest

    def take(*kinds: Meaning) -> Column | None:
        found = [column for kind in kinds for column in rest if meaning(column.header) == kind]
        return rest.pop(rest.index(found[0])) if found else None

    products = [column for column in rest if is_product(column.header)]
    job = (
        roles.job or take(Meaning.JOB) or (rest.pop(rest.index(products[0])) if products else None)
    )
    job = job or (take(Meaning.NAME) if has_jobs else None)
    machines = [column for column in rest if meaning(column.header) == Meaning.MACHINE]
    stage = _stage_column(job, machines) if has_jobs else _wider(machines)
    if stage is not None:
        rest.remove(stage)
    elif len(machines) == 2 and "oper" in machines[0].header.lower():  # it numbers the steps
        rest.append(rest.pop(rest.index(machines[0])))
    machine, time = take(Meaning.MACHINE, Meaning.STEP), take(Meaning.TIME)
    step = take(Meaning.STEP, Meaning.MACHINE)
    if len(rest) < [machine, time].count(None) + (job is None and has_jobs):
        raise InputError(
            "a table of operations needs columns for the job, the machine and the time"
        )
    job = job or (rest.pop(0) if has_jobs else None)
    machine, time = (column or rest.pop(0) for column in (machine, time))
    if doubt := plain_doubt(time):
        raise InputError(f"no column holds times: {time.title} {doubt.reason}")
    for labels in filter(None, (job, machine)):
        if labels.header in map(str, labels.cells) and meaning(labels.header) is None:
            raise InputError(
                f"{part.table.grid.row_name(0)}, {time.title}: this row looks like an operation, "
                "but its time is not a number"
            )
    if job and step and not stage and _repeats(job, step):  # its machines are alternatives
        stage, step = step, None
    roles.job, roles.times = job, [time]
    for role, column in ("machine", machine), ("stage", stage), ("step", step):
        if column is not None:
            roles.settle(column, role, *() if meaning(column.header) else (BY_CELLS,))
    take_extras(part, roles)
    for column in roles.rest:
        is_label = meaning(column.header) in (Meaning.JOB, Meaning.NAME)
        if is_label or not any(map(is_quantity, column.cells)):
            roles.labels.append(column)
        else:
            roles.doubts[column] = Doubt(
                "holds numbers of no known kind", ("due", "release", "weight")
            )
    return roles


def has_one_machine_a_job(roles: Roles) -> bool:
    """Whether a table of operations gives each job to one of several machines."""
    columns = {use.role: column for column, use in roles.others.items()}
    if roles.job is None or "machine" not in columns or "stage" in columns:
        return False
    return (
        len(set(roles.job.cells)) == len(roles.job.cells) and len(set(columns["machine"].cells)) > 1
    )


def _repeats(job: Column, column: Column) -> bool:
    return len({*zip(job.cells, column.cells, strict=True)}) < len(job.cells)


def _stage_column(job: Column | None, candidates: list[Column]) -> Column | None:
    """Of two columns that name machines, finds the one that groups a job's alternatives."""
    if job is None or len(candidates) != 2:
        return None
    repeats = [_repeats(job, column) for column in candidates]
    return candidates[repeats.index(True)] if sum(repeats) == 1 else None


def _wider(candidates: list[Column]) -> Column | None:
    """The same where the times hold for all jobs."""
    return min(candidates, key=lambda c: len(set(c.cells))) if len(candidates) == 2 else None
