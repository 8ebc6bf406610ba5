"""The two-sided beam in float64, with every node recomputed from its prefix and suffix."""

import math

import numpy as np
from naive import Case

from shopbeam.evaluator.beam_plan import Growth, Soft


def sides(case, prefix, suffix):
    mirrored = Case([row[::-1] for row in case.times])
    return case.front(prefix), mirrored.front(suffix[::-1])[::-1]


def work(case, jobs):
    return [sum(case.times[job][machine] for job in jobs) for machine in range(case.machines)]


def free_jobs(case, node):
    return [job for job in range(case.jobs) if job not in node[0] + node[1]]


def bound(case, node):
    return max(map(sum, zip(*sides(case, *node), work(case, free_jobs(case, node)), strict=True)))


def child(node, job, side):
    return (node[0], [job, *node[1]]) if side else ([*node[0], job], node[1])


def bound_children(case, node, constants, upper_bound):
    floor, bound_weight, idle_weight, joint_weight = constants[:4]
    options = []
    for side in 0, 1:
        children = [child(node, job, side) for job in free_jobs(case, node)]
        options.append([one for one in children if bound(case, one) < upper_bound])
    for one in min(options, key=lambda all_: (len(all_), -sum(bound(case, x) for x in all_))):
        share = sum(
            1 - busy / max(end, 1)
            for ends, jobs in zip(sides(case, *one), one, strict=True)
            for end, busy in zip(ends, work(case, jobs), strict=True)
        )
        value = bound(case, one)
        yield bound_weight * (value - floor) + share * (idle_weight + joint_weight * value), one


def soft_maximum(values, temperature):
    top = max(values)
    return top + temperature * math.log2(sum(2 ** ((x - top) / temperature) for x in values))


def soft_path(constants, near, remaining, onward):
    """`onward(passing, machine)` is the way on from the machine that a path runs along."""
    passing = [constants[Soft.STEP] + constants[Soft.EACH] * load for load in remaining]
    lengths = []
    for along, load in enumerate(remaining):
        ways_in = [near[leave] + sum(passing[leave:along]) for leave in range(along + 1)]
        way_in = soft_maximum(ways_in, constants[Soft.END_TEMPERATURE])
        lengths.append(way_in + constants[Soft.LOAD] * load + onward(passing, along))
    return lengths


def linearised(constants, near, remaining, onward):
    """The priced soft path as a function of a child's front and times, by numerical slopes."""

    def value(front, shortening=0):
        lengths = np.array(soft_path(constants, front, remaining, onward)) - shortening
        return constants[Soft.WEIGHT] * soft_maximum(lengths, constants[Soft.TEMPERATURE])

    near, tiny = np.array(near, float), 1e-4 * constants[Soft.END_TEMPERATURE]
    nudges, base = tiny * np.eye(len(near)), value(near)
    by_front = np.array([value(near + x) - value(near - x) for x in nudges]) / (2 * tiny)
    by_time = np.array([value(near, x) - value(near, -x) for x in nudges]) / (2 * tiny)
    return lambda front, times: (
        base + by_front @ (front - near) + constants[Soft.LOAD] * (by_time @ times)
    )


def soft_path_children(case, node, constants, upper_bound, side, biases):
    order = slice(None, None, -1 if side else 1)
    both = sides(case, *node)
    near, far = both[side][order], both[1 - side][order]

    def onward(passing, along):
        ways = [sum(passing[along + 1 : join + 1]) + far[join] for join in range(along, len(far))]
        return soft_maximum(ways, constants[Soft.END_TEMPERATURE])

    path = linearised(constants, near, work(case, free_jobs(case, node))[order], onward)
    for job in free_jobs(case, node):
        one = child(node, job, side)
        grown = sides(case, *one)
        idle = sum(grown[0]) + sum(grown[1]) - sum(work(case, one[0] + one[1]))
        guide = path(grown[side][order], case.times[job][order]) + constants[Soft.IDLE_PRICE] * idle
        guide += constants[Soft.LOAD_PRICE] * sum(work(case, free_jobs(case, one)))
        guide += constants[Soft.EXCESS_PRICE] * max(0, bound(case, one) - constants[Soft.AIM])
        if bound(case, one) < upper_bound:
            yield guide + sum(biases[placed] for placed in one[0] + one[1]), one


def run(case, plan):
    """The best leaf or None, and whether any node was dropped for width."""
    nodes, dropped = [(plan.prefix.tolist(), plan.suffix.tolist())], False
    biases = plan.job_biases(case.jobs).tolist()
    for depth, constants in enumerate(plan.constants.tolist()):
        children = []
        for node in nodes:
            if plan.growth == Growth.BOUND:
                children += bound_children(case, node, constants, plan.upper_bound)
            else:
                children += soft_path_children(
                    case, node, constants, plan.upper_bound, depth % 2, biases
                )
        width = plan.width if depth < plan.wide_levels else max(1, plan.width // plan.thinning)
        dropped |= len(children) > width
        ranked = sorted(range(len(children)), key=lambda index: children[index][0])
        nodes = [children[index][1] for index in sorted(ranked[:width])]
    leaves = [prefix + suffix for prefix, suffix in nodes]
    return min(leaves, key=case.value, default=None), dropped
