"""The forward beam: see `ForwardGuide`. A lane is a node while building, then a job.

The GPU does the same floating-point operations in the same order: change both or neither.
"""

from typing import NamedTuple

import numpy as np

from shopbeam.cpu_fallback.beam.levels import next_nodes, note_leaves
from shopbeam.cpu_fallback.beam.nodes import inherit_free_jobs, load_part, save_part, take_parents
from shopbeam.cpu_fallback.beam.pool import pool_children
from shopbeam.cpu_fallback.beam.soft_path import (
    BASE,
    NEAR,
    PATH,
    REMAINING,
    START_PRICE,
    TIME_PRICE,
    WEIGHT,
    passing_time,
    priced_step,
    weigh_paths,
)
from shopbeam.cpu_fallback.beam.state import (
    DEPTH,
    FRONT,
    FRONT_WORK,
    SLOTS,
    Beam,
    Worker,
)
from shopbeam.cpu_fallback.runtime.compiler import inlined, kernel, routine, widened
from shopbeam.cpu_fallback.runtime.cost import add_cost, terms_of
from shopbeam.cpu_fallback.runtime.lanes import (
    Vector,
    bits_of,
    filled,
    float_bits,
    fused,
    least,
    load,
    lowest_bit,
    mask_of,
    maximum,
    spread,
    store,
    to_double,
    to_float,
    where,
)
from shopbeam.cpu_fallback.runtime.memory import aligned_zeros, padded
from shopbeam.cpu_fallback.runtime.threads.pools import DROPPED
from shopbeam.cpu_fallback.sequences.recurrence import append_jobs
from shopbeam.cpu_fallback.sequences.tables import (
    FAMILIES,
    LANE_FAMILIES,
    PAIRS,
    Ruled,
    gather_rows,
    gather_setups,
    with_workspace,
)
from shopbeam.evaluator.beam_plan import BeamPlan, Charge, Factor, Price
from shopbeam.evaluator.chain_params import LANES
from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.model.arrays import Array, Jobs, Times

START, TIME, FRONT_PRICE, WORK_PRICE, FADING_PRICE, PATH_LENGTH = map(int, Price)
COST, DECAY, FORECAST, LOOKAHEAD = map(int, Factor)
DUE, LATE, EARLY, BIAS = map(int, Charge)
# Rows of `Forward.sums` and of `Forward.lanes`.
LASTING, FADING, SHARE = range(3)
ORIGIN = 9  # a float tile after the soft path's
_NO_RANK = 2**31 - 1


class Forward(NamedTuple):
    """The guide and the nodes' sums, which the workers share, and one worker's scratch space."""

    prices: Array
    factors: Array
    charges: Array
    one_child_each: bool
    suffix: Jobs
    sums: Array
    """[parity of the depth, sum, node]"""
    values: Times
    """[parity, node]: the exact value of the prefix."""
    lanes: Array
    lane_values: Times
    level: Times
    """The depth for which the fields below hold."""
    reference: Array
    """The first node's share."""
    start_prices: Array
    slot_terms: Array
    """[charge, slot], with the prices of the job's times added to its bias."""
    root_family: int
    ruled: Ruled | None
    """Its junctions hold the setups after one node, and then each block of slots' lags."""


def new_forward(beam: Beam, problem: FlowProblem, plan: BeamPlan, threads: int) -> list[Forward]:
    """One for each worker."""
    guide, nodes, slots = plan.forward, padded(plan.width), len(beam.slot_jobs)
    tables = [
        np.require(part, np.float64, ["C", "W"])
        for part in (guide.prices, guide.factors, guide.charges)
    ]
    sums, values = aligned_zeros((2, 2, nodes)), np.zeros((2, nodes), np.int64)
    values[1, 0] = problem.value(plan.prefix)
    return [
        Forward(
            *(tables[0], tables[1], tables[2], guide.one_child_each, plan.suffix.astype(np.int32)),
            sums=sums,
            values=values,
            lanes=aligned_zeros((3, LANES), np.float64),
            lane_values=aligned_zeros(LANES, np.int64),
            level=np.array([-1], np.int64),
            reference=aligned_zeros(1),
            start_prices=aligned_zeros((1, problem.machines), np.float32),
            slot_terms=aligned_zeros((len(Charge), slots), np.float32),
            root_family=plan.root_family(problem),
            ruled=with_workspace(beam.shop, slots, 1 + slots // LANES).ruled,
        )
        for _ in range(threads)
    ]


@inlined
def _priced_waste(beam: Beam, worker: Worker, prices: Array) -> Vector:
    total = filled(prices, 0)
    for machine in range(beam.shop.machines):
        front, work = (
            load(worker.parts[FRONT], machine, 0),
            load(worker.parts[FRONT_WORK], machine, 0),
        )
        total += to_double(front - work) * spread(prices, FADING_PRICE, machine)
    return total


@inlined
def _last_family(beam: Beam, forward: Forward, ruled: Ruled, depth: int, node: int) -> int:
    """The family that the line is set up for after a node."""
    if depth == 0:
        return forward.root_family
    job = (beam.choices[depth, node] >> 1) % np.uint32(len(ruled.families) - 1)
    return widened(ruled.families[job])


@routine
def _grow(beam: Beam, worker: Worker, forward: Forward, ruled: Ruled | None, count: int) -> None:
    """Turns the parents in the tiles into their children."""
    shop, depth, lanes = beam.shop, beam.status[DEPTH], forward.lanes
    fronts, work = worker.parts[FRONT], worker.parts[FRONT_WORK]
    prices, factors = forward.prices[depth - 1], forward.factors[depth - 1]
    fading = load(lanes, FADING, 0) - _priced_waste(beam, worker, prices)
    if ruled is not None:
        for lane in range(count):
            before = _last_family(beam, forward, ruled, depth - 1, widened(worker.parents[lane]))
            ruled.scratch[PAIRS, lane] = before * ruled.stride + ruled.families[worker.jobs[lane]]
        gather_rows(ruled.setups, ruled.scratch[PAIRS], 0, worker.times[ruled.setup_row :], 0)
    ends = to_double(append_jobs(shop, ruled, fronts, worker.times, 0))
    for machine in range(shop.machines):
        store(work, machine, 0, load(work, machine, 0) + load(worker.times, machine, 0))
    store(lanes, FADING, 0, (fading + _priced_waste(beam, worker, prices)) * factors[DECAY])

    if factors[FORECAST]:
        average, each = filled(lanes, 0), 1 / max(1, len(beam.constants) - depth)
        for machine in range(shop.machines):
            remaining = to_double(spread(beam.loads, 0, machine) - load(work, machine, 0))
            average = maximum(average, to_double(load(fronts, machine, 0))) + remaining * each
        store(lanes, LASTING, 0, load(lanes, LASTING, 0) + (ends + average) * factors[FORECAST])
    charges = forward.charges
    for lane in range(count):
        job, end = widened(worker.jobs[lane]), widened(fronts[shop.machines - 1, lane])
        lateness = end - charges[DUE, job]
        charge = max(charges[LATE, job] * lateness, charges[EARLY, job] * -lateness)
        lanes[LASTING, lane] += charge + charges[BIAS, job]
        value, terms = forward.lane_values[lane], terms_of(shop.terms, job)
        forward.lane_values[lane] = add_cost(shop.form, shop.horizon, value, end, terms)


@routine
def _build(beam: Beam, worker: Worker, forward: Forward, first: int, count: int) -> None:
    """Fills the tiles with `count` nodes from `first`, and finds their shares of the guide."""
    depth, lanes = beam.status[DEPTH], forward.lanes
    take_parents(beam, worker, first, count)
    load_part(beam, worker, FRONT)
    load_part(beam, worker, FRONT_WORK)
    for lane in range(count):
        parent = worker.parents[lane]
        lanes[LASTING, lane] = forward.sums[1 - depth % 2, LASTING, parent]
        lanes[FADING, lane] = forward.sums[1 - depth % 2, FADING, parent]
        forward.lane_values[lane] = forward.values[1 - depth % 2, parent]
    if depth:
        _grow(beam, worker, forward, forward.ruled, count)
    if depth < len(beam.constants):
        prices = forward.prices[depth]
        share = load(lanes, LASTING, 0) * forward.factors[depth, COST] + load(lanes, FADING, 0)
        for machine in range(beam.shop.machines):
            front = to_double(load(worker.parts[FRONT], machine, 0))
            share += front * spread(prices, FRONT_PRICE, machine)
            work = to_double(load(worker.parts[FRONT_WORK], machine, 0))
            share += work * spread(prices, WORK_PRICE, machine)
        store(lanes, SHARE, 0, share)


@routine
def _enter_level(beam: Beam, worker: Worker, forward: Forward, ruled: Ruled | None) -> None:
    """Works out what is the same for every node."""
    depth, machines, terms = beam.status[DEPTH], beam.shop.machines, forward.slot_terms
    forward.level[0] = depth
    prices, cost = forward.prices[depth], forward.factors[depth, COST]
    for machine in range(machines):
        forward.start_prices[0, machine] = prices[START, machine]
    for slot in range(beam.status[SLOTS]):
        job = beam.slot_jobs[slot]
        terms[DUE, slot] = forward.charges[DUE, job]
        for charge in range(LATE, BIAS + 1):
            terms[charge, slot] = forward.charges[charge, job] * cost
        if ruled is not None:
            ruled.scratch[FAMILIES, slot] = ruled.families[job]
            lags, row = (
                beam.shop.times[job, ruled.lag_row :],
                (1 + slot // LANES) * ruled.lag_row,
            )
            for machine in range(min(machines, len(lags))):
                ruled.junctions[row + machine, slot % LANES] = lags[machine]
    for first in range(0, beam.status[SLOTS], LANES):
        bias = load(terms, BIAS, first)
        for machine in range(machines):
            time = load(beam.slot_floats, first // LANES * machines + machine, 0)
            bias = fused(time, prices[TIME, machine], bias)
        store(terms, BIAS, first, bias)
    _build(beam, worker, forward, 0, 1)
    forward.reference[0] = forward.lanes[SHARE, 0]


@inlined
def _ranks(guides: Vector) -> Vector:
    """Integers from 0 that rank as the guides do, but for their last bit."""
    size = (float_bits(guides) & 0x7FFFFFFF) >> 1
    return where(guides < 0, 2**30 - size, 2**30 + size)


@inlined
def _add_charge(
    forward: Forward, weights: Array, lane: int, block: int, guide: Vector, end: Vector
) -> Vector:
    terms, first = forward.slot_terms, block * LANES
    lateness = end + (spread(weights[ORIGIN], 0, lane) - load(terms, DUE, first))
    late, early = load(terms, LATE, first) * lateness, load(terms, EARLY, first) * (0 - lateness)
    return guide + maximum(late, early) + spread(weights[BASE], 0, lane)


@routine
def _add_lookahead(beam: Beam, worker: Worker, forward: Forward, lane: int) -> None:
    machines, depth, weights = beam.shop.machines, beam.status[DEPTH], worker.weights
    each = 1 / max(1, len(beam.constants) - depth - 1)
    for first in range(0, beam.status[SLOTS], LANES):
        end = average = filled(weights, 0)
        for machine in range(machines):
            time = load(beam.slot_floats, first // LANES * machines + machine, 0)
            end = maximum(end, spread(weights[NEAR], machine, lane)) + time
            remaining = spread(weights[REMAINING], machine, lane) - time
            average = fused(remaining, each, maximum(average, end))
        guide = load(worker.guides, 0, first)
        store(worker.guides, 0, first, fused(average, forward.factors[depth, LOOKAHEAD], guide))


@inlined
def _pool_node(beam: Beam, worker: Worker, node: int, only_best: bool) -> None:
    free = beam.free[beam.status[DEPTH] % 2, node]
    best_rank, best_block = _NO_RANK, 0
    for block in range((beam.status[SLOTS] + LANES - 1) // LANES):
        ranks = _ranks(load(worker.guides, 0, block * LANES))
        if not only_best:
            pool_children(beam, worker, ranks, free[block], node, block, 0)
            continue
        rank = least(where(mask_of(free[block]), ranks, _NO_RANK))
        if rank < best_rank:
            best_rank, best_block = rank, block
    if only_best:
        ranks = _ranks(load(worker.guides, 0, best_block * LANES))
        chosen = 1 << lowest_bit(bits_of(ranks == best_rank) & free[best_block])
        pool_children(beam, worker, ranks, chosen, node, best_block, 0)
        beam.pools.status[DROPPED] = 1


@routine
def _weigh_nodes(beam: Beam, worker: Worker, forward: Forward, count: int) -> None:
    """Makes each node's guide linear in a child's starts and times, but for its charge."""
    depth, machines, weights = beam.status[DEPTH], beam.shop.machines, worker.weights
    origin, zero = load(worker.parts[FRONT], 0, 0), filled(weights, 0)
    for machine in range(machines):
        store(weights[NEAR], machine, 0, to_float(load(worker.parts[FRONT], machine, 0) - origin))
        remaining = spread(beam.loads, 0, machine) - load(worker.parts[FRONT_WORK], machine, 0)
        store(weights[REMAINING], machine, 0, to_float(remaining))
    store(weights[ORIGIN], 0, 0, to_float(origin))
    store(weights[BASE], 0, 0, zero)
    has_path = beam.constants[depth, WEIGHT] != 0
    if has_path:
        onward = zero
        for machine in range(machines - 1, -1, -1):
            store(weights[PATH], machine, 0, onward + forward.prices[depth, PATH_LENGTH, machine])
            onward += passing_time(beam, worker, machine)
        weigh_paths(beam, worker)
    held = zero  # under blocking, a machine is free when the job starts on the next
    for machine in range(machines):
        price = spread(forward.start_prices, 0, machine) + held
        if has_path:
            held = load(weights[START_PRICE], machine, 0)
            if not beam.shop.blocking or machine == machines - 1:
                store(weights[TIME_PRICE], machine, 0, load(weights[TIME_PRICE], machine, 0) + held)
                price, held = price + held, zero
        else:
            store(weights[TIME_PRICE], machine, 0, zero)
        store(weights[START_PRICE], machine, 0, price)
    for lane in range(count):
        weights[BASE, 0, lane] += np.float32(forward.lanes[SHARE, lane] - forward.reference[0])


@routine
def _expand(
    beam: Beam, worker: Worker, forward: Forward, ruled: Ruled | None, first: int, count: int
) -> None:
    depth, machines, weights = beam.status[DEPTH], beam.shop.machines, worker.weights
    _weigh_nodes(beam, worker, forward, count)
    for lane in range(count):
        if forward.lane_values[lane] >= beam.upper_bound:
            continue
        if ruled is not None:
            last = _last_family(beam, forward, ruled, depth, first + lane)
        for block in range((beam.status[SLOTS] + LANES - 1) // LANES):
            guide, end = load(forward.slot_terms, BIAS, block * LANES), filled(weights, 0)
            if ruled is not None:
                tiles, band = ruled.junctions, ruled.lag_row
                families = load(ruled.scratch, FAMILIES, block * LANES)
                gather_setups(ruled, filled(ruled.scratch, last), families, tiles)
                # The first lag is the release date, which counts from moment 0.
                end -= spread(weights[ORIGIN], 0, lane)
            for machine in range(machines):
                time = load(beam.slot_floats, block * machines + machine, 0)
                free = spread(weights[NEAR], machine, lane)
                if ruled is not None:
                    end += to_float(load(tiles, (1 + block) * band + machine, 0))
                    free += to_float(load(tiles, machine, 0))
                start = maximum(end, free)
                end = start + time
                guide += priced_step(weights, machine, lane, start, time)
            guide = _add_charge(forward, weights, lane, block, guide, end)
            store(worker.guides, 0, block * LANES, guide)
        if forward.factors[depth, LOOKAHEAD]:
            _add_lookahead(beam, worker, forward, lane)
        _pool_node(beam, worker, first + lane, forward.one_child_each and depth > 0)


@routine
def _append_suffix(
    beam: Beam, worker: Worker, forward: Forward, ruled: Ruled | None, first: int, count: int
) -> None:
    shop, fronts, values = beam.shop, worker.parts[FRONT], forward.lane_values
    if ruled is not None:
        for lane in range(count):
            last = _last_family(beam, forward, ruled, beam.status[DEPTH], first + lane)
            ruled.scratch[LANE_FAMILIES, lane] = last
        families = load(ruled.scratch, LANE_FAMILIES, 0)
    for job in forward.suffix:
        for row in range(shop.times.shape[1]):
            store(worker.times, row, 0, spread(shop.times, job, row))
        if ruled is not None:
            before, families = families, filled(ruled.scratch, ruled.families[job])
            gather_setups(ruled, before, families, worker.times[ruled.setup_row :])
        append_jobs(shop, ruled, fronts, worker.times, 0)
        for lane in range(count):
            end, terms = widened(fronts[shop.machines - 1, lane]), terms_of(shop.terms, job)
            values[lane] = add_cost(shop.form, shop.horizon, values[lane], end, terms)


@kernel
def advance_forward(beam: Beam, worker: Worker, forward: Forward) -> None:
    """Works through the nodes, with any other workers, until the effort is spent."""
    first, count = next_nodes(beam, worker, False)
    while count:
        depth = beam.status[DEPTH]
        is_inner = depth < len(beam.constants)
        if is_inner and forward.level[0] != depth:
            _enter_level(beam, worker, forward, forward.ruled)
        _build(beam, worker, forward, first, count)
        if is_inner:
            inherit_free_jobs(beam, worker, first, count)
            save_part(beam, worker, FRONT, first)
            save_part(beam, worker, FRONT_WORK, first)
            for lane in range(count):
                forward.sums[depth % 2, LASTING, first + lane] = forward.lanes[LASTING, lane]
                forward.sums[depth % 2, FADING, first + lane] = forward.lanes[FADING, lane]
                forward.values[depth % 2, first + lane] = forward.lane_values[lane]
            _expand(beam, worker, forward, forward.ruled, first, count)
        else:
            _append_suffix(beam, worker, forward, forward.ruled, first, count)
            note_leaves(worker, forward.lane_values, first, count)
        first, count = next_nodes(beam, worker, True)
