"""The text layouts of the public benchmarks, told apart by content.

An instance opens with `n m`, on one line or two, or with Taillard's five numbers. A line with
the number of factories, the due dates or the machines at each stage may follow. Its times have a
row a job, a row a machine, or a row a job of `machine time` pairs. A `Reldue` or an `SSD` section
may close it. Prose and comments may stand between instances.
"""

import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from shopbeam.instances.best_known import is_listed
from shopbeam.instances.files.setup_text import SSD, read_setups
from shopbeam.instances.files.stage_text import has_stage_sizes, take_stage_sizes
from shopbeam.instances.limits import require_grid, require_size
from shopbeam.instances.options import TABLE_OPTIONS, Reading, ReadOptions
from shopbeam.instances.tables.cells import parse_number
from shopbeam.model.errors import InputError

_NAME = re.compile(r"instance\s+(\S+)", re.IGNORECASE)
_SIZE_WORDS = re.compile(r"\W*(n|n?jobs)\W+(m|n?machines)\W*", re.IGNORECASE)
_TAILLARD_HEADER = 5
_LEAST_SEED = 10_000


class _Row(NamedTuple):
    line: int
    numbers: list[Any]


@dataclass
class _Block:
    """One instance as written."""

    line: int
    header: list[int]
    name: str | None
    is_split: bool = False
    rows: list[_Row] = field(default_factory=list)
    reldue: list[_Row] | None = None

    @property
    def promise(self) -> str:
        return (
            f"the header on line {self.line} says {self.header[0]} jobs and {self.header[1]} "
            "machines"
        )


def looks_like_benchmark(text: str) -> bool:
    """Whether the text opens with a header, rather than with a table's first row."""
    lines = [line for raw in text[:200_000].split("\n") if (line := raw.partition("#")[0].strip())]
    for index, line in enumerate(lines):
        if not (numbers := _numbers(line)):
            continue
        above = lines[index - 1] if index else ""
        below = [_numbers(line) or [] for line in lines[index + 1 : index + 3]]
        is_column_names = len(above.split()) == len(numbers) and not _SIZE_WORDS.fullmatch(above)
        if is_column_names and all(len(row) == len(numbers) for row in below):
            return False
        if len(numbers) == 1 and below and len(below[0]) == 1:
            is_long = len(below) > 1 and len(below[1]) > 1
            return _is_header(numbers + below[0]) and (is_long or below[0] == [1])
        return _is_header(numbers)
    return False


def read_benchmark(text: str, options: ReadOptions, reading: Reading) -> None:
    """The file's only instance, or the one with the given name or number."""
    options.refuse("this is a benchmark file with no columns to name", *TABLE_OPTIONS)
    if section := SSD.search(text):
        times, setups = text[: section.start()], text[section.end() :]
        read_benchmark(times, options, reading)
        shape = len(reading.arguments["times"]), len(reading.arguments["times"][0])
        reading.arguments["setup_times"] = read_setups(setups, times.count("\n") + 1, *shape)
        reading.notes.append("setups from the SSD section")
        return None
    blocks = _blocks(text, options.allows_gaps)
    names = [block.name or str(number) for number, block in enumerate(blocks, 1)]
    wanted = options.instance or ("1" if len(blocks) == 1 else None)
    for number, block in enumerate(blocks, 1):
        if str(wanted).lower() in (names[number - 1].lower(), str(number)):
            numbered = reading.arguments["name"] + (f"-{number}" if len(blocks) > 1 else "")
            reading.arguments["name"] = block.name or numbered
            return _read_block(block, options, reading)
    fault = "it holds several instances" if wanted is None else f"it has no instance {wanted}"
    raise InputError(f"{fault}; choose with --instance from {', '.join(names[:40])}")


def _numbers(line: str, allows_marks: bool = False) -> list[Any] | None:
    words = line.partition("#")[0].split()
    if (digits := "".join(words)).isascii() and digits.isdigit() and max(map(len, words)) < 30:
        return list(map(int, words))
    marks = ("-", "inf", "nan") if allows_marks else ()
    numbers = ["-" if word.lower() in marks else parse_number(word) for word in words]
    return None if None in numbers else numbers


def _is_header(numbers: list[Any]) -> bool:
    if not all(isinstance(number, int) for number in numbers) or min(numbers[:2]) < 1:
        return False
    return len(numbers) == 2 or (len(numbers) == _TAILLARD_HEADER and numbers[2] >= _LEAST_SEED)


def _blocks(text: str, allows_marks: bool) -> list[_Block]:
    blocks: list[_Block] = []
    name, after_prose, cells = None, True, 0
    for line_number, line in enumerate(text.split("\n"), 1):
        require_grid(0, len(line) // 80, cells // 2)
        numbers, block = _numbers(line, allows_marks), blocks[-1] if blocks else None
        if numbers is None:
            words = line.split()
            if block and words[0].lower() == "reldue":
                block.reldue = []
                continue
            if block and not _is_full(block) and (block.rows or parse_number(words[0]) is not None):
                at, word = next(
                    pair for pair in enumerate(words, 1) if parse_number(pair[1]) is None
                )
                raise InputError(
                    f"line {line_number}, column {at}: expected a time, not {word[:30]!r}"
                )
            match = _NAME.fullmatch(line.strip())
            name, after_prose = match[1] if match else name, not block or bool(block.rows)
        elif not numbers:
            continue
        elif block and len(block.header) == 1:
            block.header, block.is_split = block.header + numbers, True
            require_size(*block.header[:2])
        elif block is None or (
            _is_header(numbers) and _is_full(block) and (after_prose or len(numbers) > 2)
        ):
            if len(numbers) > 1:
                require_size(*numbers[:2])
            blocks.append(_Block(line_number, numbers, name))
            name, after_prose = None, False
        else:
            (block.rows if block.reldue is None else block.reldue).append(
                _Row(line_number, numbers)
            )
            cells, after_prose = cells + len(numbers), False
    return blocks


def _is_full(block: _Block) -> bool:
    if not block.rows or len(block.header) < 2:
        return False
    return len(block.rows) >= block.header[0] or (
        len(block.rows) == block.header[1] and len(block.rows[-1].numbers) == block.header[0]
    )


def _counts_machines(numbers: list[Any]) -> bool:
    return numbers[0] in (0, 1) and numbers == [numbers[0] + step for step in range(len(numbers))]


def _read_block(block: _Block, options: ReadOptions, reading: Reading) -> None:
    (jobs, machines), rows, arguments = block.header[:2], block.rows, reading.arguments
    if not rows:
        raise InputError(f"{block.promise}, but no times follow")
    asked = options.rows
    if has_stage_sizes(block.header, [row for _, row in rows], block.is_split, options.problem):
        take_stage_sizes(rows[0].numbers, rows[0].line, jobs, options, reading)
        rows = rows[1:]
        asked = asked or (None if jobs != machines or block.is_split else "machines")
    elif len(rows) == jobs + 1 and block.is_split and len(rows[0].numbers) == jobs:
        arguments["due_dates"], rows = rows[0].numbers, rows[1:]
        reading.notes.append(f"due dates from line {block.rows[0].line}")
    elif len(rows) > 1 and len(rows[0].numbers) == 1 < len(rows[1].numbers) and jobs > 1:
        arguments["factories"], rows = rows[0].numbers[0], rows[1:]
        reading.notes.append(f"the number of factories from line {block.rows[0].line}")
    if block.reldue is not None:
        arguments |= _reldue(block.reldue, jobs)
        reading.notes.append("due dates and weights from the Reldue section")

    length = len(rows[0].numbers)
    shapes = {(jobs, machines), (machines, jobs), (jobs, 2 * machines)}
    for line, row in rows:
        if len(row) != length or all(length != columns for _, columns in shapes):
            raise InputError(f"line {line} has {len(row)} numbers, but {block.promise}")
        if (least := min(row) if "-" not in row else min(0 if x == "-" else x for x in row)) < 0:
            raise InputError(
                f"line {line}, column {row.index(least) + 1}: the time {least} is negative"
            )
    if (len(rows), length) not in shapes:
        raise InputError(f"{block.promise}, but {len(rows)} rows of {length} numbers follow")

    table, readings = [row for _, row in rows], dict[str, Any]()
    if (len(rows), length) == (jobs, 2 * machines):
        for line, row in rows:
            if not _counts_machines(row[::2]) or row[0] != table[0][0]:
                raise InputError(f"line {line}: a flow shop's jobs visit the machines in order")
        table = [row[1::2] for row in table]
    if (len(table), len(table[0])) == (jobs, machines):
        readings["jobs"] = table
    if (len(rows), length) == (machines, jobs):
        readings["machines"] = [list(row) for row in zip(*table, strict=True)]
    chosen = _orientation(block, readings, asked)
    arguments["times"] = readings[chosen]
    reading.notes.append(f"a row is a {chosen[:-1]}")


def _orientation(block: _Block, readings: dict[str, Any], asked: str | None) -> str:
    if asked is not None and asked not in readings:
        raise InputError(f"by its header the file has a row for each of its {next(iter(readings))}")
    if asked or len(readings) == 1:
        return asked or next(iter(readings))
    if block.is_split or readings["jobs"] == readings["machines"] or is_listed(readings["jobs"]):
        return "jobs"
    if len(block.header) == _TAILLARD_HEADER or is_listed(readings["machines"]):
        return "machines"
    raise InputError(
        f"with {block.header[0]} jobs and as many machines a row could be either; "
        "say which with --rows jobs or --rows machines"
    )


def _reldue(rows: list[_Row], jobs: int) -> dict[str, list[Any]]:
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
