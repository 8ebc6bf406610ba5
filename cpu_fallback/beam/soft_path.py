"""The soft path, and children under the guide of that name, as in docs/algorithms.md.

The GPU does the same float32 operations in the same order: change both or neither.
"""

from shopbeam.cpu_fallback.beam.pool import guide_bits, pool_children
from shopbeam.cpu_fallback.beam.state import (
    DEPTH,
    FRONT,
    FRONT_SLACK,
    SLOTS,
    Beam,
    Worker,
)
from shopbeam.cpu_fallback.runtime.compiler import inlined, routine
from shopbeam.cpu_fallback.runtime.lanes import (
    Vector,
    bits_of,
    bits_to_float,
    filled,
    float_bits,
    fused,
    load,
    maximum,
    spread,
    store,
    to_float,
    truncated,
    where,
)
from shopbeam.cpu_fallback.runtime.threads.pools import CUT_OFF
from shopbeam.evaluator.beam_plan import Soft
from shopbeam.evaluator.chain_params import LANES
from shopbeam.model.arrays import Array

# Float tiles, by step in the growing side's order of machines.
NEAR, REMAINING, PATH, START_PRICE, TIME_PRICE, BASE, LEAVE_SUM, LEAVE_SHARE, LEAVE_DECAY = range(9)
STEP, EACH, END_SHARPNESS, END_TEMPERATURE, SHARPNESS, TEMPERATURE = map(int, list(Soft)[:6])
LOAD, WEIGHT, IDLE_PRICE, LOAD_PRICE, AIM, EXCESS_PRICE = map(int, list(Soft)[6:])


@inlined
def _exp2(exponent: Vector) -> Vector:
    """2^x for x ≤ 0, to five digits. The floor keeps products clear of denormals."""
    exponent = maximum(exponent, -40.0)
    whole = truncated(exponent)
    part = exponent - to_float(whole)
    power = fused(
        fused(fused(fused(part, 0.00684, 0.05327), part, 0.23944), part, 0.69301), part, 1
    )
    return bits_to_float(float_bits(power) + (whole << 23))


@inlined
def _log2(value: Vector) -> Vector:
    bits = float_bits(value)
    mantissa = bits_to_float((bits & 0x007FFFFF) + 0x3F800000)
    ratio = (mantissa - 1) / (mantissa + 1)
    square = ratio * ratio
    series = fused(fused(fused(square, 0.43426, 0.57658), square, 0.96180), square, 2.88539)
    return fused(series, ratio, to_float((bits >> 23) - 127))


@inlined
def _add_term(top: Vector, total: Vector, term: Vector) -> tuple[Vector, Vector, Vector, Vector]:
    """Adds 2^term to total·2^top. Returns the new top and total, and the two parts' factors."""
    rises = top < term
    smaller = _exp2(where(rises, top - term, term - top))
    decay, share = where(rises, smaller, 1), where(rises, 1, smaller)
    return maximum(top, term), fused(total, decay, share), decay, share


@inlined
def passing_time(beam: Beam, worker: Worker, step: int) -> Vector:
    """What a path pays to pass a machine."""
    constants, depth = beam.constants, beam.status[DEPTH]
    remaining = load(worker.weights[REMAINING], step, 0)
    return fused(remaining, spread(constants, depth, EACH), spread(constants, depth, STEP))


@routine
def weigh_paths(beam: Beam, worker: Worker) -> None:
    """Makes the priced soft path linear in a child's front and times. A lane is a node.

    It takes the tiles NEAR and REMAINING, and in PATH the way on from each machine. It leaves
    the front's slopes in START_PRICE, the times' in TIME_PRICE, and the rest in BASE.
    """
    machines, weights = beam.shop.machines, worker.weights
    constants, depth = beam.constants, beam.status[DEPTH]
    end_sharpness = spread(constants, depth, END_SHARPNESS)
    sharpness = spread(constants, depth, SHARPNESS)
    load_share, weight = spread(constants, depth, LOAD), spread(constants, depth, WEIGHT)
    zero, lowest = filled(constants, 0), filled(constants, -1e30)

    top, total, highest = lowest, zero, lowest
    for step in range(machines):
        leave = load(weights[NEAR], step, 0) * end_sharpness
        top, total, decay, share = _add_term(top, total, leave)
        store(weights[LEAVE_SUM], step, 0, total)
        store(weights[LEAVE_SHARE], step, 0, share)
        store(weights[LEAVE_DECAY], step, 0, decay)
        path = fused(load(weights[REMAINING], step, 0), load_share, load(weights[PATH], step, 0))
        path = fused(top + _log2(total), spread(constants, depth, END_TEMPERATURE), path)
        store(weights[PATH], step, 0, path * sharpness)
        highest = maximum(highest, path * sharpness)
        top = fused(passing_time(beam, worker, step), end_sharpness, top)

    paths = zero
    for step in range(machines):
        along = _exp2(load(weights[PATH], step, 0) - highest)
        store(weights[PATH], step, 0, along)
        paths += along

    base = (highest + _log2(paths)) * spread(constants, depth, TEMPERATURE) * weight
    scale, later = weight / paths, zero
    for step in range(machines - 1, -1, -1):
        along = load(weights[PATH], step, 0) * scale
        later += along / load(weights[LEAVE_SUM], step, 0)
        slope = later * load(weights[LEAVE_SHARE], step, 0)
        later *= load(weights[LEAVE_DECAY], step, 0)
        store(weights[START_PRICE], step, 0, slope)
        store(weights[TIME_PRICE], step, 0, zero - along * load_share)
        base -= slope * load(weights[NEAR], step, 0)
    store(weights[BASE], 0, 0, base)


@routine
def _weigh_nodes(beam: Beam, worker: Worker, side: int) -> None:
    """Makes each node's guide linear in a child's starts and times."""
    machines, parts, weights = beam.shop.machines, worker.parts, worker.weights
    near, far, slack = parts[FRONT + side], parts[FRONT + 1 - side], parts[FRONT_SLACK + side]
    constants, depth = beam.constants, beam.status[DEPTH]
    idle_price = spread(constants, depth, IDLE_PRICE)
    load_price = spread(constants, depth, LOAD_PRICE)
    end_sharpness = spread(constants, depth, END_SHARPNESS)
    origin = load(near, machines - 1 if side else 0, 0)

    top, total, rest = filled(constants, -1e30), filled(constants, 0), to_float(origin)
    for step in range(machines - 1, -1, -1):
        machine = machines - 1 - step if side else step
        back = load(far, machine, 0)
        remaining = load(slack, machine, 0) - back
        store(weights[NEAR], step, 0, to_float(load(near, machine, 0) - origin))
        store(weights[REMAINING], step, 0, to_float(remaining))
        top, total, _, _ = _add_term(top, total, to_float(back) * end_sharpness)
        onward = (top + _log2(total)) * spread(constants, depth, END_TEMPERATURE)
        store(weights[PATH], step, 0, onward)
        top = fused(passing_time(beam, worker, step), end_sharpness, top)
        # The near side's idle time counts up to the origin. The child's starts add the rest.
        idle = to_float(origin + back) - to_float(spread(beam.loads, 0, machine) - remaining)
        rest = fused(to_float(remaining), load_price, fused(idle, idle_price, rest))

    weigh_paths(beam, worker)
    for step in range(machines):
        slope = load(weights[START_PRICE], step, 0)
        store(weights[START_PRICE], step, 0, slope + idle_price)
        store(weights[TIME_PRICE], step, 0, load(weights[TIME_PRICE], step, 0) + slope - load_price)
    store(weights[BASE], 0, 0, load(weights[BASE], 0, 0) + rest)


@inlined
def priced_step(weights: Array, step: int, lane: int, start: Vector, time: Vector) -> Vector:
    """What one machine adds to the guides of a node's children."""
    priced_time = time * spread(weights[TIME_PRICE], step, lane)
    return fused(spread(weights[START_PRICE], step, lane), start, priced_time)


@inlined
def _children_bounds(beam: Beam, worker: Worker, lane: int, block: int, side: int) -> Vector:
    """The bounds of one node's children. They prove optima, so they are whole numbers."""
    machines, parts = beam.shop.machines, worker.parts
    near, slack = parts[FRONT + side], parts[FRONT_SLACK + side]
    end = bound = filled(near, 0)
    for step in range(machines):
        machine = machines - 1 - step if side else step
        end = maximum(end, spread(near, machine, lane))
        bound = maximum(bound, end + spread(slack, machine, lane))
        end += load(beam.slot_times, block * machines + machine, 0)
    return bound


@routine
def expand_soft_path(beam: Beam, worker: Worker, first: int, count: int) -> None:
    """Prices every child of the tile's nodes. A lane is a job."""
    depth, machines, weights = beam.status[DEPTH], beam.shop.machines, worker.weights
    side, blocks = depth % 2, (beam.status[SLOTS] + LANES - 1) // LANES
    _weigh_nodes(beam, worker, side)
    for lane in range(count):
        bias = beam.node_biases[1 - side, worker.parents[lane]] + beam.job_biases[worker.jobs[lane]]
        beam.node_biases[side, first + lane] = bias
        weights[BASE, 0, lane] += bias
    near, progress = weights[NEAR], beam.pools.progress[worker.number]
    for block in range(blocks):  # the outer loop, so that its times stay in the nearest cache
        for lane in range(count):
            free = beam.free[side, first + lane, block]
            if not free:
                continue
            guide = spread(weights[BASE], 0, lane) + load(beam.slot_biases, 0, block * LANES)
            end, row = filled(near, 0), block * machines + side * (machines - 1)
            for step in range(machines):
                time = load(beam.slot_floats, row, 0)
                row += 1 - 2 * side
                start = maximum(end, spread(near, step, lane))
                end = start + time
                guide += priced_step(weights, step, lane, start, time)
            hopeful = bits_of(guide_bits(guide) < progress[CUT_OFF]) & free
            # The bound only adds to a guide, so a block that has lost skips it.
            if hopeful and beam.is_bounded:
                bound = _children_bounds(beam, worker, lane, block, side)
                excess = maximum(to_float(bound) - spread(beam.constants, depth, AIM), 0)
                guide = fused(excess, spread(beam.constants, depth, EXCESS_PRICE), guide)
                hopeful &= bits_of(bound < beam.upper_bound)
            if hopeful:
                pool_children(beam, worker, guide_bits(guide), hopeful, first + lane, block, side)
