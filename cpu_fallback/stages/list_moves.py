"""Advances chains of lists. `evaluator.stages.params` says what such a chain does."""

from shopbeam.cpu_fallback.runtime.compiler import inlined, kernel, routine, widened
from shopbeam.cpu_fallback.runtime.cooling import count_step
from shopbeam.cpu_fallback.runtime.random import below, draw, mix
from shopbeam.cpu_fallback.stages.lists import (
    ARRIVALS,
    LEAVINGS,
    PATH,
    TRIAL,
    WORK,
    Lists,
    index,
    price_list,
    run_list,
    take_in,
    value_onward,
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
    MOVES,
    NEARBY,
    RUNS,
    SEED,
    STEPS,
    SWAPS,
    WEIGHT,
)
from shopbeam.evaluator.chain_params import ALLOWANCES, NO_VALUE
from shopbeam.evaluator.cooling_params import SHARES
from shopbeam.evaluator.stages.params import LONGEST_RUN, UNSIFTED
from shopbeam.model.arrays import Jobs, Times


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
def _energy(lists: Lists, tally: tuple[int, int], target: int, penalty: int) -> int:
    path, work = tally
    return work + path + penalty * max(0, path - target) if lists.shop.is_span else path


@routine
def _try_move(
    lists: Lists, stage: int, first: int, settings: Times, bits: int, limits: tuple[int, int, int]
) -> int:
    """Tries a move of a job. Returns −1 if it was undone, and otherwise for a sum the new value.

    `limits` are the value, the makespan to reach and the allowance.
    """
    shop, jobs, (value, target, allowance) = lists.shop, len(lists.shop.releases), limits
    choices, moments = shop.choices[stage * jobs + first], lists.moments
    home, rank, more = widened(lists.machine_of[first]), NO_VALUE, mix(bits, 1)
    for turn in range(settings[BIAS]):
        rank = min(rank, (more >> 15 * turn & 0x7FFF) * choices[0] >> 15)
    machine, last = widened(choices[1 + rank]), first
    swaps = bits % SHARES < settings[SWAPS]
    if not swaps and bits // SHARES % SHARES < settings[RUNS]:
        for _ in range(1 + (bits >> 16 & 0xFF) % (LONGEST_RUN - 1)):
            after = widened(lists.following[stage, last])
            if after >= jobs or shop.times[machine, after] < 0:
                break
            if not bits >> 24 & 1 and lists.families[after] != lists.families[first]:
                break
            last = after
    # The pull is none, weak, strong or strict, and one move in four may go anywhere.
    pull = (0, 4, 32, 256)[bits >> 25 & 3] if shop.has_setups else 256
    reach = (
        settings[NEARBY]
        if bits >> 27 & 3
        else max(1, moments[LEAVINGS, first] if bits >> 29 & 1 else 8 * settings[NEARBY])
    )
    start = moments[LEAVINGS, first] - shop.times[home, first]
    aim = start + ((bits >> 40 & 0x1FF) - 256) * reach // 256, pull

    own, partner = _cut(lists, stage, first, last), -1
    if swaps:
        partner = _best_partner(lists, stage, machine, first, own, aim)
        place = -1 if partner < 0 else _cut(lists, stage, partner, partner)
    else:
        place = _best_place(lists, stage, machine, (first, last), own, aim)
    if place < 0:
        _paste(lists, stage, first, last, own)
        return -1
    _paste(lists, stage, first, last, place)
    if swaps:
        _paste(lists, stage, partner, partner, own)

    tallies, penalty = lists.machines, settings[WEIGHT]
    there = here = price_list(lists, stage, machine)
    change = _energy(lists, there, target, penalty)
    change -= _energy(lists, (tallies[PATH, machine], tallies[WORK, machine]), target, penalty)
    if machine != home:
        here = price_list(lists, stage, home)
        change += _energy(lists, here, target, penalty)
        change -= _energy(lists, (tallies[PATH, home], tallies[WORK, home]), target, penalty)
    is_worth_pricing = change <= allowance or bits >> 50 & UNSIFTED == 0
    if is_worth_pricing and not shop.is_span and stage + 1 < len(lists.following):
        for job in range(jobs):
            moments[TRIAL, job] = moments[LEAVINGS, job]
        for changed in machine, home:
            run_list(lists, stage, changed, moments[ARRIVALS], moments[TRIAL])
        change = value_onward(lists, stage) - value
    if change > allowance:
        if swaps:
            _cut(lists, stage, partner, partner)
        _cut(lists, stage, first, last)
        if swaps:
            _paste(lists, stage, partner, partner, place)
        _paste(lists, stage, first, last, own)
        return -1

    tallies[PATH, machine], tallies[WORK, machine] = there
    tallies[PATH, home], tallies[WORK, home] = here
    for changed in machine, home:
        run_list(lists, stage, changed, moments[ARRIVALS], moments[LEAVINGS])
    while first != last:
        lists.machine_of[first], first = machine, widened(lists.following[stage, first])
    lists.machine_of[last] = machine
    if swaps:
        lists.machine_of[partner] = home
    return 0 if shop.is_span else value + change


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
    shop = lists.shop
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
            value, passing, count = visit(lists, stage)
            for move in range(settings[MOVES] if count else 0):
                bits, target = mix(seed, move), counters[BEST_VALUE] - 1
                job = widened(lists.movable[below(bits, count)])
                if shop.is_span and lists.machines[PATH, lists.machine_of[job]] <= target:
                    job = widened(lists.movable[(bits & 0x7FFFFFFF) * count >> 31])  # once more
                allowance = allowances[mix(bits, 0) % ALLOWANCES] * temperature >> 16
                found = _try_move(
                    lists, stage, job, settings, mix(bits, 2), (value, target, allowance)
                )
                if found < 0:
                    continue
                value = passing if shop.is_span else found
                for machine in range(
                    shop.edges[stage], shop.edges[stage + 1] if shop.is_span else 0
                ):
                    value = max(value, lists.machines[PATH, machine])
                if value <= target:
                    counters[BEST_VALUE] = value
                    write_out(lists, sequences[BEST])
        write_out(lists, sequences[WORKING])
