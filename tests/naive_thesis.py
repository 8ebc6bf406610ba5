"""The thesis's constructive heuristics, from its equations, one candidate at a time."""

from naive import inserted, without


def candidate(case, sequence, job, shift=1):
    """A job's weighted idle time, its idle and blocked time, and its front, if it came next."""
    before, k, n, m = case.front(sequence), len(sequence), case.jobs, case.machines
    starts, front = case.passage(before, case.times[job])
    idle = sum(
        m * (starts[i - 1] - before[i - 1]) / (i - shift + k * (m - i + shift) / max(1, n - 2))
        for i in range(2, m + 1)
    )
    return idle, sum(front) - sum(before) - sum(case.times[job]), front


def average_end(case, sequence):
    """When a job with the unplaced jobs' mean times would end."""
    rest = [row for job, row in enumerate(case.times) if job not in sequence]
    means = [sum(column) / len(rest) for column in zip(*rest, strict=True)] or [0] * case.machines
    return case.passage(case.front(sequence), means)[1][-1]


def free(case, sequence):
    return [job for job in range(case.jobs) if job not in sequence]


def ff_index(case, sequence, job):
    idle, _, front = candidate(case, sequence, job)
    return (case.jobs - len(sequence) - 2) / 4 * idle + front[-1]


def lr_index(case, sequence, job):
    idle, _, front = candidate(case, sequence, job, shift=0)
    return (case.jobs - len(sequence) - 2) * idle + front[-1] + average_end(case, [*sequence, job])


def paths(case, index, width):
    firsts = sorted(range(case.jobs), key=lambda job: index(case, [], job))[:width]
    sequences = [[job] for job in sorted(firsts)]
    for sequence in sequences:
        while len(sequence) < case.jobs:
            sequence.append(
                min(free(case, sequence), key=lambda job, s=sequence: index(case, s, job))
            )
    return sequences


def _beam(case, width, step):
    """`step` gives a child's index and its two sums."""
    nodes = [([], 0, 0)]
    for _ in range(case.jobs):
        children = [
            (*step(*node, job), [*node[0], job]) for node in nodes for job in free(case, node[0])
        ]
        kept = sorted(sorted(range(len(children)), key=lambda at: children[at][0])[:width])
        nodes = [(children[at][3], *children[at][1:3]) for at in kept]
    return min((node[0] for node in nodes), key=case.value)


def pch(case, width):
    def step(sequence, idle_sum, end_sum, job):
        idle, _, front = candidate(case, sequence, job)
        idle *= case.jobs - len(sequence) - 2
        index = (
            9 * end_sum + idle_sum + 7 * front[-1] + idle if sequence else ff_index(case, [], job)
        )
        idle_sum = (case.jobs - 3) / case.jobs * (idle_sum + idle)
        return index, idle_sum, end_sum + front[-1] + average_end(case, [*sequence, job])

    return _beam(case, width, step)


def blocking_beam(case, width):
    def step(sequence, waste_sum, end_sum, job):
        _, waste, front = candidate(case, sequence, job)
        first = None if sequence else ff_index(case, [], job)
        if case.objective == "makespan":
            return first or waste_sum + waste, waste_sum + waste, 0
        waste_sum += 14 * waste * (case.jobs - len(sequence) - 2) / case.jobs
        if not sequence:
            return first, waste_sum, 0
        end_sum += front[-1]
        return waste_sum + end_sum, waste_sum, end_sum + average_end(case, [*sequence, job])

    return _beam(case, width, step)


def reinsertion(case, sequence):
    while True:
        start = sequence
        for job in start:
            sequence = min(sequence, case.insert(without(sequence, job), job), key=case.value)
        if sequence == start:
            return sequence


def exchanges(case, sequence, reach, restarts=False):
    def swapped(first, second):
        pair = {first: sequence[second], second: sequence[first]}
        return [pair.get(at, job) for at, job in enumerate(sequence)]

    while True:
        start = sequence
        for first in range(case.jobs):
            seconds = range(first + 1, min(case.jobs, first + 1 + reach))
            sequence = min(
                [sequence, *(swapped(first, second) for second in seconds)], key=case.value
            )
            if restarts and sequence != start:
                break
        if sequence == start:
            return sequence


def composite(case, index, width, improve):
    found = paths(case, index, width)
    best = min(found, key=case.value)
    if improve in ("neh", "pr1"):
        kept = [path[: 3 * case.jobs // 4] for path in found]
        found = [
            case.neh(sorted(free(case, part), key=lambda job: sum(case.times[job])), part)
            for part in kept
        ]
        if improve == "pr1":
            found = [best, *(reinsertion(case, sequence) for sequence in found)]
        return min(found, key=case.value)
    best = reinsertion(case, best) if improve.startswith("ic") else best
    return (
        exchanges(case, best, case.jobs, improve == "ic3")
        if improve in ("fpe", "ic2", "ic3")
        else best
    )


def by_due_date(case):
    return sorted(range(case.jobs), key=case.due.__getitem__)


def neh_edd(case, ties):
    def it2(sequence):
        fronts = case.fronts(sequence)
        steps = zip(fronts[1:], sequence[1:], strict=False)
        return sum(
            sum(case.passage(front, case.times[job])[0]) - sum(front) for front, job in steps
        )

    def it1(sequence):
        return sum(case.front(sequence)) - sum(sum(case.times[job]) for job in sequence)

    score = {
        "it1": it1,
        "ms-taillard": it1,
        "it2": it2,
        "ct": lambda sequence: sum(case.ends(sequence).values()),
        "ms": lambda sequence: case.front(sequence)[-1],
        "et": lambda sequence: (
            -sum(max(0, case.due[j] - end) for j, end in case.ends(sequence).items())
        ),
    }.get(ties, lambda _: 0)
    first, *rest = by_due_date(case)
    sequence, is_on_time = [first], ties == "ms-taillard"
    for job in rest:
        options = [inserted(sequence, at, job) for at in range(len(sequence) + 1)]
        shortest = min(options, key=lambda option: case.front(option)[-1])
        is_on_time = is_on_time and all(
            end <= case.due[j] for j, end in case.ends(shortest).items()
        )
        ranked = options[::-1] if ties == "last" else options
        sequence = shortest if is_on_time else min(ranked, key=lambda s: (case.value(s), score(s)))
    return sequence


def ach1(case):
    sequence = []
    while jobs := free(case, sequence):
        left = len(jobs)
        slack = {job: case.due[job] - candidate(case, sequence, job)[2][-1] for job in jobs}
        late, very_early = (
            sum(s < 0 for s in slack.values()),
            sum(s > 30 * left for s in slack.values()),
        )
        flowtime, earliness = 0, 1
        if sequence and late > 3 and late / left >= 0.9:
            flowtime, earliness = 1, 0
        elif sequence and left > 3 and min(slack.values()) > 0 and very_early >= 0.55 * left:
            flowtime, earliness = -1, very_early < left
        indices = [
            (
                flowtime * ff_index(case, sequence, job) + earliness * max(0, slack[job]),
                candidate(case, sequence, job)[0],
                job,
            )
            for job in jobs
        ]
        sequence.append(min(indices)[2])
    return sequence


def ach(case, variant):
    best = sequence = ach1(case)
    step = last_gain = 0
    while variant > 1:
        job = sequence[step % case.jobs]
        options = [inserted(without(sequence, job), at, job) for at in range(case.jobs)]
        if variant < 4:
            misses = [abs(case.ends(option)[job] - case.due[job]) for option in options]
            first, last = sorted([misses.index(min(misses)), by_due_date(case).index(job)])
            options = options[first : last + 1]
        sequence, step = min(options, key=case.value), step + 1
        if case.value(sequence) < case.value(best):
            best, last_gain = sequence, step
        is_stale = step - last_gain >= case.jobs
        if {2: step == case.jobs, 3: is_stale, 4: is_stale and step % case.jobs == 0}[variant]:
            break
    return best
