"""Checks a user's indices. `evaluator/admission.py` gives the rules."""

from shopbeam.cpu_fallback.runtime.compiler import kernel
from shopbeam.model.arrays import Jobs, Times


@kernel
def find_repeats(rows: Jobs, column: Jobs, required: Jobs, last_rows: Times, faults: Times) -> None:
    """Counts the repeated and the missing indices, which are known to be in range.

    `last_rows` starts below 0, and keeps the last row that held each index.
    """
    count = 0
    for row in range(len(rows)):
        for index in rows[row]:
            count += last_rows[index] == row
            last_rows[index] = row
        if len(column):
            count += last_rows[column[row]] == row
        for index in required:
            count += last_rows[index] != row
    faults[0] += count
