"""The one place on the CPU where a job costs. `evaluator.cost` defines the forms and the mix."""

from typing import Any, SupportsIndex

from shopbeam.cpu_fallback.runtime.compiler import inlined, routine, widened
from shopbeam.cpu_fallback.runtime.lanes import Vector, filled, load_row, maximum, where
from shopbeam.evaluator.chain_params import NO_VALUE
from shopbeam.evaluator.cost import Form, MixRow, Term
from shopbeam.model.arrays import Times

SPAN, LIMITED_SPAN, SUM, LATE_COUNT, SETUPS, MIXED, CHANGES = map(int, Form)
DUE, LATE_WEIGHT, EARLY_WEIGHT = map(int, Term)
FORMS, START, GOAL = map(int, MixRow)


@inlined
def add_cost(form: int, horizon: int, value: Any, end: Any, terms: tuple[Any, Any, Any]) -> Any:
    """A value after one more job. All are 64-bit scalars, or all but the first two are vectors."""
    if form == SPAN:
        return maximum(value, end)
    due, late, early = terms
    lateness = end - due
    if form == SUM:
        return value + lateness * where(lateness <= 0, 0 - early, late)
    if form == LATE_COUNT:
        return value + where(lateness <= 0, 0, late)
    return maximum(value, where(lateness <= 0, end, lateness + horizon))


@inlined
def terms_of(terms: Times, job: SupportsIndex) -> tuple[int, int, int]:
    """Reads one job's terms."""
    return terms[DUE, job], terms[LATE_WEIGHT, job], terms[EARLY_WEIGHT, job]


@inlined
def part_count(mix: Times) -> int:
    """Counts a mix's parts. That is also the column of its caps."""
    return int(mix.shape[1] - 1)


@inlined
def _mixed(mix: Times, zero: Any, tally_of: Any, tallies: Times) -> Any:
    """Makes one value, for scalars or for vectors."""
    parts, goal, excess = part_count(mix), zero, zero
    for row in range(GOAL, len(mix)):
        value = zero
        for part in range(parts):
            own, start = tally_of(tallies, part), mix[START, part]
            value += (own + start if mix[FORMS, part] >= SUM else maximum(own, start)) * mix[
                row, part
            ]
        if row == GOAL:
            goal = value
        else:
            excess += maximum(value - mix[row, parts], 0)
    return where(excess == 0, goal, excess + mix[GOAL, parts])


@inlined
def _cell(tally: Times, part: int) -> int:
    return tally[part]  # type: ignore[no-any-return]


@inlined
def _row(tallies: Times, part: int) -> Vector:
    return load_row(tallies, part)


@routine
def value_of_tally(mix: Times, tally: Times) -> int:
    """Makes one value from a number for each part."""
    return _mixed(mix, widened(0), _cell, tally)  # type: ignore[no-any-return]


@inlined
def values_of_tallies(mix: Times, tallies: Times) -> Vector:
    """The same for a table [part, lane]."""
    return _mixed(mix, filled(tallies, 0), _row, tallies)


@routine
def most_of_part(mix: Times, part: int, limit: int) -> int:
    """Gives a number above which one part alone takes the value past a limit."""
    parts, most = part_count(mix), NO_VALUE
    excess = max(0, limit - mix[GOAL, parts])
    for row in range(GOAL + 1 if excess else GOAL, len(mix)):
        if mix[row, part] and limit < NO_VALUE:
            most = min(most, (limit if row == GOAL else mix[row, parts] + excess) // mix[row, part])
    return most
