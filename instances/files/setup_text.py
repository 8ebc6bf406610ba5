"""The `SSD` section of the public benchmarks with setups.

After the times, a line `SSD` opens it. Each machine then has a line `M0`, `M1` and so on, and a
square matrix in which the row is the job before and the column the job after.
"""

import re

import numpy as np

from shopbeam.instances.tables.cells import parse_number
from shopbeam.model.arguments.setups import require_room_for_setups
from shopbeam.model.arrays import Array
from shopbeam.model.errors import InputError

SSD = re.compile(r"^[ \t]*SSD[ \t]*(#.*)?$", re.IGNORECASE | re.MULTILINE)
_MACHINE = re.compile(r"M ?(\d{1,9})", re.IGNORECASE)
_WHOLE = re.compile(r"[0-9 \t]*")
_MOST_DIGITS = 18


def read_setups(text: str, first_line: int, jobs: int, machines: int) -> Array:
    """Reads what follows the line `SSD`, which has that number, as [machine, from, to]."""
    require_room_for_setups(machines, jobs)
    matrices: list[tuple[int, list[Array]]] = []
    first_label = 0
    for number, raw in enumerate(text.split("\n"), first_line):
        if not (line := raw.partition("#")[0].strip()):
            continue
        if label := _MACHINE.fullmatch(line):
            first_label = first_label if matrices else min(1, int(label[1]))
            if len(matrices) == machines or int(label[1]) != first_label + len(matrices):
                raise InputError(
                    f"line {number}: {line} is out of turn; the setups need M0 to "
                    f"M{machines - 1}, in order"
                )
            matrices.append((number, []))
        elif not matrices or len(matrices[-1][1]) == jobs:
            raise InputError(f"line {number}: expected M{len(matrices)} before more setups")
        else:
            matrices[-1][1].append(_row(line, number, jobs))
    for number, rows in matrices:
        if len(rows) != jobs:
            raise InputError(f"the setups from line {number} have {len(rows)} rows for {jobs} jobs")
    if len(matrices) != machines:
        raise InputError(f"the SSD section has setups for {len(matrices)} of {machines} machines")
    return np.array([rows for _, rows in matrices])


def _row(line: str, number: int, jobs: int) -> Array:
    words = line.split()
    if len(words) != jobs:
        raise InputError(f"line {number} has {len(words)} setups for {jobs} jobs")
    if _WHOLE.fullmatch(line) and max(map(len, words)) <= _MOST_DIGITS:
        return np.array(words, np.int64)
    numbers = list(map(parse_number, words))
    for column, (word, setup) in enumerate(zip(words, numbers, strict=True), 1):
        if setup is None or setup < 0:
            raise InputError(f"line {number}, column {column}: expected a setup, not {word[:30]!r}")
    return np.array(numbers, object)
