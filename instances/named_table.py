"""A CSV file with a header of machine names and a first column of job names."""

import csv
import io
import re

from shopbeam.instances.cells import Number, parse_number
from shopbeam.model.errors import InputError
from shopbeam.model.shop import FlowShop

_JOB_HEADER = re.compile(r"(jobs?|orders?|names?|id)?[ _]?(id|no\.?|name|number)?", re.IGNORECASE)
_NO_MACHINE = re.compile(
    r"(?<![a-z])(due|deadline|weight|release|setup|quantity|qty|priority|totals?|sum)(?![a-z])",
    re.IGNORECASE,
)


def read_named_table(text: str, name: str, rows: str | None) -> FlowShop:
    """Reads a row a job, or with `rows="machines"` a row a machine."""
    (_, header), *body = _records(text)
    if len(header) < 2 or not body:
        raise InputError("expected a header of machine names and a row a job, or an `n m` header")
    for line, record in body:
        if len(record) != len(header):
            raise InputError(f"line {line} has {len(record)} cells, the header has {len(header)}")
    labels = [record[0] for _, record in body]
    for label in [*header[1:], *(label for label in labels if label.lower() in ("total", "sum"))]:
        if _NO_MACHINE.search(label):
            raise InputError(f"{label!r} does not look like a machine or a job; remove it")
    if rows is None and header[0].lower() in ("machine", "machines"):
        rows = "machines"
    elif parse_number(labels[0]) is not None and not _JOB_HEADER.fullmatch(header[0]):
        raise InputError(f"the first column, {header[0]!r}, must name the jobs; head it 'job'")
    times = [
        [_time(cell, line, column) for cell, column in zip(record[1:], header[1:], strict=True)]
        for line, record in body
    ]
    if rows == "machines":
        columns = list(zip(*times, strict=True))
        return FlowShop(columns, job_names=header[1:], machine_names=labels, name=name)
    return FlowShop(times, job_names=labels, machine_names=header[1:], name=name)


def _records(text: str) -> list[tuple[int, list[str]]]:
    first_line = text.lstrip().partition("\n")[0]
    reader = csv.reader(io.StringIO(text), delimiter=max(",;\t", key=first_line.count))
    try:
        records = [(reader.line_num, [cell.strip() for cell in record]) for record in reader]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None
    return [(line, record) for line, record in records if any(record)] or [(1, [])]


def _time(cell: str, line: int, column: str) -> Number:
    time = parse_number(cell)
    if time is None or time < 0:
        fault = "is missing" if not cell else "is not a number" if time is None else "is negative"
        raise InputError(f"line {line}, column {column!r}: the time {cell[:30]!r} {fault}")
    return time
