"""Builds the state of the survivors. Each lane builds one node."""

import numpy as np

from shopbeam.cpu_fallback.beam_state import (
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
from shopbeam.cpu_fallback.compiler import routine
from shopbeam.cpu_fallback.lanes import filled, load, mask_of, maximum, spread, store, where
from shopbeam.cpu_fallback.shuffles import STRIP, scatter_strip
from shopbeam.cpu_fallback.tables import gather_rows
from shopbeam.model.chain_rules import LANES


@routine
def _inherit_free_jobs(beam: Beam, worker: Worker, first: int, count: int) -> None:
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
def build_nodes(beam: Beam, worker: Worker, first: int, count: int) -> None:
    """Fills the worker's tiles with `count` nodes from `first`, and stores them as parents."""
    depth, machines, jobs = beam.status[DEPTH], beam.machines, np.uint32(len(beam.table) - 1)
    late_lanes = 0
    for lane in range(count):
        choice = beam.choices[depth, first + lane]
        late_lanes |= np.int64(choice & 1) << lane
        child = np.uint32(choice >> 1)
        parent = np.uint32(child // jobs)
        worker.parents[lane] = parent
        worker.jobs[lane] = child - parent * jobs if depth else jobs
    _inherit_free_jobs(beam, worker, first, count)

    parts, zero = worker.parts, filled(beam.table, 0)
    gather_rows(beam.table, worker.jobs, 0, worker.times, 0)
    for part in range(FRONT_SLACK):
        gather_rows(beam.nodes[1 - depth % 2, part], worker.parents, 0, parts[part], 0)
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
        for strip in range(0, beam.table.shape[1], STRIP):
            scatter_strip(parts[part], strip, beam.nodes[depth % 2, part], first)

    bound = zero
    for machine in range(machines):
        front, back = load(parts[FRONT], machine, 0), load(parts[BACK], machine, 0)
        placed = load(parts[FRONT_WORK], machine, 0) + load(parts[BACK_WORK], machine, 0)
        remaining = spread(beam.loads, 0, machine) - placed
        store(parts[FRONT_SLACK], machine, 0, remaining + back)
        store(parts[FRONT_SLACK + 1], machine, 0, remaining + front)
        bound = maximum(bound, front + remaining + back)
    store(worker.node_bounds, 0, 0, bound)
