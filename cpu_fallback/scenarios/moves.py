"""Draws a move, and makes it in `trial`, which is a copy of `solution` until then."""

from shopbeam.cpu_fallback.runtime.compiler import inlined, routine, widened
from shopbeam.cpu_fallback.runtime.random import below, drawn, mix
from shopbeam.cpu_fallback.scenarios.tables import ScenarioTables, Space
from shopbeam.evaluator.scenarios.params import Choice, ScenarioParams
from shopbeam.model.arrays import Jobs, Times

KIND, RUN, RUN_LENGTH, ANY_FAMILY, BACKWARD, HOW_OFTEN, DISTANCE, IS_EVERYWHERE, DRAWS = map(
    int, Choice
)
NEARBY, DOUBLINGS, SWAPS, RUNS, LIST_ENDS, EVERYWHERE, BIAS = (
    ScenarioParams.places()[name]
    for name in ("nearby", "doublings", "swaps", "runs", "list_ends", "everywhere", "bias")
)

Stretch = tuple[int, int, int]
"""Its first position, its stop, and its machine. On lines that is 0."""


@routine
def _may_go(shop: ScenarioTables, solution: Jobs, stretch: Stretch, target: int) -> bool:
    """Whether a stretch may go to a machine, and another take its place."""
    first, stop, home = stretch
    if first == stop and first < len(solution) and solution[first] != shop.jobs:
        return bool(shop.may_move[solution[first], home])  # or it is fixed, and stays first
    for job in solution[first:stop]:
        if not shop.may_move[job, home] or not shop.may_move[job, target]:
            return False
    return True


@routine
def _exchange(
    shop: ScenarioTables, solution: Jobs, trial: Jobs, one: Stretch, other: Stretch
) -> bool:
    """Lets two stretches change places, if they may and that changes something."""
    if other[0] < one[0]:
        one, other = other, one
    between, is_move = other[0] - one[1], one[0] == one[1] or other[0] == other[1]
    if between < (1 if is_move else 0) or other[1] > len(solution):
        return False
    if not _may_go(shop, solution, one, other[2]) or not _may_go(shop, solution, other, one[2]):
        return False
    place = one[0]
    for first, stop in (other[0], other[1]), (one[1], other[0]), (one[0], one[1]):
        for position in range(first, stop):
            trial[place], place = solution[position], place + 1
    return True


@routine
def _run_from(shop: ScenarioTables, solution: Jobs, first: int, settings: Times, bits: int) -> int:
    """Draws the stop of a stretch. A run of one family is taken whole."""
    stop, takes_any = first + 1, drawn(bits, ANY_FAMILY) or shop.setups.shape[1] == 1
    if drawn(bits, RUN) >= settings[RUNS]:
        return stop
    limit = min(len(solution), first + 2 + drawn(bits, RUN_LENGTH)) if takes_any else len(solution)
    while stop < limit and solution[stop] != shop.jobs:
        if not takes_any and shop.families[solution[stop]] != shop.families[solution[first]]:
            break
        stop += 1
    return stop


@inlined
def _distance(settings: Times, bits: int) -> int:
    reach = settings[NEARBY] << (drawn(bits, HOW_OFTEN) * settings[DOUBLINGS] >> 8)
    return widened(drawn(bits, DISTANCE) * reach >> 12)


@routine
def move_on_lines(
    shop: ScenarioTables, solution: Jobs, trial: Jobs, cursor: int, settings: Times, bits: int
) -> int:
    """Gives the stop of the positions that changed, from the cursor on, or 0 if none did."""
    swaps, is_backward = drawn(bits, KIND) < settings[SWAPS], drawn(bits, BACKWARD) == 1
    middle = (
        _run_from(shop, solution, cursor, settings, bits) if swaps or not is_backward else cursor
    )
    first = stop = middle + _distance(settings, bits) + (0 if swaps else 1)
    if swaps or is_backward:
        stop = _run_from(shop, solution, first, settings, bits)
    return stop if _exchange(shop, solution, trial, (cursor, middle, 0), (first, stop, 0)) else 0


@routine
def _place_at(space: Space, machine: int, moment: int) -> int:
    """The first position of a list whose operation ends after a moment, or the list's stop."""
    low, high = widened(space.list_starts[machine]), widened(space.list_starts[machine + 1]) - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (low, middle) if space.moments[middle] > moment else (middle + 1, high)
    return low


@inlined
def _draw_machine(shop: ScenarioTables, job: int, home: int, draws: int, bits: int) -> int:
    """Takes the fastest of so many draws, or `home` if the job can use none of them."""
    stage, chosen = shop.stage_of[home], -1
    for turn in range(draws):
        width = shop.edges[stage + 1] - shop.edges[stage]
        machine = shop.edges[stage] + below(mix(bits, 2 + turn), width)
        is_faster = chosen < 0 or shop.own_times[job, machine, 0] < shop.own_times[job, chosen, 0]
        if shop.may_move[job, machine] and is_faster:
            chosen = machine
    return home if chosen < 0 else chosen


@routine
def _move_everywhere(
    space: Space, solution: Jobs, trial: Jobs, job: int, partner: int, shift: int
) -> bool:
    """Swaps two jobs at every stage that allows it. With no partner, shifts one along its lists."""
    has_changed = False
    for places in space.places:
        own = widened(places[job])
        if own < 0 or (partner >= 0 and places[partner] < 0):
            continue
        home = widened(space.machine_at[own])
        if partner < 0:
            first = _place_at(space, home, space.moments[own] + shift)
            other = first, first, home
        else:
            first = widened(places[partner])
            other = first, first + 1, widened(space.machine_at[first])
        has_changed |= _exchange(space.shop, solution, trial, (own, own + 1, home), other)
    return has_changed


@routine
def move_on_stages(space: Space, solution: Jobs, trial: Jobs, settings: Times, bits: int) -> bool:
    """Says whether anything changed."""
    shop, own = space.shop, below(mix(bits, 1), len(solution))
    job, home, kind = widened(solution[own]), widened(space.machine_at[own]), drawn(bits, KIND)
    if job == shop.jobs:
        return False
    machine = _draw_machine(shop, job, home, 1 + (drawn(bits, DRAWS) * settings[BIAS] >> 8), bits)
    shift = -_distance(settings, bits) if drawn(bits, BACKWARD) else _distance(settings, bits)
    first = _place_at(space, machine, space.moments[own] + shift)
    list_stop, swaps = widened(space.list_starts[machine + 1]) - 1, kind < settings[SWAPS]
    if swaps and first == list_stop:
        return False
    if drawn(bits, IS_EVERYWHERE) < settings[EVERYWHERE]:
        partner = widened(solution[first]) if swaps else -1
        return _move_everywhere(space, solution, trial, job, partner, shift)
    own_stop, stop = _run_from(shop, solution, own, settings, bits), first
    if swaps:
        stop = _run_from(shop, solution, first, settings, bits)
    elif kind < settings[SWAPS] + settings[LIST_ENDS] and machine != home:
        own_stop, stop = widened(space.list_starts[home + 1]) - 1, list_stop
    return _exchange(shop, solution, trial, (own, own_stop, home), (first, stop, machine))
