"""An evaluator's methods in plain Python, for any case of the other naive modules."""

from dataclasses import replace

from naive import inserted, without
from naive_measures import level_value, measures_of
from naive_stages import split

BARRED = 2**62


def version_of(case, times):
    """The case with other times, on the machines that its jobs can use."""
    rows = zip(case.times, times.tolist(), strict=True)
    cells = [
        [None if own is None else new for own, new in zip(*pair, strict=True)] for pair in rows
    ]
    return replace(case, times=cells)


def _jobs(row):
    return [job for job in row if job != -1]


def _fixed(case):
    return 0 if hasattr(case, "sizes") else len((getattr(case, "fixed", None) or [[]])[0])


def _outcome(case, row):
    return case.outcome(case.dispatch(_jobs(row)) if hasattr(case, "sizes") else _jobs(row))


def evaluate(case, row):
    return level_value(case.objective, measures_of(case, *_outcome(case, row)))


def evaluate_lists(case, row):
    solution = split(row, -1)
    if not hasattr(case, "sizes"):
        solution = [case.jobs if job == -1 else job for job in row]
    return level_value(case.objective, measures_of(case, *case.outcome(solution)))


def completions(case, row):
    ends = _outcome(case, row)[0]
    return [ends.get(job, 0) for job in range(case.jobs)]


def insertions(case, row, job):
    free = range(_fixed(case), len(_jobs(row)) + 1)
    return [
        evaluate(case, inserted(row, at, job)) if at in free else BARRED
        for at in range(len(row) + 1)
    ]


def best_moves(case, row):
    """The values, and the positions."""
    free, best = range(_fixed(case), len(_jobs(row))), []
    for at, job in enumerate(row):
        others = [to for to in free if to != at and at in free]
        moves = [(evaluate(case, inserted(without(row, job), to, job)), to) for to in others]
        best.append(min(moves, default=(evaluate(case, row), at)))
    return [[value for value, _ in best], [position for _, position in best]]


def swap(case, row, one, other):
    if one != other and not _fixed(case) <= min(one, other) <= max(one, other) < len(_jobs(row)):
        return BARRED
    return evaluate(case, [row[{one: other, other: one}.get(at, at)] for at in range(len(row))])


def swaps(case, row):
    return [[swap(case, row, one, other) for other in range(len(row))] for one in range(len(row))]
