"""Solves parallel machines with setups outright, where only a few jobs fit on each.

It writes down every list that fits in a makespan. HiGHS then picks at most one for each machine, so
that every job runs once, or shows that there is no such choice.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from shopbeam.algorithms.auto.bounds.beside import Allotment
from shopbeam.algorithms.auto.bounds.links import Links
from shopbeam.algorithms.auto.highs import REPEATABLE_NODES, Program, Solving, by_columns
from shopbeam.algorithms.search.search import StageSearch
from shopbeam.model.arrays import NO_JOBS, Array, Jobs, Times


@dataclass(frozen=True)
class PartitionParams:
    """How many lists are worth writing down."""

    most_lists: int = 20_000
    """With more, HiGHS seldom answers within seconds."""
    seconds_to_list: float = 0.02
    seconds_a_list: float = 1e-4
    """The nominal times: for writing them down, and HiGHS's for each."""


class _Batch(NamedTuple):
    """Lists of one machine and one length, a row each."""

    machine: int
    lists: Jobs


def partition_bounds(
    search: StageSearch, params: PartitionParams, allotment: Allotment
) -> Iterator[int]:
    """Halves the gap between the bound and the incumbent. It offers the schedules that it finds."""
    best, out_of_reach = search.best, search.best.value
    while best.lower_bound < (stop := min(out_of_reach, best.value)):
        if not allotment.take(params.seconds_to_list):
            return
        makespan = (best.lower_bound + stop - 1) // 2
        batches = _all_lists(Links(search.problem, makespan), params.most_lists)
        if batches is None:
            out_of_reach = makespan
            continue
        program = _program(batches, search.problem.jobs, search.problem.machines)
        if not allotment.take(params.seconds_a_list * len(program.costs)):
            return
        nodes = None if allotment.is_timed else REPEATABLE_NODES
        answer = Solving(program, nodes=nodes).wait(allotment.is_over)
        if answer.is_infeasible or not batches:
            yield makespan + 1
        elif answer.columns is None or not _offer(search, batches, answer.columns > 0.5, makespan):
            return


def _all_lists(links: Links, most: int) -> list[_Batch] | None:
    """Gives one order of each set of jobs that fits on a machine, or None if there are too many."""
    batches, count = [], 0
    for machine, loads in enumerate(links.loads):
        lists, ends = np.full((1, 1), loads.shape[1], np.int32), np.zeros(1, np.int64)
        while True:
            fits = loads[lists[:, -1]] <= (links.makespan - ends)[:, None]
            fits[np.arange(len(lists))[:, None], lists[:, 1:]] = False
            if not fits.any():
                break
            if count + fits.sum() > most:
                return None
            rows, jobs = np.nonzero(fits)
            ends = ends[rows] + loads[lists[rows, -1], jobs]
            lists = np.column_stack([lists[rows], jobs.astype(np.int32)])
            # What may follow depends on the last job, so the quickest order to each one goes on.
            kept = _quickest(np.column_stack([np.sort(lists), jobs]), ends)
            lists, ends = lists[kept], ends[kept]
            batches.append(_Batch(machine, lists[_quickest(np.sort(lists), ends), 1:]))
            count += len(batches[-1].lists)
    return batches


def _quickest(keys: Array, ends: Times) -> Array:
    """Of each group of equal rows, finds the one that ends first."""
    by_end = np.argsort(ends, kind="stable")
    return by_end[np.unique(keys[by_end], axis=0, return_index=True)[1]]


def _program(batches: list[_Batch], jobs: int, machines: int) -> Program:
    """Has a column for each list, and a row for each job and each machine."""
    entries: list[Any] = [(NO_JOBS, NO_JOBS, 1)]
    count = 0
    for machine, lists in batches:
        columns = count + np.arange(len(lists))
        entries += [(lists, columns[:, None], 1), (jobs + machine, columns, 1)]
        count += len(lists)
    lower, upper = np.append(np.ones(jobs), np.zeros(machines)), np.ones(jobs + machines)
    return Program(np.zeros(count), by_columns(entries, count), lower, upper, is_whole=True)


def _offer(search: StageSearch, batches: list[_Batch], is_chosen: Array, makespan: int) -> bool:
    """Offers the chosen lists if they are a schedule, and says whether it is as short as asked."""
    problem, chosen = search.problem, [NO_JOBS] * search.problem.machines
    for machine, lists in batches:
        for row in lists[is_chosen[: len(lists)]]:
            chosen[machine] = row
        is_chosen = is_chosen[len(lists) :]
    is_whole = np.array_equal(np.sort(np.concatenate(chosen)), np.arange(problem.jobs))
    return is_whole and search.best.offer(problem.solution(chosen)) <= makespan
