"""Cuts a benchmark file into its instances, among prose, comments, bounds and answers."""

import re
from dataclasses import dataclass, field
from itertools import dropwhile, takewhile
from operator import not_
from typing import Any, NamedTuple

from shopbeam.instances.limits import require_grid, require_size
from shopbeam.instances.tables.cells import parse_number
from shopbeam.instances.vocabulary import ANSWER_WORDS, words
from shopbeam.model.errors import InputError

TAILLARD_HEADER = 5

_NAME = re.compile(r"instance:?\s+(\S+?)[:,;]?(\s.*)?", re.IGNORECASE)
_LABEL = re.compile(r"([\w.-]+):?")
_SIZE_WORDS = re.compile(r"\W*(n|n?jobs)\W+(m|n?machines)\W*", re.IGNORECASE)
_TURNED_SIZE_WORDS = re.compile(r"\W*(m|n?machines)\W+(n|n?jobs)\W*", re.IGNORECASE)
_SECTION = re.compile(r"set.?up|changeover|\bdue|deadline|release|weight", re.IGNORECASE)
_LEAST_SEED = 10_000


class Row(NamedTuple):
    """The numbers on one line."""

    line: int
    numbers: list[Any]


@dataclass
class Block:
    """One instance as written."""

    line: int
    header: list[int]
    name: str | None = None
    label: str | None = None
    """A word above it, by which it can be asked for."""
    is_split: bool = False
    rows: list[Row] = field(default_factory=list)
    reldue: list[Row] | None = None
    answers: list[int] = field(default_factory=list)
    """The lines after its times that hold a value or a sequence."""

    @property
    def promise(self) -> str:
        """What the header says, for messages."""
        return (
            f"the header on line {self.line} says {self.header[0]} jobs and {self.header[1]} "
            "machines"
        )

    @property
    def is_full(self) -> bool:
        """Whether it has as many rows of times as its header asks for."""
        if not self.rows or len(self.header) < 2:
            return False
        jobs, machines = self.header[:2]
        length = len(self.rows[-1].numbers)
        # Up to two rows of another length may come first: bounds, factories, due dates or stages.
        count = len(self.rows) - sum(len(row.numbers) != length for row in self.rows[:2])
        may_be_pairs = length == 2 * machines and counts_machines(self.rows[-1].numbers[::2])
        return count >= jobs or (length == jobs and count >= machines and not may_be_pairs)


def looks_like_benchmark(text: str) -> bool:
    """Whether the text opens with a header, rather than with a table's first row."""
    lines = [line for raw in text[:200_000].split("\n") if (line := raw.partition("#")[0].strip())]
    for index, line in enumerate(lines):
        if not (numbers := _numbers(line)):
            continue
        above = lines[index - 1] if index else ""
        below = [_numbers(line) or [] for line in lines[index + 1 : index + 3]]
        names_sizes = _SIZE_WORDS.fullmatch(above) or _TURNED_SIZE_WORDS.fullmatch(above)
        is_column_names = len(above.split()) == len(numbers) and not (
            names_sizes or _NAME.fullmatch(above)
        )
        if is_column_names and all(len(row) == len(numbers) for row in below):
            return False
        if len(numbers) == 1 and below and len(below[0]) == 1:
            is_long = len(below) > 1 and len(below[1]) > 1
            is_record = len(below) > 1 and len(below[1]) == 1 and _has_a_row(lines[index:][:8])
            return _is_header(numbers + below[0]) and (is_long or is_record or below[0] == [1])
        return _is_header(numbers) or _has_bounds(numbers, lines[index + 1 :])
    return False


def blocks_of(text: str, allows_marks: bool) -> list[Block]:
    """Gives the file's instances."""
    lines, cutter, cells = text.split("\n"), _Cutter(), 0
    for number, line in enumerate(lines, 1):
        require_grid(0, len(line) // 80, cells // 2)
        if (numbers := _numbers(line, allows_marks)) is None:
            cutter.take_prose(number, line)
        elif numbers:
            cutter.take_numbers(Row(number, numbers), lines)
            cells += len(numbers)
        elif _TURNED_SIZE_WORDS.fullmatch(line):
            cutter.is_turned = True
    return cutter.blocks


class _Cutter:
    """Takes the lines in turn, and remembers the prose since the last numbers."""

    def __init__(self) -> None:
        self.blocks: list[Block] = []
        self.is_turned = False
        self._prose: list[tuple[int, str]] = []
        self._in_an_answer = False

    def take_prose(self, number: int, line: str) -> None:
        block, parts = self.blocks[-1] if self.blocks else None, line.split()
        if block and parts[0].lower() == "reldue":
            block.reldue = []
            return
        if block and not block.is_full and (block.rows or parse_number(parts[0]) is not None):
            is_caption = line.rstrip().endswith(":") and all(len(r.numbers) < 3 for r in block.rows)
            if not is_caption or parse_number(parts[0]) is not None:
                at, word = next(p for p in enumerate(parts, 1) if parse_number(p[1]) is None)
                raise InputError(f"line {number}, column {at}: expected a time, not {word[:30]!r}")
        self.is_turned |= bool(_TURNED_SIZE_WORDS.fullmatch(line))
        self._prose.append((number, line.strip()))

    def take_numbers(self, row: Row, lines: list[str]) -> None:
        block, prose, self._prose = self.blocks[-1] if self.blocks else None, self._prose, []
        if prose:
            self._in_an_answer = bool(ANSWER_WORDS.intersection(words(prose[-1][1])))
        if block and len(block.header) == 1:
            block.is_split = True
            self._take_header(block, block.header + row.numbers)
        elif block is None or (block.is_full and self._opens(row, bool(prose), lines)):
            self._open(row, [text for _, text in prose])
        elif block.is_full and block.reldue is None and prose and _SECTION.search(prose[-1][1]):
            raise InputError(
                f"line {prose[-1][0]} begins a section {prose[-1][1][:40]!r}, which this layout "
                "cannot have; give setups, dates and weights in a workbook or as JSON"
            )
        elif block.is_full and block.reldue is None and self._is_answer(row, block):
            block.answers.append(row.line)
        else:
            (block.rows if block.reldue is None else block.reldue).append(row)

    def _opens(self, row: Row, after_prose: bool, lines: list[str]) -> bool:
        """Whether a row after a full instance is the next one's header."""
        numbers, last = row.numbers, self.blocks[-1]
        if len(numbers) == 1:
            return False
        is_alike = len(numbers) == len(last.header) != len(last.rows[-1].numbers)
        if not (_is_header(numbers) or (is_alike and _is_header(numbers[:2]))):
            return False
        is_taillards = len(numbers) == TAILLARD_HEADER and _is_header(numbers)
        if is_taillards or (after_prose and not self._in_an_answer):
            return True
        below = takewhile(
            lambda own: own is not None, map(_numbers, lines[row.line : row.line + 6])
        )
        has_times = any(len(own or []) in (*numbers[:2], 2 * numbers[1]) for own in below)
        return has_times and (after_prose or is_alike or bool(last.answers))

    def _open(self, row: Row, prose: list[str]) -> None:
        block, self._in_an_answer = Block(row.line, row.numbers), False
        for text in prose:
            if match := _NAME.fullmatch(text):
                block.name, block.label = None if match[2] else match[1], match[1]
            elif (match := _LABEL.fullmatch(text)) and block.label is None:
                block.label = match[1] if text == prose[-1] else None
        self.blocks.append(block)
        if len(row.numbers) > 1:
            self._take_header(block, row.numbers)

    def _take_header(self, block: Block, numbers: list[int]) -> None:
        block.header = [*numbers[1::-1], *numbers[2:]] if self.is_turned else numbers
        require_size(max(numbers[:2]), min(numbers[:2]))

    def _is_answer(self, row: Row, block: Block) -> bool:
        """Whether a row after the times is a value, or a sequence. Too many times are neither."""
        jobs, numbers = block.header[0], row.numbers
        if self._in_an_answer or "-" in numbers:
            return self._in_an_answer
        is_odd = len(numbers) != len(block.rows[-1].numbers)
        is_sequence = len(numbers) == jobs and set(numbers) in (
            {*range(jobs)},
            {*range(1, jobs + 1)},
        )
        is_value = len(numbers) <= 2 and len(block.answers) < 2 and are_bounds(numbers, block.rows)
        return (is_value and is_odd) or (is_sequence and (is_odd or bool(block.answers)))


def counts_machines(numbers: list[Any]) -> bool:
    """Whether numbers count up from 0 or 1, as the machines in a row of pairs do."""
    return numbers[0] in (0, 1) and numbers == [numbers[0] + step for step in range(len(numbers))]


def are_bounds(numbers: list[Any], rows: list[Row]) -> bool:
    """Whether some numbers are too large to be times, as seeds and makespans are."""
    longest = max((x for row in rows[-200:] for x in row.numbers if x != "-"), default=0)
    return all(x != "-" and x > longest for x in numbers)


def _has_a_row(lines: list[str]) -> bool:
    return any(len(_numbers(line) or []) > 1 for line in lines)


def _has_bounds(numbers: list[Any], below: list[str]) -> bool:
    """Whether a line is `n m` and then bounds or a seed, above times that fit it."""
    if len(numbers) > TAILLARD_HEADER or not _is_header(numbers[:2]):
        return False
    rows = [Row(0, own) for own in takewhile(bool, dropwhile(not_, map(_numbers, below))) if own]
    if not rows:
        return False
    (jobs, machines), length = numbers[:2], len(rows[0].numbers)
    count = len(list(takewhile(lambda row: len(row.numbers) == length, rows)))
    fits = (count, length) in ((jobs, machines), (machines, jobs), (jobs, 2 * machines))
    return fits and are_bounds(numbers[2:], rows[:count])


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
    return len(numbers) == 2 or (len(numbers) == TAILLARD_HEADER and numbers[2] >= _LEAST_SEED)
