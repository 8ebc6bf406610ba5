"""ACH1 to ACH4, for earliness and tardiness: the thesis's chapter 9."""

import numpy as np

from shopbeam.algorithms.beam.forward_guides import idle_weights
from shopbeam.algorithms.search.local_search import Window, reinsert
from shopbeam.algorithms.search.orders import by_due_date
from shopbeam.algorithms.search.search import FlowSearch
from shopbeam.evaluator.cost import Term
from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.model.arrays import Array, Jobs
from shopbeam.model.timing.lines import leaving_times, starts_alone

# The thesis's a, b and c. The last is in the user's unit of time.
_MOSTLY_LATE, _MOSTLY_EARLY, _EARLINESS_A_JOB = 0.9, 0.55, 30


def ach(search: FlowSearch, variant: int) -> None:
    """ACH1 appends jobs by an index that follows the due dates; the others then reinsert.

    NT and NE count candidates, and NE those whose earliness is above the threshold: see
    docs/papers.md. The index takes no weights. ACH4 repeats its pass while that improves.
    """
    sequence = _construct(search)
    value, jobs = search.best.offer(sequence), len(sequence)
    window = _bounded(search.problem) if variant < 4 else None
    step = last_gain = 0
    while variant > 1 and not search.is_over:
        sequence, new_value = reinsert(search, sequence, step % jobs, window)
        step += 1
        if new_value < value:
            value, last_gain = search.best.offer(sequence), step
        is_stale = step - last_gain >= jobs and (variant == 3 or step % jobs == 0)
        if is_stale or (variant == 2 and step == jobs):
            return


def _construct(search: FlowSearch) -> Jobs:
    problem = search.problem
    weights = idle_weights(problem.jobs, problem.machines, shift=1)
    free, front, sequence = np.arange(problem.jobs, dtype=np.int32), problem.ready, []
    for level in range(problem.jobs):
        if search.is_over:
            break
        times = problem.times[free]
        starts = starts_alone(times, front)
        idle = ((starts - front) * weights[level]).sum(axis=1)
        ends = starts[:, -1] + times[:, -1]
        index = _index(problem, idle, ends, problem.terms[Term.DUE, free] - ends, level == 0)
        chosen = np.lexsort((idle, index))[:1]
        sequence.append(free[chosen[0]])
        front = leaving_times(starts[chosen], times[chosen], problem.blocking)[0]
        free = np.delete(free, chosen)
    rest = free[np.argsort(problem.terms[Term.DUE, free], kind="stable")]
    return np.array([*sequence, *rest], np.int32)


def _index(problem: FlowProblem, idle: Array, ends: Array, slack: Array, is_first: bool) -> Array:
    """Ranks the candidates for the next position, as in Table 9.1."""
    left, earliness = len(ends), np.maximum(slack, 0)
    flowtime: Array = (left - 2) / 4 * idle + ends
    late = int((slack < 0).sum())
    very_early = int((slack > left * _EARLINESS_A_JOB * problem.time_scale).sum())
    if not is_first and late > 3 and late >= _MOSTLY_LATE * left:
        return flowtime
    if not is_first and left > 3 and slack.min() > 0 and very_early >= _MOSTLY_EARLY * left:
        return -flowtime if very_early == left else earliness - flowtime
    return earliness


def _bounded(problem: FlowProblem) -> Window:
    """Limits a move to between a job's place by due date and where it ends nearest that date."""
    by_date = np.argsort(by_due_date(problem))

    def window(rest: Jobs, job: int) -> tuple[int, int]:
        from_here = np.cumsum(problem.times[job, ::-1])[::-1]
        ends = (problem.fronts(rest) + from_here).max(axis=1)
        nearest = int(np.abs(ends - problem.terms[Term.DUE, job]).argmin())
        return min(nearest, by_date[job]), max(nearest, by_date[job])

    return window
