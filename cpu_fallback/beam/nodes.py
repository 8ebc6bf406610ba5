"""Builds the state of the survivors. Each lane builds one node."""

import numpy as np

from shopbeam.cpu_fallback.beam.state import (
    BACK,
    BACK_WORK,
    DEPTH,
    FRONT,
    FRONT_SLACK,
    FRONT_WORK,
    REPACKED,
    SLOTS,
    Beam,
    Worker,
)
from shopbeam.cpu_fallback.runtime.compiler import routine
from shopbeam.cpu_fallback.runtime.lanes import filled, load, mask_of, maximum, spread, store, where
from shopbeam.cpu_fallback.runtime.shuffles import STRIP, scatter_strip
from shopbeam.cpu_fallback.sequences.tables import gather_rows
from shopbeam.evaluator.chain_params import LANES


@routine
def inherit_free_jobs(beam: Beam, worker: Worker, first: int, count: int) -> None:
    """Stores each node's free slots, after `take_parents`."""
    depth, slots = beam.status[DEPTH], beam.status[SLOTS]
    seen = beam.seen_free[worker.number]
    for lane in range(count):
        source = beam.free[1 - depth % 2, worker.parents[lane]]
        target = beam.free[depth % 2, first + lane]
        for block in range((slots + LANES - 1) // LANES):
            bits = np.int64(source[block])
            if beam.status[REPACKED]:
                bits = np.int64(0)
                for bit in range(min(LANES, slots - block * LANES)):
                    old = beam.old_slots[block * LANES + bit]
                    bits |= (np.int64(source[old >> 5]) >> (old & 31) & 1) << bit
            if depth and block == beam.slot_of[worker.jobs[lane]] >> 5:
                bits &= ~(1 << (beam.slot_of[worker.jobs[lane]] & 31))
            target[block] = bits
            seen[block] |= bits


@routine
def take_parents(beam: Beam, worker: Worker, first: int, count: int) -> int:
    """Loads the times of the nodes' new jobs, and returns the lanes that grow their suffix."""
    depth, jobs = beam.status[DEPTH], np.uint32(len(beam.shop.times) - 1)
    late_lanes = np.int64(0)
    for lane in range(count):
        choice = beam.choices[depth, first + lane]
        late_lanes |= np.int64(choice & 1) << lane
        child = np.uint32(choice >> 1)
        parent = np.uint32(child // jobs)
        worker.parents[lane] = parent
        worker.jobs[lane] = child - parent * jobs if depth else jobs
    gather_rows(beam.shop.times, worker.jobs, 0, worker.times, 0)
    return late_lanes  # type: ignore[return-value]


@routine
def load_part(beam: Beam, worker: Worker, part: int) -> None:
    """Fills a tile with the parents' state."""
    parents = beam.nodes[1 - beam.status[DEPTH] % 2, part]
    gather_rows(parents, worker.parents, 0, worker.parts[part], 0)


@routine
def save_part(beam: Beam, worker: Worker, part: int, first: int) -> None:
    """Stores a tile, for the next level's nodes to find."""
    for strip in range(0, beam.nodes.shape[3], STRIP):
        scatter_strip(worker.parts[part], strip, beam.nodes[beam.status[DEPTH] % 2, part], first)


@routine
def build_nodes(beam: Beam, worker: Worker, first: int, count: int) -> None:
    """Fills the worker's tiles with `count` two-sided nodes from `first`."""
    machines, parts, zero = beam.shop.machines, worker.parts, filled(worker.parts, 0)
    late_lanes = take_parents(beam, worker, first, count)
    inherit_free_jobs(beam, worker, first, count)
    for part in range(FRONT_SLACK):
        load_part(beam, worker, part)
    for side in range(2):
        grows = mask_of(late_lanes if side else ~late_lanes)
        ends, work, end = parts[FRONT + side], parts[FRONT_WORK + side], zero
        for step in range(machines):
            machine = machines - 1 - step if side else step
            time = where(grows, load(worker.times, machine, 0), 0)
            end = maximum(end, load(ends, machine, 0)) + time
            store(ends, machine, 0, end)
            store(work, machine, 0, load(work, machine, 0) + time)
    for part in range(FRONT_SLACK):
        save_part(beam, worker, part, first)

    bound = zero
    for machine in range(machines):
        front, back = load(parts[FRONT], machine, 0), load(parts[BACK], machine, 0)
        placed = load(parts[FRONT_WORK], machine, 0) + load(parts[BACK_WORK], machine, 0)
        remaining = spread(beam.loads, 0, machine) - placed
        store(parts[FRONT_SLACK], machine, 0, remaining + back)
        store(parts[FRONT_SLACK + 1], machine, 0, remaining + front)
        bound = maximum(bound, front + remaining + back)
    store(worker.node_bounds, 0, 0, bound)
