"""Children under the soft-path guide, which docs/algorithms.md explains.

The GPU does the same float32 operations in the same order: change both or neither.
"""

from shopbeam.cpu_fallback.beam.pool import guide_bits, pool_children
from shopbeam.cpu_fallback.beam.state import (
    DEPTH,
    FRONT,
    FRONT_SLACK,
    FRONT_WORK,
    SLOTS,
    Beam,
    Worker,
)
from shopbeam.cpu_fallback.runtime.compiler import inlined, routine
from shopbeam.cpu_fallback.runtime.lanes import (
    Vector,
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
from shopbeam.evaluator.chain_rules import LANES

# Float tiles, by step in the growing side's order of machines.
NEAR, START_PRICE, TIME_PRICE, BASE, LEAVE_SUM, LEAVE_SHARE, LEAVE_DECAY, PATH_TOP = range(8)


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


@routine
def _weigh_nodes(beam: Beam, worker: Worker, side: int) -> None:
    """Makes each node's guide linear in a child's starts and times. A lane is a node."""
    machines, parts, weights = beam.shop.machines, worker.parts, worker.weights
    near, far, slack = parts[FRONT + side], parts[FRONT + 1 - side], parts[FRONT_SLACK + side]
    constants, depth = beam.constants, beam.status[DEPTH]
    step_cost, sharpness = spread(constants, depth, 0), spread(constants, depth, 1)
    temperature, idle_price = spread(constants, depth, 2), spread(constants, depth, 3)
    zero, lowest = filled(constants, 0), filled(constants, -1e30)
    origin = load(near, machines - 1 if side else 0, 0)

    top, total, idle = lowest, zero, zero
    for step in range(machines):
        machine = machines - 1 - step if side else step
        front = load(near, machine, 0)
        near_idle = front - load(parts[FRONT_WORK + side], machine, 0)
        far_idle = load(far, machine, 0) - load(parts[FRONT_WORK + 1 - side], machine, 0)
        idle += to_float(near_idle + far_idle)
        leave = (to_float(front) - step_cost * step) * sharpness
        top, total, decay, share = _add_term(top, total, leave)
        store(weights[NEAR], step, 0, to_float(front - origin))
        store(weights[PATH_TOP], step, 0, top)
        store(weights[LEAVE_SUM], step, 0, total)
        store(weights[LEAVE_SHARE], step, 0, share)
        store(weights[LEAVE_DECAY], step, 0, decay)

    top, total, highest = lowest, zero, lowest
    for step in range(machines - 1, -1, -1):
        machine = machines - 1 - step if side else step
        back = load(far, machine, 0)
        top, total, _, _ = _add_term(top, total, (to_float(back) + step_cost * step) * sharpness)
        remaining = to_float(load(slack, machine, 0) - back)
        path_top = fused(remaining, sharpness, load(weights[PATH_TOP], step, 0) + top)
        highest = maximum(highest, path_top)
        store(weights[PATH_TOP], step, 0, path_top)
        store(weights[TIME_PRICE], step, 0, total)

    paths = zero
    for step in range(machines):
        onward = load(weights[TIME_PRICE], step, 0)
        onward *= _exp2(load(weights[PATH_TOP], step, 0) - highest)
        paths = fused(onward, load(weights[LEAVE_SUM], step, 0), paths)
        store(weights[TIME_PRICE], step, 0, onward)

    base = fused(idle_price, idle, (highest + _log2(paths)) * temperature)
    scale, later = 1 / paths, zero
    for step in range(machines - 1, -1, -1):
        onward = load(weights[TIME_PRICE], step, 0) * scale
        later += onward
        near_slope = later * load(weights[LEAVE_SHARE], step, 0)
        later *= load(weights[LEAVE_DECAY], step, 0)
        start_price = near_slope + idle_price
        store(weights[START_PRICE], step, 0, start_price)
        load_slope = onward * load(weights[LEAVE_SUM], step, 0)
        store(weights[TIME_PRICE], step, 0, near_slope - load_slope)
        base -= start_price * load(weights[NEAR], step, 0)
    store(weights[BASE], 0, 0, base)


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
    near, start_price, time_price = weights[NEAR], weights[START_PRICE], weights[TIME_PRICE]
    # Two nodes at a time: one alone would wait on the latency of its recurrence.
    for lane in range(0, count, 2):
        for block in range(blocks):
            biases = load(beam.slot_biases, 0, block * LANES)
            guide = spread(weights[BASE], 0, lane) + biases
            next_guide = spread(weights[BASE], 0, lane + 1) + biases
            end = next_end = filled(near, 0)
            row = block * machines + side * (machines - 1)
            for step in range(machines):
                time = load(beam.slot_floats, row, 0)
                row += 1 - 2 * side
                start = maximum(end, spread(near, step, lane))
                next_start = maximum(next_end, spread(near, step, lane + 1))
                end, next_end = start + time, next_start + time
                guide = fused(spread(time_price, step, lane), time, guide)
                guide = fused(spread(start_price, step, lane), start, guide)
                next_guide = fused(spread(time_price, step, lane + 1), time, next_guide)
                next_guide = fused(spread(start_price, step, lane + 1), next_start, next_guide)
            store(worker.guides, 0, block * LANES, guide)
            store(worker.guides, 1, block * LANES, next_guide)
        for member in range(min(2, count - lane)):
            node = first + lane + member
            if worker.node_bounds[0, lane + member] < beam.upper_bound:
                free = beam.free[side, node]
                for block in range(blocks):
                    ranks = guide_bits(load(worker.guides, member, block * LANES))
                    pool_children(beam, worker, ranks, free[block], node, block, side)
