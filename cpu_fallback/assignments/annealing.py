"""Simulated annealing on parallel machines: see `AnnealingParams`."""

from typing import NamedTuple

import numpy as np

from shopbeam.cpu_fallback.runtime.compiler import inlined, kernel, routine, widened
from shopbeam.cpu_fallback.runtime.memory import copy_jobs
from shopbeam.cpu_fallback.runtime.random import mix
from shopbeam.evaluator.assignments.params import AnnealingParams
from shopbeam.evaluator.chain_params import ALLOWANCES, Counter, Row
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
    pairs, machines = tables[3].shape[1], len(tables[5]) - 1
    lists = (np.zeros(size, np.int32) for size in (machines, pairs, len(table)))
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
def _energy(space: Annealer, machine: int, added: int, target: int) -> int:
    """What a change of load does to the energy."""
    above = space.loads[np.uint64(machine)] - target
    excess = max(0, above + added) - max(0, above)
    energy: int = space.prices[np.uint64(machine)] * (added + space.settings[PENALTY] * excess)
    return energy


@inlined
def _is_promising(space: Annealer, job: int, machine: int) -> bool:
    for pair in range(space.first_pair[job], space.first_pair[job + 1]):
        if space.pairs[1, pair] == machine:
            return True
    return False


@inlined
def _step(space: Annealer, assignment: Jobs, bits: int, temperature: int, target: int) -> bool:
    """Tries one change. 63 random bits pick the pair, kind, partner, its machine and allowance."""
    times = space.times
    pair = np.uint64((bits >> 39) * space.pairs.shape[1] >> 24)
    job, there = np.uint64(space.pairs[0, pair]), widened(space.pairs[1, pair])
    here, kind = widened(assignment[job]), bits & 7
    if here == there:
        return False
    allowance = space.allowances[np.uint64(bits >> 3 & ALLOWANCES - 1)] * temperature >> 8
    leaving, coming = -widened(times[job, np.uint64(here)]), widened(times[job, np.uint64(there)])
    partner, onward, energy = -1, here, 0
    if kind and space.counts[there]:
        place = space.first_place[there] + ((bits >> 15 & 0xFFFF) * space.counts[there] >> 16)
        partner = widened(space.members[np.uint64(place)])
        if kind > 4:
            first, stop = space.first_pair[partner], space.first_pair[partner + 1]
            onward = space.pairs[1, np.uint64(first + ((bits >> 31 & 0xFF) * (stop - first) >> 8))]
        if onward == there:
            return False
        coming -= times[np.uint64(partner), np.uint64(there)]
        arriving = widened(times[np.uint64(partner), np.uint64(onward)])
        if onward == here:
            leaving += arriving
        else:
            energy = _energy(space, widened(onward), arriving, target)
    energy += _energy(space, here, leaving, target) + _energy(space, there, coming, target)
    if energy > allowance or (partner >= 0 and not _is_promising(space, partner, widened(onward))):
        return False
    if partner >= 0:
        _move(space, assignment, partner, widened(onward))
    _move(space, assignment, widened(job), there)
    return True


@kernel
def advance_annealings(
    space: Annealer,
    all_assignments: Jobs,
    all_counters: Times,
    chains: Times,
    iterations: int,
    effort: int,
) -> None:
    """Takes the listed chains toward `iterations`, each for about `effort` steps."""
    loads, steps = space.loads, space.settings[STEPS]
    for chain in chains:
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
            for step in range(steps):
                # While one watched machine is above the target, no other needs a look.
                if _step(space, assignment, mix(stream, step), temperature, target) and (
                    loads[watched] <= target
                ):
                    for machine in range(len(loads)):
                        watched = machine if loads[machine] > loads[watched] else watched
                    if loads[watched] <= target:
                        counters[BEST_VALUE], target = loads[watched], loads[watched] - 1
                        copy_jobs(assignment, all_assignments[chain, BEST])
            counters[ITERATION] = iteration + 1
