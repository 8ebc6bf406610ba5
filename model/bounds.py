"""Lower bounds on the makespan."""

from itertools import combinations

import numpy as np

from shopbeam.model.arrays import Jobs, Times

# Jobs sorted, over all pairs of machines: about 30 ms of work.
_PAIR_EFFORT = 150_000
_PAIR_OVERHEAD = 400


def lower_bound(times: Times, with_pairs: bool = True) -> int:
    """The best of the machine, job and two-machine bounds."""
    by_machine = machine_bounds(times)
    best = max(int(by_machine.max()), job_bound(times))
    return max(best, two_machine_bound(times, by_machine)) if with_pairs else best


def machine_bounds(times: Times) -> Times:
    """Each machine's load, plus the shortest way to it and the shortest way from it."""
    heads, tails = np.zeros(len(times), np.int64), times.sum(axis=1)
    bounds = []
    for machine in np.ascontiguousarray(times.T):
        tails -= machine
        bounds.append(machine.sum() + _shortest_ends(heads, tails))
        heads += machine
    return np.array(bounds)


def job_bound(times: Times) -> int:
    """A job's total. Every other job passes the first machine before it, or the last after."""
    ends = np.minimum(times[:, 0], times[:, -1])
    return int((times.sum(axis=1) - ends).max() + ends.sum())


def two_machine_bound(times: Times, by_machine: Times) -> int:
    """The bound of Lageweg, Lenstra and Rinnooy Kan (1978).

    Two machines keep their capacity and those between become plain delays, a shop that
    Johnson's rule solves. Large shops try only pairs of their busiest machines.
    """
    done = np.cumsum(times, axis=1)
    busiest = np.argsort(-by_machine, kind="stable")
    pairs = _PAIR_EFFORT // (len(times) + _PAIR_OVERHEAD)
    chosen = sorted(busiest[: max(2, int((2 * pairs) ** 0.5))].tolist())
    best = 0
    for first, second in combinations(chosen, 2):
        early, late = times[:, first], times[:, second]
        delays = done[:, second] - done[:, first] - late
        order = johnson_order(early + delays, late + delays)
        paths = np.cumsum(early[order]) + delays[order] + np.cumsum(late[order][::-1])[::-1]
        ends = _shortest_ends(done[:, first] - early, done[:, -1] - done[:, second])
        best = max(best, int(paths.max()) + ends)
    return best


def johnson_order(first: Times, second: Times) -> Jobs:
    """The optimal sequence on two machines (Johnson, 1954)."""
    goes_late = first > second
    return np.lexsort((np.where(goes_late, -second, first), goes_late)).astype(np.int32)


def _shortest_ends(heads: Times, tails: Times) -> int:
    """The least head of one job plus tail of another."""
    first, last = heads.argmin(), tails.argmin()
    if first != last or len(heads) == 1:
        return int(heads[first] + tails[last])
    next_head, next_tail = np.delete(heads, first).min(), np.delete(tails, last).min()
    return int(min(heads[first] + next_tail, next_head + tails[last]))
