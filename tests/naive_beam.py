"""The two-sided beam in float64, with every node recomputed from its prefix and suffix."""

import math

from naive import Case

from shopbeam.evaluator.beam_plan import Growth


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
    floor, bound_weight, idle_weight, joint_weight = constants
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


def soft_path_children(case, node, constants, side, biases):
    step, _, temperature, idle_price = constants
    order = slice(None, None, -1 if side else 1)
    both = sides(case, *node)
    near, far = both[side][order], both[1 - side][order]
    remaining = work(case, free_jobs(case, node))[order]
    machines = range(len(near))
    paths = {
        (leave, along, join): near[leave] + remaining[along] + far[join] + step * (join - leave)
        for leave in machines
        for along in machines[leave:]
        for join in machines[along:]
    }
    longest = max(paths.values())
    weights = {path: 2 ** ((length - longest) / temperature) for path, length in paths.items()}
    total = sum(weights.values())
    near_slope, load_slope = (
        [sum(w for path, w in weights.items() if path[part] == i) / total for i in machines]
        for part in (0, 1)
    )
    for job in free_jobs(case, node):
        one = child(node, job, side)
        grown = sides(case, *one)
        idle = sum(grown[0]) + sum(grown[1]) - sum(work(case, one[0] + one[1]))
        guide = longest + temperature * math.log2(total) + idle_price * idle
        guide += sum(biases[placed] for placed in one[0] + one[1])
        for i in machines:
            guide += near_slope[i] * (grown[side][order][i] - near[i])
            guide -= load_slope[i] * case.times[job][order][i]
        yield guide, one


def run(case, plan):
    """The best leaf or None, and whether any node was dropped for width."""
    nodes, dropped = [(plan.prefix.tolist(), plan.suffix.tolist())], False
    biases = plan.job_biases(case.jobs).tolist()
    for depth, constants in enumerate(plan.constants.tolist()):
        children = []
        for node in nodes:
            if plan.growth == Growth.BOUND:
                children += bound_children(case, node, constants, plan.upper_bound)
            elif bound(case, node) < plan.upper_bound:
                children += soft_path_children(case, node, constants, depth % 2, biases)
        dropped |= len(children) > plan.width
        ranked = sorted(range(len(children)), key=lambda index: children[index][0])
        nodes = [children[index][1] for index in sorted(ranked[: plan.width])]
    leaves = [prefix + suffix for prefix, suffix in nodes]
    return min(leaves, key=case.value, default=None), dropped
