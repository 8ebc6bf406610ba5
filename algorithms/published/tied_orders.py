"""NEH with care for jobs of equal total time (Puka, Duda and Stawowy, 2022)."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from shopbeam.algorithms.published.neh import plain_neh
from shopbeam.algorithms.search.batch_steps import best_of, insert_orders, must_wind_up
from shopbeam.algorithms.search.chains import construct
from shopbeam.algorithms.search.orders import by_total, tied_groups
from shopbeam.algorithms.search.search import FlowSearch, notify
from shopbeam.model.arrays import NO_JOBS, Array, Jobs
from shopbeam.model.errors import InputError
from shopbeam.model.ticks import from_ticks

# A cell is one machine at one position. The rate is cautious, and the same on every backend.
_CELLS_A_SECOND = 1e9
_LONGEST_UNTIMED_SECONDS = 600
_LONGEST_GROUP_SECONDS = 20


def neh_first(search: FlowSearch) -> None:
    """Runs NEH, choosing among jobs of equal total time.

    Of the jobs with equal totals, the next is the first that gives the least makespan.
    """
    _group_by_group(search, _insert_greedily)


def neh_combination(search: FlowSearch) -> None:
    """Inserts each group of tied jobs in every order, and keeps the first best.

    A group that is too large for that is inserted as by NEH-First.
    """
    too_large: list[int] = []

    def insert_group(_: FlowSearch, sequence: Jobs, group: Jobs) -> Jobs | None:
        cells = _cells(search, len(sequence), len(sequence) + len(group))
        allowed = min(_LONGEST_GROUP_SECONDS, search.seconds_left / 2) * _CELLS_A_SECOND
        if len(group) > 1 and math.factorial(min(len(group), 20)) * cells > allowed:
            too_large.append(len(group))
            return _insert_greedily(search, sequence, group)
        bests = []
        for numbers in _chunks(search, math.factorial(len(group))):
            batch = insert_orders(search, sequence, _permutations(group, numbers))
            if batch is None:
                return None
            bests.append(best_of(search.engine, batch))
        return (
            bests[0]
            if len(bests) == 1
            else best_of(search.engine, search.engine.upload(np.array(bests)))
        )

    _group_by_group(search, insert_group)
    if too_large:
        search.best.details["groups_not_enumerated"] = len(too_large)
        notify(
            f"{len(too_large)} groups of tied jobs, of up to {max(too_large)}, were too large to "
            "enumerate, and were inserted as by neh-first"
        )


def neh_exhaustive(search: FlowSearch) -> None:
    """NEH from every order that the ties allow."""
    groups = tied_groups(search.problem.sorting_times)
    count = order_count(groups)
    seconds = search.seconds_left if search.is_timed else _LONGEST_UNTIMED_SECONDS
    if count > max(1, seconds * _CELLS_A_SECOND / _cells(search, 0, search.problem.jobs)):
        raise InputError(
            f"the ties allow {count_in_words(count)} orders, too many to finish; "
            "use neh-random:samples=1000"
        )

    def orders(numbers: Array) -> Jobs:
        parts = []
        for group in reversed(groups):
            numbers, own = np.divmod(numbers, math.factorial(len(group)))
            parts.append(_permutations(group, own))
        return np.hstack(parts[::-1])

    _sample(search, count, orders)


def neh_random(search: FlowSearch, samples: int) -> None:
    """NEH from orders whose ties are broken at random."""
    totals = search.problem.sorting_times.sum(axis=1)
    ranks = np.unique(-totals, return_inverse=True)[1]

    def orders(numbers: Array) -> Jobs:
        keys = ranks + search.random.random((len(numbers), len(ranks))) / 2
        return keys.argsort(axis=1).astype(np.int32)

    _sample(search, samples, orders)


def order_count(groups: list[Jobs]) -> int:
    """How many orders by total time there are."""
    return math.prod(math.factorial(len(group)) for group in groups)


def count_in_words(count: int) -> str:
    """Writes a count in full, or roughly if it is huge."""
    if count < 10**18:
        return str(count)
    exponent = math.floor(math.log10(count))
    return f"about {count / 10**exponent:.1f}e{exponent}"


def _cells(search: FlowSearch, placed: int, length: int) -> int:
    return (length * (length + 1) - placed * (placed + 1)) // 2 * (search.problem.machines + 8)


def _chunks(search: FlowSearch, count: int) -> Iterator[Array]:
    """The numbers below `count`, in batches. Under a time limit the first are small."""
    most = max(32, min(2**22 // search.problem.jobs, max(1024, 32 * search.engine.busy_chains)))
    first, size = 0, 32 if search.is_timed else min(most, 1024)
    while first < count:
        yield np.arange(first, min(count, first + size))
        first, size = first + size, min(most, 2 * size) if search.is_timed else size


def _permutations(group: Jobs, numbers: Array) -> Jobs:
    """The permutations with these numbers in lexicographic order."""
    picks = np.zeros((len(numbers), len(group)), np.int64)
    for place in range(len(group) - 2, -1, -1):
        numbers, picks[:, place] = np.divmod(numbers, len(group) - place)
        picks[:, place + 1 :] += picks[:, place + 1 :] >= picks[:, [place]]
    return group[picks]


def _sample(search: FlowSearch, count: int, orders: Callable[[Array], Jobs]) -> None:
    engine, done, total, lowest, highest = search.engine, 0, 0, math.inf, 0
    # Meeting the bound ends most searches, but this one also owes its mean and worst.
    counting = search.aside(search.problem)
    for numbers in _chunks(search, count):
        batch = insert_orders(counting, NO_JOBS, orders(numbers))
        if batch is None or search.best.value <= search.limits.target:
            break
        values = engine.download(engine.evaluate(batch)).tolist()
        done, total = done + len(values), total + sum(values)
        lowest, highest = min(lowest, *values), max(highest, *values)
        counting.best.offer(best_of(engine, batch))
        search.best.offer(counting.best.solution)
    search.best.count_candidates(counting.best.candidates)
    if done < count and search.is_timed and not search.limits.cancelled:
        notify(f"only {done} of the {count} orders were tried in the time")
    if not done:
        plain_neh(search)
        return
    scale = search.problem.scale
    search.best.details.update(
        orders=done,
        best=from_ticks(int(lowest), scale),
        mean=total / done / scale,
        worst=from_ticks(highest, scale),
    )


def _insert_greedily(search: FlowSearch, sequence: Jobs, group: Jobs) -> Jobs | None:
    engine = search.engine
    while len(group):
        if must_wind_up(search, len(sequence)):
            return None
        batch = engine.upload(np.tile(sequence, (len(group), 1)))
        cell = engine.download(
            engine.least(engine.insertions(batch, engine.upload(group)), 1, None)
        )
        row, position = divmod(int(cell[0]), len(sequence) + 1)
        sequence, group = np.insert(sequence, position, group[row]), np.delete(group, row)
    return sequence


def _group_by_group(
    search: FlowSearch, insert_group: Callable[[FlowSearch, Jobs, Jobs], Jobs | None]
) -> None:
    sequence = NO_JOBS
    for group in tied_groups(search.problem.sorting_times):
        if (longer := insert_group(search, sequence, group)) is None:
            sequence = construct(
                search, by_total(search.problem.sorting_times)[len(sequence) :], placed=sequence
            )
            break
        sequence = longer
    search.best.offer(sequence)
