"""Simulated annealing on parallel machines: see `AnnealingParams`."""

from typing import Any, NamedTuple

import numpy as np

from shopbeam.cpu_fallback.runtime.compiler import inlined, kernel, routine, widened
from shopbeam.cpu_fallback.runtime.lanes import (
    bits_of,
    lane_numbers,
    lowest_bit,
    maximum,
    picked,
    to_wide,
    where,
)
from shopbeam.cpu_fallback.runtime.memory import copy_jobs
from shopbeam.cpu_fallback.runtime.random import mix, mixed_lanes
from shopbeam.cpu_fallback.runtime.threads.rota import NO_CHAIN, Rota, next_chain, task_of
from shopbeam.evaluator.assignments.params import AnnealingParams
from shopbeam.evaluator.chain_params import ALLOWANCES, LANES, NO_VALUE, Counter, Row
from shopbeam.model.arrays import Array, Jobs, Times

ITERATION, BEST_VALUE = int(Counter.ITERATION), int(Counter.BEST_VALUE)
WORKING, BEST = int(Row.WORKING), int(Row.BEST)
STEPS, SEED, PENALTY = AnnealingParams.places().values()


class Annealer(NamedTuple):
    """The packed params, and a thread's workspace."""

    times: Array
    settings: Times
    temperatures: Times
    allowances: Times
    pairs: Jobs
    first_pair: Jobs
    first_place: Jobs
    prices: Times
    loads: Times
    counts: Jobs
    members: Jobs
    place_of: Jobs


def new_annealer(table: Array, tables: tuple[Array, ...]) -> Annealer:
    """A workspace for the arrays of `AnnealingParams.tables`."""
    # A lane that takes no partner still reads one, which may be past the last machine's places.
    pairs, machines = tables[3].shape[1], len(tables[5]) - 1
    lists = (np.zeros(size, np.int32) for size in (machines, pairs + 1, len(table)))
    return Annealer(table, *tables, np.zeros(machines, np.int64), *lists)  # type: ignore[call-arg]


@inlined
def _join(space: Annealer, assignment: Jobs, job: int, machine: int) -> None:
    place = space.first_place[machine] + space.counts[machine]
    space.members[place], space.place_of[job], assignment[job] = job, place, machine
    space.counts[machine] += 1
    space.loads[machine] += space.times[job, machine]


@routine
def _move(space: Annealer, assignment: Jobs, job: int, machine: int) -> None:
    own = assignment[job]
    space.counts[own] -= 1
    space.loads[own] -= space.times[job, own]
    last = space.members[space.first_place[own] + space.counts[own]]
    space.members[space.place_of[job]], space.place_of[last] = last, space.place_of[job]
    _join(space, assignment, job, machine)


@inlined
def _energy(space: Annealer, machine: Any, added: Any, target: int) -> Any:
    """What a change of load does to the energy."""
    above = _at(space.loads, machine) - target
    excess = maximum(above + added, 0) - maximum(above, 0)
    return _at(space.prices, machine) * (added + excess * space.settings[PENALTY])


@inlined
def _at(cells: Array, indices: Any) -> Any:
    return to_wide(picked(cells, indices))


@inlined
def _is_promising(space: Annealer, job: int, machine: int) -> bool:
    for pair in range(space.first_pair[job], space.first_pair[job + 1]):
        if space.pairs[1, pair] == machine:
            return True
    return False


@inlined
def _proposal(
    space: Annealer, assignment: Jobs, bits: Any, temperature: int, target: int
) -> tuple[Any, Any, Any, Any, Any]:
    """Prices one change, or one in each lane, with no branch.

    63 random bits pick the pair, kind, partner, its machine and allowance. It gives whether the
    change may be made, its job and machine, and any partner with its machine.
    """
    times, row, machines = space.times[0], space.times.shape[1], space.pairs[1]
    pair, kind = (bits >> 39) * space.pairs.shape[1] >> 24, bits & 7
    job, there = _at(space.pairs[0], pair), _at(machines, pair)
    here, count = _at(assignment, job), _at(space.counts, there)
    is_alone = kind * count == 0
    place = _at(space.first_place, there) + ((bits >> 15 & 0xFFFF) * count >> 16)
    partner = _at(space.members, place)
    first = _at(space.first_pair, partner)
    options = _at(space.first_pair, partner + 1) - first
    onward = _at(machines, first + ((bits >> 31 & 0xFF) * options >> 8))
    onward = where(is_alone, here, where(kind <= 4, here, onward))
    arriving = where(is_alone, 0, _at(times, partner * row + onward))
    coming = _at(times, job * row + there) - where(is_alone, 0, _at(times, partner * row + there))
    leaving = where(onward == here, arriving, 0) - _at(times, job * row + here)
    energy = _energy(space, here, leaving, target) + _energy(space, there, coming, target)
    energy += _energy(space, onward, where(onward == here, 0, arriving), target)
    allowance = _at(space.allowances, bits >> 3 & ALLOWANCES - 1) * temperature >> 8
    allowance = where(here == there, -NO_VALUE, where(onward == there, -NO_VALUE, allowance))
    return energy <= allowance, job, there, where(is_alone, -1, partner), onward


@routine
def _step(space: Annealer, assignment: Jobs, bits: int, temperature: int, target: int) -> bool:
    """Makes one change, if it passes as things now stand."""
    passes, job, there, partner, onward = _proposal(space, assignment, bits, temperature, target)
    if not passes or (partner >= 0 and not _is_promising(space, partner, onward)):
        return False
    if partner >= 0:
        _move(space, assignment, partner, onward)
    _move(space, assignment, job, there)
    return True


@inlined
def _hopeful(
    space: Annealer, assignment: Jobs, stream: int, first: int, temperature: int, target: int
) -> int:
    """Gives a bit for each of the next `LANES` steps that would pass if it came first."""
    bits = mixed_lanes(stream, lane_numbers(space.loads) + first)
    return bits_of(_proposal(space, assignment, bits, temperature, target)[0])  # type: ignore[no-any-return]


@kernel
def advance_annealings(
    space: Annealer,
    all_assignments: Jobs,
    all_counters: Times,
    rota: Rota,
) -> None:
    """Takes the rota's chains toward `iterations`, each for about `effort` steps."""
    loads, steps = space.loads, space.settings[STEPS]
    chain = NO_CHAIN
    while True:
        chain = next_chain(rota, chain)
        if chain == NO_CHAIN:
            return
        iterations, effort = task_of(rota)
        counters, assignment = all_counters[chain], all_assignments[chain, WORKING]
        for _ in range(min(iterations - counters[ITERATION], 1 + effort // steps)):
            iteration = counters[ITERATION]
            for machine in range(len(loads)):
                loads[machine], space.counts[machine] = 0, 0
            for job in range(len(assignment)):
                _join(space, assignment, job, widened(assignment[job]))
            stream = mix(mix(space.settings[SEED], chain), iteration)
            temperature = space.temperatures[iteration % len(space.temperatures)]
            target, watched = counters[BEST_VALUE] - 1, 0
            for first in range(0, steps, LANES):
                lanes = _hopeful(space, assignment, stream, first, temperature, target)
                while lanes:
                    bits, lanes = mix(stream, first + lowest_bit(lanes)), lanes & lanes - 1
                    # While one watched machine is above the target, no other needs a look.
                    has_moved = _step(space, assignment, bits, temperature, target)
                    if not has_moved or loads[watched] > target:
                        continue
                    for machine in range(len(loads)):
                        watched = machine if loads[machine] > loads[watched] else watched
                    if loads[watched] <= target:
                        counters[BEST_VALUE], target = loads[watched], loads[watched] - 1
                        copy_jobs(assignment, all_assignments[chain, BEST])
            counters[ITERATION] = iteration + 1
