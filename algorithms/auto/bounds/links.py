"""Bounds the makespan of parallel machines with setups, by the LP that chooses links.

A **link** is a machine, a job, and the job before it there. Every job is entered by one link, and
is left on a machine no more often than it is entered there (Avalos-Rosales, Angel-Bello and
Alvarez, 2015). The duals are a price for each machine and a **toll** for leaving each job on it. In
a list the tolls cancel, so a schedule's priced loads add up to at least each job's cheapest link
with its tolls. That is worked out in whole numbers, so no rounding in the LP can make it wrong.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from shopbeam.algorithms.auto.bounds.beside import Allotment
from shopbeam.algorithms.auto.highs import Program, Solving, by_columns
from shopbeam.evaluator.stages.problem import StageProblem
from shopbeam.model.arrays import Array, Times

_FINEST_PRICE = 2**20
_NEVER = 2**61


@dataclass(frozen=True)
class LinkParams:
    """The LP starts with each job's likeliest links, and grows by those that it wants."""

    most_bytes: int = 200_000_000
    bytes_a_link: int = 32
    """For each of machines × jobs², unless the user gives the memory. Each round prices all."""
    first_links: int = 30
    new_links: int = 6
    rounds: int = 12
    close_enough: float = 0.998
    """It ends once its bound is this near to its own value."""
    seconds_to_start: float = 0.1
    seconds_a_link: float = 5e-5
    """The nominal times: for listing the links, and of a round for each link that it has."""


class Links:
    """Every link that a schedule no longer than some makespan could use."""

    def __init__(self, problem: StageProblem, makespan: int) -> None:
        families, times = problem.stages.families, problem.times
        jobs, every, self.makespan = len(families), np.arange(len(families)), makespan
        self.times: Times = np.where(times < 0, makespan + 1, times).clip(max=makespan + 1).T
        """[machine, job]"""
        self.loads = np.empty((problem.machines, jobs + 1, jobs), np.int64)
        """[machine, job before or the start, job]: the setup and the time."""
        for machine, loads in enumerate(self.loads):
            loads[:jobs] = problem.stages.setups[machine][np.ix_(families, families)]
            loads[jobs] = problem.openings[machine, families]
        self.loads.clip(max=makespan + 1, out=self.loads)
        self.loads[:, every, every] = makespan + 1
        self.loads += self.times[:, None]
        self.earliest: Times = np.pad(self.times, ((0, 0), (0, 1)))
        """[machine, job or the start]: no list reaches its end sooner."""
        self.are_possible: Array = self.loads + self.earliest[:, :, None] <= makespan

    def likeliest(self, count: int) -> Array:
        """Marks so many links into each job: short ones, from jobs that are quick there too."""
        detours = self.earliest - np.append(self.times.min(axis=0), 0)
        guess = np.where(self.are_possible, self.loads + detours[:, :, None], _NEVER)
        chosen: Array = _cheapest(guess, count) & self.are_possible
        return chosen

    @property
    def are_enough(self) -> bool:
        """Whether every job can be entered."""
        return bool(self.are_possible.any(axis=(0, 1)).all())


class Duals:
    """Whole prices and tolls, with what they prove."""

    def __init__(self, links: Links, prices: Array, tolls: Array) -> None:
        machines, _, jobs = links.loads.shape
        top = max(1, min(_FINEST_PRICE, 2**56 // ((links.makespan + 1) * (jobs + machines))))
        self.prices: Times = np.rint(prices / prices.max() * top).astype(np.int64)
        whole = (tolls / prices.max() * top).clip(0, top * links.makespan).astype(np.int64)
        self._links, self._tolls = links, whole
        self.of_jobs: Times = self.reduced_costs().min(axis=(0, 1))
        """The price of each job's cheapest link."""
        # A list pays the start's toll and is not paid back the last job's. An empty one has none.
        at_the_ends = np.minimum(whole[:, :-1].min(axis=1) - whole[:, -1], 0)
        self.level = (sum(self.of_jobs.tolist()) + int(at_the_ends.sum()), int(self.prices.sum()))

    @property
    def bound(self) -> int:
        """No schedule is shorter."""
        return min(-(-self.level[0] // self.level[1]), self._links.makespan + 1)

    def reduced_costs(self) -> Times:
        """Prices every link, with its tolls."""
        links, tolls = self._links, self._tolls
        costs: Times = links.loads * self.prices[:, None, None]
        costs += tolls[:, :, None]
        costs -= tolls[:, None, :-1]
        costs[~links.are_possible] = _NEVER
        return costs


def link_duals(links: Links, params: LinkParams, allotment: Allotment) -> Iterator[Duals]:
    """Yields the duals of each round."""
    machines, _, jobs = links.loads.shape
    chosen = links.likeliest(params.first_links)
    chosen[:, jobs] = links.times <= np.sort(links.times, axis=0)[min(1, machines - 1)]
    for _ in range(params.rounds):
        chosen &= links.are_possible
        if not allotment.take(params.seconds_a_link * int(chosen.sum())):
            return
        unit = max(1, links.makespan) * machines / jobs
        answer = Solving(_program(links, chosen, unit)).wait(allotment.is_over)
        if answer.duals is None or answer.columns is None or not np.isfinite(answer.duals).all():
            return
        of_jobs, prices, tolls = np.split(answer.duals, [jobs, jobs + machines])
        if not (prices := (-prices).clip(0)).max() > 0:
            return
        tolls = -unit * tolls.reshape(machines, -1)
        duals = Duals(links, prices, _completed(links, chosen, prices, tolls, unit * of_jobs))
        yield duals
        if duals.bound >= params.close_enough * unit * answer.columns[-1]:
            return
        chosen |= _cheapest(duals.reduced_costs(), params.new_links)


def _cheapest(costs: Times, count: int) -> Array:
    """Marks so many links into each job."""
    flat = costs.reshape(-1, costs.shape[2])
    chosen, count = np.zeros(flat.shape, bool), min(count, len(flat))
    chosen[np.argpartition(flat, count - 1, axis=0)[:count], np.arange(flat.shape[1])] = True
    return chosen.reshape(costs.shape)


def _program(links: Links, chosen: Array, unit: float) -> Program:
    """Has a column for each chosen link, a dear one for each job, and a last for the makespan.

    The rows are the jobs, the loads, and each machine's jobs with its start.
    """
    (machines, _, jobs), count = chosen.shape, int(chosen.sum())
    machine, before, job = np.nonzero(chosen)
    own, passing = np.arange(count), jobs + machines + machine * (jobs + 1)
    entries: list[Any] = [(job, own, 1), (jobs + machine, own, links.loads[chosen] / unit)]
    entries += [(passing + before, own, 1), (passing + job, own, -1)]
    entries.append((np.arange(jobs), count + np.arange(jobs), 1))  # these stand for any link
    entries.append((jobs + np.arange(machines), count + jobs, -1))
    upper = np.zeros(jobs + machines * (jobs + 2))
    upper[:jobs] = upper[2 * jobs + machines :: jobs + 1] = 1
    lower = np.where(np.arange(len(upper)) < jobs, 1, -np.inf)
    costs = np.concatenate([np.zeros(count), np.full(jobs, links.makespan / unit), [1]])
    return Program(costs, by_columns(entries, len(costs)), lower, upper, False, is_rough=True)


def _completed(links: Links, chosen: Array, prices: Array, tolls: Array, of_jobs: Array) -> Array:
    """Gives a job that the LP cannot enter on a machine the highest toll that no link undercuts."""
    is_known = np.pad(chosen.any(axis=1), ((0, 0), (0, 1)), constant_values=True)
    tolls = np.where(is_known, tolls, np.inf)
    for loads, possible, price, own, known in zip(
        links.loads, links.are_possible, prices, tolls, is_known, strict=True
    ):
        unknown = np.flatnonzero(~known)
        priced = np.where(possible[:, unknown], price * loads[:, unknown], np.inf)
        for _ in range(3):  # such jobs may follow each other
            own[unknown] = ((priced + own[:, None]).min(axis=0) - of_jobs[unknown]).clip(0)
    return tolls
