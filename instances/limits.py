"""The most that a reader takes on. docs/input-files.md lists these."""

from shopbeam.model.errors import InputError

MOST_JOBS = 200_000
MOST_MACHINES = 10_000
MOST_CELLS = 10_000_000
MOST_BYTES = 128 * 2**20
MOST_UNPACKED_BYTES = 512 * 2**20
MOST_JSON_DEPTH = 32
MOST_TABLES = 200
_LABELS = 1000  # room for headers, titles and comments


def require_size(jobs: int, machines: int) -> None:
    """Refuses a shop that is too large."""
    for count, most, noun in (
        (jobs, MOST_JOBS, "jobs"),
        (machines, MOST_MACHINES, "machines"),
        (jobs * machines, MOST_CELLS, "times"),
    ):
        if count > most:
            raise InputError(f"{count:,} {noun} is past the limit of {most:,}")


def require_grid(rows: int, columns: int, cells: int) -> None:
    """Refuses a table that could hold no shop within the limits, whichever way it lies."""
    for count, most, noun in (
        (rows, MOST_CELLS // 3 + _LABELS, "rows"),
        (columns, MOST_JOBS + _LABELS, "columns"),
        (cells, MOST_CELLS + 10 * MOST_JOBS, "cells"),
    ):
        if count > most:
            raise InputError(f"{count:,} {noun} is past the limit of {most:,}")
