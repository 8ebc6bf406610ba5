"""Advances chains that ruin and recreate. `evaluator.stages.ruin_params` says what they do.

A list has the blank job at both ends, and link k leads from its cell k to the next.
"""

from typing import NamedTuple

import numpy as np

from shopbeam.cpu_fallback.runtime.compiler import index, inlined, kernel, routine, widened
from shopbeam.cpu_fallback.runtime.cooling import count_step
from shopbeam.cpu_fallback.runtime.lanes import where
from shopbeam.cpu_fallback.runtime.memory import aligned_zeros, move_cells
from shopbeam.cpu_fallback.runtime.random import below, draw, mix
from shopbeam.cpu_fallback.runtime.threads.rota import NO_CHAIN, Rota, next_chain, task_of
from shopbeam.evaluator.chain_params import ALLOWANCES, NO_VALUE, Counter, Row
from shopbeam.evaluator.cooling_params import SHARES
from shopbeam.evaluator.stages.ruin_params import MOST_REMOVED, RuinParams
from shopbeam.model.arrays import Array, Jobs, Times

STEPS, SEED, EXCHANGES, STRINGS, LONGEST, PENALTY, SLACK = RuinParams.places().values()
ITERATION, INSERTIONS = int(Counter.ITERATION), int(Counter.INSERTIONS)
VALUE, BEST_VALUE = int(Counter.CURRENT_VALUE), int(Counter.BEST_VALUE)
WORKING, BEST = int(Row.WORKING), int(Row.BEST)
# Rows of `Ruins.by_machine`. `SAVED_LENGTH` is −1 unless the step has changed the list.
LENGTH, LOAD, SAVED_LENGTH, SAVED_LOAD, PRICE = range(5)


class Ruins(NamedTuple):
    """The arrays of `load_tables` and `RuinParams`, and a thread's workspace."""

    links: Array
    times: Array
    families: Jobs
    links_into: Array
    """[machine, to, from], so that a job's setups from all the others share their cache lines."""
    choices: Jobs
    settings: Times
    lists: Jobs
    saved_lists: Jobs
    by_machine: Times
    removed: Jobs
    changed: Jobs
    """How many lists the step has changed, and then their machines."""


def new_ruins(tables: dict[str, Array], choices: Jobs, params: RuinParams) -> Ruins:
    """Makes a workspace."""
    jobs, machines = tables["times"].shape
    by_machine = aligned_zeros((PRICE + 1, machines), np.int64)
    by_machine[SAVED_LENGTH], by_machine[PRICE] = -1, params.prices
    return Ruins(
        **tables,
        choices=choices,
        settings=params.settings(),
        lists=aligned_zeros((machines, jobs + 2), np.int32),
        saved_lists=aligned_zeros((machines, jobs + 2), np.int32),
        by_machine=by_machine,
        removed=aligned_zeros(MOST_REMOVED, np.int32),
        changed=aligned_zeros(1 + 2 * MOST_REMOVED, np.int32),
    )


@inlined
def _family(ruins: Ruins, machine: int, cell: int) -> np.uint64:
    return index(ruins.families[index(ruins.lists[index(machine), index(cell)])])


@inlined
def _link(ruins: Ruins, machine: int, before: int, after: int) -> int:
    """The setup between the jobs of two cells."""
    pair = _family(ruins, machine, before), _family(ruins, machine, after)
    return widened(ruins.links[index(machine), pair[0], pair[1]])


@inlined
def _energy(ruins: Ruins, machine: int, added: int, target: int) -> int:
    """What a change of load does to the energy."""
    above = ruins.by_machine[LOAD, index(machine)] - target
    excess = max(above + added, 0) - max(above, 0)
    price = ruins.by_machine[PRICE, index(machine)]
    return widened(price * (added + excess * ruins.settings[PENALTY]))


@routine
def _take_in(ruins: Ruins, solution: Jobs) -> None:
    blank, position = len(ruins.times), 0
    for machine in range(len(ruins.lists)):
        jobs, length, load = ruins.lists[machine], 0, 0
        jobs[0] = blank
        while position < len(solution) and solution[position] != blank:
            jobs[length + 1], length, position = solution[position], length + 1, position + 1
            load += _link(ruins, machine, length - 1, length) + ruins.times[jobs[length], machine]
        jobs[length + 1], position = blank, position + 1
        ruins.by_machine[LENGTH, machine], ruins.by_machine[LOAD, machine] = length, load


@routine
def _write_out(ruins: Ruins, solution: Jobs) -> None:
    position = 0
    for machine in range(len(ruins.lists)):
        for cell in range(0 if machine else 1, ruins.by_machine[LENGTH, machine] + 1):
            solution[position], position = ruins.lists[machine, cell], position + 1


@inlined
def _save(ruins: Ruins, machine: int) -> None:
    """Keeps a list as it was before the step."""
    facts, own = ruins.by_machine, index(machine)
    if facts[SAVED_LENGTH, own] < 0:
        facts[SAVED_LENGTH, own], facts[SAVED_LOAD, own] = facts[LENGTH, own], facts[LOAD, own]
        for cell in range(index(facts[LENGTH, own] + 2)):
            ruins.saved_lists[own, cell] = ruins.lists[own, cell]
        ruins.changed[0] += 1
        ruins.changed[ruins.changed[0]] = machine


@inlined
def _end_step(ruins: Ruins, is_kept: bool) -> None:
    facts = ruins.by_machine
    for turn in range(ruins.changed[0]):
        own = index(ruins.changed[1 + turn])
        if not is_kept:
            facts[LENGTH, own], facts[LOAD, own] = facts[SAVED_LENGTH, own], facts[SAVED_LOAD, own]
            for cell in range(index(facts[LENGTH, own] + 2)):
                ruins.lists[own, cell] = ruins.saved_lists[own, cell]
        facts[SAVED_LENGTH, own] = -1
    ruins.changed[0] = 0


@inlined
def _ruin(ruins: Ruins, machine: int, target: int, bits: int) -> tuple[int, int]:
    """Takes out strings, the first on this machine. Gives the count of jobs, and the energy."""
    count = energy = 0
    for string in range(1 + below(mix(bits, 0), ruins.settings[STRINGS])):
        own = mix(bits, 1 + string)
        if string:
            choices = ruins.choices[index(ruins.removed[(own & 0xFF) * count >> 8])]
            rank = min(own >> 8 & 0xFF, own >> 16 & 0xFF) * choices[0] >> 8
            machine = widened(choices[1 + rank])
        jobs, length = ruins.lists[index(machine)], ruins.by_machine[LENGTH, index(machine)]
        if length == 0:
            continue
        _save(ruins, machine)
        taken = 1 + ((own >> 24 & 0xFF) * min(length, ruins.settings[LONGEST]) >> 8)
        first = 1 + below(own, length + 1 - taken)
        added = _link(ruins, machine, first - 1, first + taken)
        added -= _link(ruins, machine, first - 1, first)
        for cell in range(first, first + taken):
            added -= _link(ruins, machine, cell, cell + 1) + ruins.times[jobs[cell], machine]
            ruins.removed[count], count = jobs[cell], count + 1
        move_cells(jobs, first + taken, length + 2, first)
        energy += _energy(ruins, machine, added, target)
        ruins.by_machine[LENGTH, machine] -= taken
        ruins.by_machine[LOAD, machine] += added
    return count, energy


@inlined
def _best_link(ruins: Ruins, machine: int, job: int) -> tuple[int, int]:
    """Gives the first link in which a job adds the least setup, and that setup."""
    family, links = index(ruins.families[index(job)]), ruins.links[index(machine)]
    into, out = ruins.links_into[index(machine), family], links[family]
    before, best, lowest = _family(ruins, machine, 0), 0, NO_VALUE
    for link in range(ruins.by_machine[LENGTH, index(machine)] + 1):
        after = _family(ruins, machine, link + 1)
        added = widened(into[before]) + out[after] - links[before, after]
        best, lowest, before = where(added < lowest, link, best), min(lowest, added), after
    return best, lowest


@inlined
def _least_energy(ruins: Ruins, job: int) -> int:
    cheapest = index(ruins.choices[index(job), 1])
    return widened(ruins.by_machine[PRICE, cheapest] * ruins.times[index(job), cheapest])


@inlined
def _recreate(ruins: Ruins, count: int, room: int, target: int, bits: int) -> bool:
    """Puts the jobs back, and says whether they add no more energy than there is room for."""
    removed, facts = ruins.removed, ruins.by_machine
    for turn in range(count):
        room -= _least_energy(ruins, widened(removed[turn]))
    for turn in range(count):
        drawn = turn + below(mix(bits, turn), count - turn)
        job, removed[drawn] = widened(removed[drawn]), removed[turn]
        room += _least_energy(ruins, job)
        lowest = room + 1 + (ruins.settings[SLACK] if turn + 1 < count else 0)
        chosen, place, load = -1, 0, 0
        for rank in range(ruins.choices[job, 0]):
            machine = widened(ruins.choices[index(job), index(1 + rank)])
            time = widened(ruins.times[index(job), index(machine)])
            if _energy(ruins, machine, time, target) < lowest:
                link, setup = _best_link(ruins, machine, job)
                energy = _energy(ruins, machine, time + setup, target)
                if energy < lowest:
                    lowest, chosen, place, load = energy, machine, link + 1, time + setup
        if chosen < 0:
            return False
        _save(ruins, chosen)
        move_cells(ruins.lists[chosen], place, facts[LENGTH, chosen] + 2, place + 1)
        ruins.lists[chosen, place], room = job, room - lowest
        facts[LENGTH, chosen] += 1
        facts[LOAD, chosen] += load
    return True


@inlined
def _exchange(ruins: Ruins, machine: int, allowance: int, target: int, bits: int) -> bool:
    """Tries an exchange. The links are counted round from the first cut, as on a ring."""
    links, skipped = ruins.by_machine[LENGTH, machine] + 1, mix(bits, 0) & mix(bits, 1)
    first, offset, opening = below(bits, links), 0, NO_VALUE
    for own in range(1, links - 1):
        link = first + own - (links if first + own >= links else 0)
        added = _link(ruins, machine, first, link + 1) - _link(ruins, machine, link, link + 1)
        added = where(skipped >> (own & 31) & 1 == 1, NO_VALUE, added)
        offset, opening = where(added < opening, own, offset), min(opening, added)
    if offset == 0:
        return False
    second, third, closing = (first + offset) % links, 0, NO_VALUE
    for own in range(offset + 1, links):
        link = first + own - (links if first + own >= links else 0)
        added = _link(ruins, machine, second, link + 1) + _link(ruins, machine, link, first + 1)
        added -= _link(ruins, machine, link, link + 1)
        third, closing = where(added < closing, link, third), min(closing, added)
    added = opening + closing - _link(ruins, machine, first, first + 1)
    if _energy(ruins, machine, added, target) > allowance:
        return False
    low, high = min(first, second, third), max(first, second, third)
    middle = first + second + third - low - high
    jobs, spare = ruins.lists[machine], ruins.saved_lists[machine]
    for cell in range(low + 1, middle + 1):
        spare[cell] = jobs[cell]
    move_cells(jobs, middle + 1, high + 1, low + 1)
    for cell in range(low + 1, middle + 1):
        jobs[cell + high - middle] = spare[cell]
    ruins.by_machine[LOAD, machine] += added
    return True


@inlined
def _highest_load(ruins: Ruins) -> int:
    highest = 0
    for machine in range(len(ruins.lists)):
        highest = max(highest, ruins.by_machine[LOAD, machine])
    return highest


@kernel
def advance_ruins(
    ruins: Ruins,
    all_sequences: Jobs,
    all_counters: Times,
    temperatures: Times,
    allowances: Times,
    rota: Rota,
) -> None:
    """Takes the rota's chains toward `iterations`, each for `effort` steps."""
    settings, machines, chain = ruins.settings, len(ruins.lists), NO_CHAIN
    while True:
        chain = next_chain(rota, chain)
        if chain == NO_CHAIN:
            return
        (iterations, left), counters = task_of(rota), all_counters[chain]
        sequences, stream = all_sequences[chain], mix(settings[SEED], chain)
        _take_in(ruins, sequences[WORKING])
        while counters[ITERATION] < iterations and left > 0:
            temperature, left = count_step(counters, temperatures, settings[STEPS]), left - 1
            bits, target = draw(counters, stream), counters[BEST_VALUE] - 1
            allowance = allowances[bits % ALLOWANCES] * temperature >> 16
            machine = below(bits, machines)
            if ruins.by_machine[LOAD, machine] <= target:  # it is less likely to gain anything
                machine = below(mix(bits, 0), machines)
            if ruins.by_machine[LENGTH, machine] == 0:
                continue
            counters[INSERTIONS] += 1
            if bits // ALLOWANCES % SHARES < settings[EXCHANGES]:
                is_kept = _exchange(ruins, machine, allowance, target, mix(bits, 1))
            else:
                count, energy = _ruin(ruins, machine, target, mix(bits, 1))
                is_kept = _recreate(ruins, count, allowance - energy, target, mix(bits, 2))
                _end_step(ruins, is_kept)
            if is_kept and _highest_load(ruins) <= target:
                counters[BEST_VALUE] = _highest_load(ruins)
                _write_out(ruins, sequences[BEST])
        counters[VALUE] = _highest_load(ruins)
        _write_out(ruins, sequences[WORKING])
