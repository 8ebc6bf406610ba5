"""The text layouts of the public benchmarks, told apart by content.

An instance is a header, `n m` or Taillard's five numbers, and then its times: a row a job, a
row a machine, or a row a job of `machine time` pairs. Prose and comments may stand between
instances.
"""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from shopbeam.instances.best_known import best_known
from shopbeam.instances.cells import Number, parse_number
from shopbeam.model.errors import InputError
from shopbeam.model.shop import FlowShop

_NAME = re.compile(r"instance\s+(\S+)", re.IGNORECASE)
_TAILLARD_HEADER = 5


@dataclass
class _Block:
    """One instance as written."""

    line: int
    header: list[Number]
    name: str | None
    rows: list[tuple[int, list[Number]]] = field(default_factory=list)
    cells: int = 0

    @property
    def size(self) -> tuple[int, int]:
        return int(self.header[0]), int(self.header[1])

    @property
    def has_pairs(self) -> bool:
        jobs, machines = self.size
        if not self.rows or len(self.header) != 2 or len(self.rows[0][1]) != 2 * machines:
            return False
        # With twice as many jobs as machines, a machine's row is as long as a row of pairs.
        first = self.rows[0][1][::2]
        return jobs != 2 * machines or _machine_order(first) or len(self.rows) > machines

    @property
    def is_full(self) -> bool:
        jobs, machines = self.size
        return self.cells >= jobs * machines * (2 if self.has_pairs else 1)


def looks_like_benchmark(text: str) -> bool:
    """Whether the first line that holds only numbers could be a header."""
    for match in re.finditer(r"[^\n]+", text[:100_000]):
        numbers = _numbers(match[0])
        if numbers:
            return _is_header(numbers)
    return False


def read_benchmark(text: str, name: str, rows: str | None, instance: str | None) -> FlowShop:
    """The file's only instance, or the one with the given name or number."""
    blocks = _blocks(text)
    names = [block.name or str(number) for number, block in enumerate(blocks, 1)]
    if instance is None and len(blocks) == 1:
        return _shop(blocks[0], blocks[0].name or name, rows)
    for number, block in enumerate(blocks, 1):
        if str(instance).lower() in (names[number - 1].lower(), str(number)):
            return _shop(block, block.name or f"{name}-{number}", rows)
    fault = "it holds several instances" if instance is None else f"it has no instance {instance}"
    raise InputError(f"{fault}; choose with --instance from {', '.join(names[:40])}")


def _numbers(line: str) -> list[Number] | None:
    numbers = [parse_number(word) for word in line.partition("#")[0].split()]
    return None if None in numbers else numbers  # type: ignore[return-value]


def _is_header(numbers: list[Number]) -> bool:
    sizes_fit = all(isinstance(number, int) and number > 0 for number in numbers[:2])
    return len(numbers) in (2, _TAILLARD_HEADER) and sizes_fit


def _machine_order(numbers: list[Number]) -> bool:
    return numbers[0] in (0, 1) and numbers == [numbers[0] + step for step in range(len(numbers))]


def _blocks(text: str) -> list[_Block]:
    blocks: list[_Block] = []
    name, after_prose = None, True
    for line_number, line in enumerate(text.split("\n"), 1):
        numbers = _numbers(line)
        is_open = bool(blocks) and not blocks[-1].is_full
        if numbers is None:
            words = line.split()
            if is_open and (blocks[-1].rows or parse_number(words[0]) is not None):
                word = next(word for word in words if parse_number(word) is None)
                raise InputError(f"line {line_number}: expected a time, not {word[:30]!r}")
            match = _NAME.fullmatch(line.strip())
            name, after_prose = match[1] if match else name, True
        elif numbers and is_open:
            blocks[-1].rows.append((line_number, numbers))
            blocks[-1].cells += len(numbers)
            after_prose = False
        elif numbers and _is_header(numbers) and (after_prose or len(numbers) == _TAILLARD_HEADER):
            blocks.append(_Block(line_number, numbers, name))
            name = None
        elif numbers:
            raise InputError(
                f"line {line_number}: there are more numbers than the header on line "
                f"{blocks[-1].line} calls for"
            )
    for block in blocks:
        if not block.is_full:
            _table(block)
    return blocks


def _table(block: _Block) -> list[list[Number]]:
    """The rows, if they have a shape that the header allows."""
    jobs, machines = block.size
    promise = f"the header on line {block.line} says {jobs} jobs and {machines} machines"
    if not block.rows:
        raise InputError(f"{promise}, but no times follow")
    shapes = {jobs: machines, machines: jobs} | ({2 * machines: jobs} if block.has_pairs else {})
    length = len(block.rows[0][1])
    for line, row in block.rows:
        if len(row) != length or length not in shapes:
            raise InputError(f"line {line} has {len(row)} numbers, but {promise}")
        if min(row) < 0:
            raise InputError(f"line {line}: the time {min(row)} is negative")
    if len(block.rows) != shapes[length]:
        raise InputError(f"{promise}, but there are {len(block.rows)} rows, not {shapes[length]}")
    return [row for _, row in block.rows]


def _shop(block: _Block, name: str, rows: str | None) -> FlowShop:
    table, (jobs, machines) = _table(block), block.size
    readings: dict[str, Any] = {}
    if block.has_pairs:
        for line, row in block.rows:
            if not _machine_order(row[::2]) or row[0] != table[0][0]:
                raise InputError(f"line {line}: a flow shop's jobs visit the machines in order")
        readings["jobs"] = [row[1::2] for row in table]
    else:
        if len(table) == jobs:
            readings["jobs"] = table
        if len(table) == machines:
            readings["machines"] = list(zip(*table, strict=True))
    if rows is not None and rows not in readings:
        raise InputError(f"by its header the file has a row for each of its {next(iter(readings))}")
    shops = {kind: FlowShop(times, name=name) for kind, times in readings.items()}
    if rows is not None or len(shops) == 1:
        return shops[rows or next(iter(shops))]

    if len(block.header) == _TAILLARD_HEADER or best_known(shops["machines"]) is not None:
        return shops["machines"]
    if np.array_equal(table, readings["machines"]) or best_known(shops["jobs"]) is not None:
        return shops["jobs"]
    raise InputError(
        f"with {jobs} jobs and {machines} machines a row could be either; "
        "say which with --rows jobs or --rows machines"
    )
