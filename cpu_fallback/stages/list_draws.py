"""The random choices of a move in a chain of lists: a job, a machine, a run and the places."""

from shopbeam.cpu_fallback.runtime.compiler import inlined, widened
from shopbeam.cpu_fallback.runtime.cost import SUM
from shopbeam.cpu_fallback.runtime.lanes import (
    Vector,
    bits_of,
    least,
    lowest_bit,
    mask_of,
    where,
)
from shopbeam.cpu_fallback.runtime.random import below, drawn, mix
from shopbeam.cpu_fallback.stages.lists import (
    END,
    FAMILY,
    JOB,
    MACHINE,
    STAGE,
    Lists,
    first_free,
    overshoot_of,
)
from shopbeam.evaluator.chain_params import LANES, NO_VALUE
from shopbeam.evaluator.stages.list_params import RUN_REACH, Draw, ListChainParams
from shopbeam.evaluator.stages.params import LONGEST_RUN
from shopbeam.model.arrays import Times

_PLACES = list(ListChainParams.places().values())
STEPS, SEED, MOVES, PENALTY, SWAPS, RUNS, WHOLE_RUNS, NEAR, BIAS, EDGE_DRAWS = _PLACES[:-2]
THROUGH, THROUGH_RUNS = _PLACES[-2:]
SWAP, RUN, RUN_LENGTH, ANY_FAMILY, WHOLE_RUN, IS_NEAR, SHIFT, ALLOWANCE = map(int, Draw)


@inlined
def may_move(lists: Lists, column: int) -> bool:
    """Whether a column holds a job that is not fixed."""
    if lists.columns[JOB, column] == len(lists.shop.releases):
        return False
    machine = widened(lists.columns[MACHINE, column])
    return column >= first_free(lists, machine, lists.heads[machine])


@inlined
def draw_column(lists: Lists, edge_draws: int, bits: int) -> int:
    """Draws a column of the stage. One that is unlikely to gain anything is drawn again."""
    edges, stage, families = lists.shop.edges, lists.facts[STAGE], lists.columns[FAMILY]
    first = lists.heads[edges[stage]] + 1
    count = lists.heads[edges[stage + 1]] + 1 - first
    column: int = first + below(bits, count)
    is_idle = not may_move(lists, column)
    if is_idle or (
        lists.shop.form < SUM and overshoot_of(lists, widened(lists.columns[MACHINE, column])) <= 0
    ):
        column = first + ((bits & 0x7FFFFFFF) * count >> 31)
    for turn in range(edge_draws):
        if families[column - 1] != families[column] or families[column + 1] != families[column]:
            break
        if lists.columns[JOB, column] == len(lists.shop.releases):
            break
        column = first + below(mix(bits, 3 + turn), count)
    return column


@inlined
def draw_machine(lists: Lists, job: int, bias: int, bits: int) -> int:
    """Takes the fastest of so many draws among the job's machines."""
    choices = lists.shop.choices[lists.facts[STAGE] * len(lists.shop.releases) + job]
    rank = NO_VALUE
    for turn in range(bias):
        rank = min(rank, (bits >> 15 * turn & 0x7FFF) * choices[0] >> 15)
    return widened(choices[1 + rank])


@inlined
def _joins(lists: Lists, column: int, machine: int, family: int) -> bool:
    """Whether a neighbour can go along to the machine. A family of −1 stands for any."""
    if not may_move(lists, column) or (family >= 0 and lists.columns[FAMILY, column] != family):
        return False
    return bool(lists.shop.times[machine, lists.columns[JOB, column]] >= 0)


@inlined
def draw_run(
    lists: Lists, column: int, machine: int, settings: Times, bits: int
) -> tuple[int, int]:
    """Gives the first column of a run around a job, and the one after its last."""
    first, after, family = column, column + 1, widened(lists.columns[FAMILY, column])
    if drawn(bits, WHOLE_RUN) < settings[WHOLE_RUNS]:
        most = NO_VALUE
        while _joins(lists, first - 1, machine, family):
            first -= 1
    else:
        most = 2 + drawn(bits, RUN_LENGTH) % (LONGEST_RUN - 1)
        family = -1 if drawn(bits, ANY_FAMILY) else family
    while after - first < most and _joins(lists, after, machine, family):
        after += 1
    return first, after


@inlined
def draw_family_run(lists: Lists, column: int, chance: int, bits: int) -> tuple[int, int]:
    """Gives the same for a through move: the job alone, or with its family on one side or both."""
    first, after, left_out = column, column + 1, drawn(bits, RUN_LENGTH) % 4
    home, family = widened(lists.columns[MACHINE, column]), widened(lists.columns[FAMILY, column])
    reach = RUN_REACH if drawn(bits, RUN) < chance else 0
    while left_out != 0 and column - first < reach and _joins(lists, first - 1, home, family):
        first -= 1
    while left_out != 1 and after - column <= reach and _joins(lists, after, home, family):
        after += 1
    return first, after


@inlined
def first_end_from(lists: Lists, first: int, stop: int, moment: int) -> int:
    """Finds the first of some columns of a list that ends no sooner than a moment, or `stop`."""
    while first < stop:
        middle = (first + stop) >> 1
        is_early = lists.columns[END, middle] < moment
        first, stop = (middle + 1 if is_early else first), (stop if is_early else middle)
    return first


@inlined
def draw_place(lists: Lists, low: int, high: int, moment: int, near: int, bits: int) -> int:
    """Draws the first of `LANES` columns from `low` to `high`, often around a moment."""
    if high - low < LANES:
        return low
    centre: int = low + below(mix(bits, 0), high + 1 - low)
    if drawn(bits, IS_NEAR) < near:
        centre = first_end_from(lists, low, high, moment)
    return max(low, min(centre - drawn(bits, SHIFT), high + 1 - LANES))


@inlined
def best_lane(changes: Vector, allowed: Vector, live: int) -> int:
    """Gives the lane that is lowest after its allowance, or −1 if that is worse than before."""
    scores = where(mask_of(live), changes - allowed, NO_VALUE)
    if not bits_of(scores <= 0):
        return -1
    return lowest_bit(bits_of(scores == least(scores)))  # type: ignore[no-any-return]
