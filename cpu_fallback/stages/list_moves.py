"""Advances chains of lists. `evaluator.stages.params` says what such a chain does."""

from shopbeam.cpu_fallback.runtime.compiler import inlined, kernel, routine, widened
from shopbeam.cpu_fallback.runtime.cooling import count_step
from shopbeam.cpu_fallback.runtime.cost import FORMS, SUM, part_count, value_of_tally
from shopbeam.cpu_fallback.runtime.random import below, draw, drawn, mix
from shopbeam.cpu_fallback.stages.lists import (
    AFTER_THE_MOVE,
    ARRIVALS,
    HERE,
    LEAVINGS,
    MACHINES,
    NOW,
    PASSING,
    THERE,
    TRIAL,
    Lists,
    exact_value,
    index,
    price_list,
    run_list,
    run_stages,
    take_in,
    visit,
    write_out,
)
from shopbeam.cpu_fallback.stages.order_moves import (
    BEST,
    BEST_VALUE,
    INSERTIONS,
    ITERATION,
    WORKING,
)
from shopbeam.cpu_fallback.stages.tables import (
    BIAS,
    EDGE_DRAWS,
    MOVES,
    NEARBY,
    RUNS,
    SEED,
    SLACKENING,
    STEPS,
    SWAPS,
    WEIGHT,
    WHOLE_RUNS,
)
from shopbeam.evaluator.chain_params import ALLOWANCES, NO_VALUE
from shopbeam.evaluator.stages.params import LONGEST_RUN, Draw
from shopbeam.model.arrays import Jobs, Times

SWAP, RUN, RUN_LENGTH, ANY_FAMILY, PULL, IS_NEARBY, ANYWHERE, WHOLE_RUN, SHIFT, SIFTED = map(
    int, Draw
)


@inlined
def _cut(lists: Lists, stage: int, first: int, last: int) -> int:
    """Takes a run out of its list, and returns the node before it."""
    before, after = lists.preceding[index(first)], lists.following[stage, index(last)]
    lists.following[stage, index(before)], lists.preceding[index(after)] = after, before
    return widened(before)


@inlined
def _paste(lists: Lists, stage: int, first: int, last: int, before: int) -> None:
    following = lists.following[stage]
    after = following[index(before)]
    following[index(before)], lists.preceding[index(first)] = first, before
    following[index(last)], lists.preceding[index(after)] = after, last


@inlined
def _setup(lists: Lists, machine: int, before: int, job: int) -> int:
    """The setup between two nodes. The end of a list needs none."""
    if job >= len(lists.shop.releases):
        return 0
    families = lists.families
    pair = index(families[index(before)]), index(families[index(job)])
    return widened(lists.shop.setups[index(machine), pair[0], pair[1]])


@routine
def _best_place(
    lists: Lists, stage: int, machine: int, run: tuple[int, int], own: int, aim: tuple[int, int]
) -> int:
    """Finds the node, other than `own`, after which a run adds least setup, or gives −1.

    `aim` is a moment, and the price of a tick's distance from it in 64ths.
    """
    shop, jobs, following = lists.shop, len(lists.shop.releases), lists.following[stage]
    node, chosen, lowest, moment = jobs + machine, -1, NO_VALUE, 0
    for job in shop.fixed[shop.fixed_edges[machine] : shop.fixed_edges[machine + 1]]:
        node, moment = job, lists.moments[LEAVINGS, job]
    while True:
        after = widened(following[index(node)])
        added = _setup(lists, machine, node, run[0]) + _setup(lists, machine, run[1], after)
        score = 64 * (added - _setup(lists, machine, node, after)) + aim[1] * abs(moment - aim[0])
        if score < lowest and node != own:
            chosen, lowest = node, score
        if after >= jobs:
            return chosen
        node, moment = after, lists.moments[LEAVINGS, index(after)]


@routine
def _best_partner(
    lists: Lists, stage: int, machine: int, job: int, own: int, aim: tuple[int, int]
) -> int:
    """Finds the job on a machine whose swap with one that stood after `own` adds least work."""
    shop, jobs, following = lists.shop, len(lists.shop.releases), lists.following[stage]
    home, onward = widened(lists.machine_of[job]), widened(following[own])
    before, chosen, lowest = jobs + machine, -1, NO_VALUE
    other = widened(following[before])
    while other < jobs:
        after, time = widened(following[index(other)]), shop.times[home, index(other)]
        if time >= 0 and shop.choices[index(stage * jobs + other), 0] and other != own:
            added = time + _setup(lists, home, own, other) + _setup(lists, home, other, onward)
            added += _setup(lists, machine, before, job) + _setup(lists, machine, job, after)
            added -= _setup(lists, machine, before, other) + _setup(lists, machine, other, after)
            start = lists.moments[LEAVINGS, index(other)] - shop.times[machine, index(other)]
            score = 64 * (added - shop.times[machine, index(other)]) + aim[1] * abs(start - aim[0])
            if score < lowest:
                chosen, lowest = other, score
        before, other = other, after
    return chosen


@inlined
def _draw_machine(lists: Lists, stage: int, job: int, bias: int, bits: int) -> int:
    """Takes the fastest of so many draws among the job's machines."""
    choices, rank = lists.shop.choices[stage * len(lists.shop.releases) + job], NO_VALUE
    for turn in range(bias):
        rank = min(rank, (bits >> 15 * turn & 0x7FFF) * choices[0] >> 15)
    return widened(choices[1 + rank])


@inlined
def _end_of_run(lists: Lists, stage: int, first: int, machine: int, bits: int) -> int:
    """Draws the last job of a run that can go to the machine."""
    last = first
    for _ in range(1 + drawn(bits, RUN_LENGTH) % (LONGEST_RUN - 1)):
        after = widened(lists.following[stage, last])
        if after >= len(lists.shop.releases) or lists.shop.times[machine, after] < 0:
            break
        if not drawn(bits, ANY_FAMILY) and lists.families[after] != lists.families[first]:
            break
        last = after
    return last


@routine
def _whole_run(lists: Lists, stage: int, job: int, machine: int) -> tuple[int, int]:
    """Gives the first and last of a job's neighbours in its family that can go to the machine."""
    shop, jobs, first, last = lists.shop, len(lists.shop.releases), job, job
    for is_forward in False, True:
        while True:
            other = widened(lists.following[stage, last] if is_forward else lists.preceding[first])
            if lists.families[other] != lists.families[job] or shop.times[machine, other] < 0:
                break
            if not shop.choices[stage * jobs + other, 0]:  # it is fixed
                break
            first, last = (first, other) if is_forward else (other, last)
    return first, last


@inlined
def _draw_job(lists: Lists, stage: int, count: int, target: int, redraws: int, bits: int) -> int:
    """Draws a job to move. One that is unlikely to gain anything is drawn again."""
    job, families = widened(lists.movable[below(bits, count)]), lists.families
    if lists.shop.form < SUM and lists.tallies[MACHINES + lists.machine_of[job], 0] <= target:
        job = widened(lists.movable[(bits & 0x7FFFFFFF) * count >> 31])
    for turn in range(redraws):
        before, after = lists.preceding[job], lists.following[stage, job]
        if families[before] != families[job] or families[after] != families[job]:
            break
        job = widened(lists.movable[below(mix(bits, 3 + turn), count)])
    return job


@inlined
def _draw_aim(lists: Lists, job: int, settings: Times, bits: int) -> tuple[int, int]:
    """Draws a moment around the job's start, and the price of a tick's distance from it."""
    leaving, reach = lists.moments[LEAVINGS, job], settings[NEARBY]
    if not drawn(bits, IS_NEARBY):
        reach = max(1, leaving if drawn(bits, ANYWHERE) else 8 * reach)
    start = leaving - lists.shop.times[lists.machine_of[job], job]
    strength = drawn(bits, PULL) if lists.shop.has_setups else 3
    pull = max(1, 1 << 3 * strength >> 1 + settings[SLACKENING]) if strength else 0
    return start + ((drawn(bits, SHIFT) - 256) * reach >> 8), pull


@inlined
def _span_energy(tally: Times, target: int, penalty: int) -> int:
    path, work = tally[0], tally[1]
    return work + path + penalty * max(0, path - target)  # type: ignore[no-any-return]


@inlined
def _span_change(lists: Lists, machine: int, home: int, target: int, penalty: int) -> int:
    """What a move does to the energy of its two machines."""
    tallies = lists.tallies
    change = _span_energy(tallies[THERE], target, penalty)
    change -= _span_energy(tallies[MACHINES + machine], target, penalty)
    if machine != home:
        change += _span_energy(tallies[HERE], target, penalty)
        change -= _span_energy(tallies[MACHINES + home], target, penalty)
    return change


@routine
def _tally_the_move(lists: Lists, stage: int, machine: int, home: int) -> int:
    """Writes the shop's tally after a move, and gives the change of value that this shows."""
    shop, tallies = lists.shop, lists.tallies
    for part in range(part_count(shop.mix)):
        there, here = tallies[THERE, part], tallies[THERE if machine == home else HERE, part]
        if shop.mix[FORMS, part] >= SUM:
            value = tallies[NOW, part] + there - tallies[MACHINES + machine, part]
            value += 0 if machine == home else here - tallies[MACHINES + home, part]
        else:
            value = max(tallies[PASSING, part], there, here)
            for other in range(shop.edges[stage], shop.edges[stage + 1]):
                if other != machine and other != home:
                    value = max(value, tallies[MACHINES + other, part])
        tallies[AFTER_THE_MOVE, part] = value
    return value_of_tally(shop.mix, tallies[AFTER_THE_MOVE]) - value_of_tally(
        shop.mix, tallies[NOW]
    )


@routine
def _price_onward(lists: Lists, stage: int, machine: int, home: int) -> int:
    """Takes a move through the later stages, and gives the exact value."""
    moments = lists.moments
    for job in range(moments.shape[1]):
        moments[TRIAL, job] = moments[LEAVINGS, job]
    for changed in machine, home:
        run_list(lists, stage, changed, moments[ARRIVALS], moments[TRIAL])
    run_stages(lists, stage + 1, len(lists.following), moments[TRIAL])
    return exact_value(lists, AFTER_THE_MOVE)


@inlined
def _settle(lists: Lists, stage: int, machine: int, home: int) -> None:
    """Makes a move's tallies and leavings the lists' own."""
    tallies = lists.tallies
    for column in range(tallies.shape[1]):
        tallies[MACHINES + home, column] = tallies[HERE, column]
        tallies[MACHINES + machine, column] = tallies[THERE, column]
        tallies[NOW, column] = tallies[AFTER_THE_MOVE, column]
    for changed in machine, home:
        run_list(lists, stage, changed, lists.moments[ARRIVALS], lists.moments[LEAVINGS])


@routine
def _try_move(
    lists: Lists, stage: int, first: int, settings: Times, bits: int, limits: tuple[int, int, int]
) -> int:
    """Tries a move of a job. Returns the new value, or −1 if the move was undone.

    `limits` are the value, the makespan to reach and the allowance.
    """
    shop, (value, target, allowance), home = lists.shop, limits, widened(lists.machine_of[first])
    machine, last = _draw_machine(lists, stage, first, settings[BIAS], mix(bits, 1)), first
    swaps = drawn(bits, SWAP) < settings[SWAPS]
    if not swaps and drawn(bits, RUN) < settings[RUNS]:
        if drawn(bits, WHOLE_RUN) < settings[WHOLE_RUNS]:
            first, last = _whole_run(lists, stage, first, machine)
        else:
            last = _end_of_run(lists, stage, first, machine, bits)
    aim = _draw_aim(lists, first, settings, bits)
    own, partner = _cut(lists, stage, first, last), -1
    if swaps:
        partner = _best_partner(lists, stage, machine, first, own, aim)
        place = -1 if partner < 0 else _cut(lists, stage, partner, partner)
    else:
        place = _best_place(lists, stage, machine, (first, last), own, aim)
    _paste(lists, stage, first, last, own if place < 0 else place)
    if place < 0:
        return -1
    if swaps:
        _paste(lists, stage, partner, partner, own)

    price_list(lists, stage, machine, THERE)
    if machine != home:
        price_list(lists, stage, home, HERE)
    if shop.form < SUM:
        change = _span_change(lists, machine, home, target, settings[WEIGHT])
    else:
        change = _tally_the_move(lists, stage, machine, home)
        is_estimate = shop.sums_jobs and stage + 1 < len(lists.following)
        if is_estimate and (change <= allowance or not drawn(bits, SIFTED)):
            change = _price_onward(lists, stage, machine, home) - value
    if change > allowance:
        if swaps:
            _cut(lists, stage, partner, partner)
        _cut(lists, stage, first, last)
        if swaps:
            _paste(lists, stage, partner, partner, place)
        _paste(lists, stage, first, last, own)
        return -1

    if shop.form < SUM:
        change = _tally_the_move(lists, stage, machine, home)
    _settle(lists, stage, machine, home)
    while first != last:
        lists.machine_of[first], first = machine, widened(lists.following[stage, first])
    lists.machine_of[last] = machine
    if swaps:
        lists.machine_of[partner] = home
    return value + change


@kernel
def advance_lists(
    lists: Lists,
    all_sequences: Jobs,
    all_counters: Times,
    settings: Times,
    temperatures: Times,
    allowances: Times,
    chains: Times,
    iterations: int,
    effort: int,
) -> None:
    """Takes the listed chains toward `iterations`, each for about `effort` moves."""
    for chain in chains:
        sequences, counters = all_sequences[chain], all_counters[chain]
        stream, spent = mix(settings[SEED], chain), 0
        take_in(lists, sequences[WORKING])
        while counters[ITERATION] < iterations and spent < effort:
            temperature = count_step(counters, temperatures, settings[STEPS])
            counters[INSERTIONS] += 1
            spent += settings[MOVES]
            seed = draw(counters, stream)
            stage = below(seed, len(lists.following))
            value, count = visit(lists, stage)
            for move in range(settings[MOVES] if count else 0):
                bits, target = mix(seed, move), counters[BEST_VALUE] - 1
                job = _draw_job(lists, stage, count, target, settings[EDGE_DRAWS], bits)
                allowance = allowances[mix(bits, 0) % ALLOWANCES] * temperature >> 16
                found = _try_move(
                    lists, stage, job, settings, mix(bits, 2), (value, target, allowance)
                )
                value = value if found < 0 else found
                if value <= target:
                    counters[BEST_VALUE] = value
                    write_out(lists, sequences[BEST])
        write_out(lists, sequences[WORKING])
