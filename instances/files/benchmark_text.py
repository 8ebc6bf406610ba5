"""The text layouts of the public benchmarks, told apart by content.

An instance opens with `n m`, on one line or two, or with Taillard's five numbers. A line with
the number of factories, the due dates or the machines at each stage may follow. Its times have a
row a job, a row a machine, or a row a job of `machine time` pairs. A `Reldue` or an `SSD` section
may close it. Prose, comments, bounds and answers may stand around instances.
"""

from typing import Any

from shopbeam.instances.best_known import is_listed
from shopbeam.instances.files.setup_text import SSD, read_setups
from shopbeam.instances.files.stage_text import has_stage_sizes, take_stage_sizes
from shopbeam.instances.files.text_blocks import (
    TAILLARD_HEADER,
    Block,
    Row,
    are_bounds,
    blocks_of,
    counts_machines,
)
from shopbeam.instances.limits import require_size
from shopbeam.instances.options import TABLE_OPTIONS, Draft, ReadOptions
from shopbeam.model.errors import InputError
from shopbeam.model.text.wording import in_a_list

_MOST_BOUNDS = 3


def read_benchmark(text: str, options: ReadOptions, draft: Draft) -> None:
    """The file's only instance, or the one with the given name or number."""
    options.refuse("this is a benchmark file with no columns to name", *TABLE_OPTIONS)
    if section := SSD.search(text):
        times, setups = text[: section.start()], text[section.end() :]
        read_benchmark(times, options, draft)
        shape = len(draft.arguments["times"]), len(draft.arguments["times"][0])
        draft.arguments["setup_times"] = read_setups(setups, times.count("\n") + 1, *shape)
        draft.notes.append("setups from the SSD section")
        return None
    blocks = blocks_of(text, options.allows_gaps)
    names = [[block.label or str(number)] for number, block in enumerate(blocks, 1)]
    block = blocks[index := options.pick(names, draft)]
    numbered = draft.arguments["name"] + (f"-{index + 1}" if len(blocks) > 1 else "")
    draft.arguments["name"] = block.name or numbered
    if block.answers:
        lines = in_a_list(list(map(str, block.answers)))
        draft.notices.append(f"left out as an answer to the instance: line {lines}")
    return _read_block(block, options, draft)


def _without_bounds(block: Block, draft: Draft) -> list[Row]:
    """Drops a first row of bounds or a seed. A lone number up to the jobs' may count factories."""
    first, rest = block.rows[0].numbers, block.rows[1:]
    if not rest or len(first) > _MOST_BOUNDS or not are_bounds(first, rest):
        return block.rows
    (jobs, machines), length = block.header[:2], len(rest[-1].numbers)
    is_due_dates = block.is_split and len(first) == jobs == len(rest)
    is_extra = len(first) != length or len(rest) == (jobs if length == machines else machines)
    if is_due_dates or not is_extra or (len(first) == 1 and first[0] <= jobs):
        return block.rows
    draft.notices.append(f"line {block.rows[0].line} is left out, as bounds or a seed")
    return rest


def _read_block(block: Block, options: ReadOptions, draft: Draft) -> None:
    (jobs, machines), rows, arguments = block.header[:2], block.rows, draft.arguments
    if not rows:
        raise InputError(f"{block.promise}, but no times follow")
    asked, rows = options.rows, _without_bounds(block, draft)
    if has_stage_sizes(block.header, [row for _, row in rows], block.is_split, options.problem):
        take_stage_sizes(rows[0].numbers, rows[0].line, jobs, options, draft)
        rows = rows[1:]
        asked = asked or (None if jobs != machines or block.is_split else "machines")
    elif len(rows) == jobs + 1 and block.is_split and len(rows[0].numbers) == jobs:
        arguments["due_dates"], rows = rows[0].numbers, rows[1:]
        draft.notes.append(f"due dates from line {block.rows[0].line}")
    elif len(rows) > 1 and len(rows[0].numbers) == 1 < len(rows[1].numbers) and jobs > 1:
        arguments["factories"], rows = rows[0].numbers[0], rows[1:]
        draft.notes.append(f"the number of factories from line {block.rows[0].line}")
    if block.reldue is not None:
        arguments |= _reldue(block.reldue, jobs)
        draft.notes.append("due dates and weights from the Reldue section")

    length = len(rows[0].numbers)
    if asked and jobs != machines and (len(rows), length) == (machines, 2 * jobs):
        jobs, machines, asked = machines, jobs, "jobs"  # pairs, below a header with machines first
    shapes = {(jobs, machines), (machines, jobs), (jobs, 2 * machines)}
    for line, row in rows:
        if len(row) != length or all(length != columns for _, columns in shapes):
            raise InputError(
                f"line {line} has {len(row)} numbers, but {block.promise}; a number is missing "
                "or extra, or this is no layout that shopbeam knows"
            )
        if (least := min(row) if "-" not in row else min(0 if x == "-" else x for x in row)) < 0:
            raise InputError(
                f"line {line}, column {row.index(least) + 1}: the time {least} is negative"
            )
    if (len(rows), length) not in shapes:
        raise InputError(f"{block.promise}, but {len(rows)} rows of {length} numbers follow")

    table, readings = [row for _, row in rows], dict[str, Any]()
    if (len(rows), length) == (jobs, 2 * machines):
        for line, row in rows:
            if not counts_machines(row[::2]) or row[0] != table[0][0]:
                raise InputError(f"line {line}: a flow shop's jobs visit the machines in order")
        table = [row[1::2] for row in table]
    if (len(table), len(table[0])) == (jobs, machines):
        readings["jobs"] = table
    if (len(rows), length) == (machines, jobs):
        readings["machines"] = [list(row) for row in zip(*table, strict=True)]
    if options.rows and asked not in readings and length != 2 * machines:
        draft.notes.append("the header gives the machines first")
        readings = {options.rows: [list(row) for row in zip(*readings.popitem()[1], strict=True)]}
    elif not asked and jobs < machines and not block.is_split and len(block.header) == 2:
        _warn_of_few_jobs(block, readings, length, draft)
    chosen = _orientation(block, readings, asked)
    arguments["times"] = readings[chosen]
    require_size(len(readings[chosen]), len(readings[chosen][0]))
    draft.notes.append(f"a row is a {chosen[:-1]}")


def _warn_of_few_jobs(block: Block, readings: dict[str, Any], length: int, draft: Draft) -> None:
    ((rows, times),) = readings.items()
    if length != 2 * block.header[1] and not is_listed(times):
        other = "machines" if rows == "jobs" else "jobs"
        draft.warnings.append(
            f"{block.promise}; if it gives the machines first, give --rows {other}"
        )


def _orientation(block: Block, readings: dict[str, Any], asked: str | None) -> str:
    if asked is not None and asked not in readings:
        raise InputError(f"by its header the file has a row for each of its {next(iter(readings))}")
    if asked or len(readings) == 1:
        return asked or next(iter(readings))
    if block.is_split or readings["jobs"] == readings["machines"] or is_listed(readings["jobs"]):
        return "jobs"
    if len(block.header) == TAILLARD_HEADER or is_listed(readings["machines"]):
        return "machines"
    raise InputError(
        f"with {block.header[0]} jobs and as many machines a row could be either; "
        "say which with --rows jobs or --rows machines"
    )


def _reldue(rows: list[Row], jobs: int) -> dict[str, list[Any]]:
    """Reads the section's dates and weights, as a shop's arguments.

    Each row is a release date or −1, the due date, a weight for earliness, and the weight.
    """
    if len(rows) != jobs:
        raise InputError(f"the Reldue section has {len(rows)} rows for {jobs} jobs")
    for line, row in rows:
        if len(row) != 4:
            raise InputError(f"line {line} has {len(row)} numbers, but a Reldue row has 4")
        if row[2] not in (-1, 0, row[3]):
            raise InputError(f"line {line}: shopbeam models no separate weights for earliness")
    releases = [0 if row[0] == -1 else row[0] for _, row in rows]
    found = {"due_dates": [row[1] for _, row in rows], "weights": [row[3] for _, row in rows]}
    return found | ({"release_dates": releases} if any(releases) else {})
