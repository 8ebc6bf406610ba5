"""The definitions, written for reading. They judge both backends."""

from itertools import permutations


def front(times, sequence):
    ends = [0] * len(times[0])
    for job in sequence:
        for machine in range(len(ends)):
            before = ends[machine - 1] if machine else 0
            ends[machine] = max(ends[machine], before) + int(times[job][machine])
    return ends


def makespan(times, sequence):
    return front(times, sequence)[-1]


def inserted(sequence, position, job):
    return [*sequence[:position], job, *sequence[position:]]


def without(sequence, job):
    return [other for other in sequence if other != job]


def insertions(times, sequence, job):
    return [makespan(times, inserted(sequence, at, job)) for at in range(len(sequence) + 1)]


def best_move(times, sequence, position):
    """The value and place of the best other position for a job."""
    job = sequence[position]
    values = insertions(times, without(sequence, job), job)
    others = [(value, at) for at, value in enumerate(values) if at != position]
    return min(others, default=(values[0], 0))


def optimum(times):
    return min(makespan(times, order) for order in permutations(range(len(times))))


def by_total(times):
    return sorted(range(len(times)), key=lambda job: -sum(times[job]))


def neh(times, order):
    sequence = []
    for job in order:
        values = insertions(times, sequence, job)
        sequence.insert(values.index(min(values)), job)
    return sequence
