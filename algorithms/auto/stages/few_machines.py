"""The method of solving a few parallel machines with setups again, in HiGHS.

It is the fix-and-optimise of Fonseca, Figueiroa and Toffolo. The program is the LP of links in
whole numbers. Its answer may hold rings of jobs that no machine starts, which are then forbidden.
"""

import math
from dataclasses import dataclass

import numpy as np

from shopbeam.algorithms.auto.bounds.links import Links, link_rows
from shopbeam.algorithms.auto.budget import Budget
from shopbeam.algorithms.auto.highs import REPEATABLE_NODES, Program, Solving, by_columns
from shopbeam.algorithms.search.search import StageSearch
from shopbeam.evaluator.stages.problem import StageProblem
from shopbeam.model.arrays import Array, Jobs


@dataclass(frozen=True)
class FewMachinesParams:
    """The settings of that method."""

    share: float = 0.3
    least_seconds: float = 30
    """In a shorter run, annealing makes better use of the time."""
    least_jobs_a_machine: int = 12
    """On shorter lists, annealing leaves it nothing to find."""
    jobs: int = 35
    most_jobs: int = 120
    """Machines are freed until they hold so many jobs. With more than the most, none are."""
    links_a_job: int = 10
    seconds: float = 1
    """For one set of machines. It is the nominal time too."""
    most_at_once: int = 4

    def suit(self, problem: StageProblem, seconds: float) -> bool:
        """Whether the method is worth a place in a run of this length."""
        are_long = self.least_jobs_a_machine <= problem.jobs / problem.machines < self.most_jobs / 2
        return are_long and problem.machines > 1 and seconds >= self.least_seconds


class _Part:
    """Some machines and their jobs, which are numbered anew. One must end below the makespan."""

    def __init__(self, links: Links, lists: list[Jobs], params: FewMachinesParams) -> None:
        self._links, self._rings = links, list[list[int]]()
        self._chosen, loads = links.likeliest(params.links_a_job), []
        for machine, jobs in enumerate(lists):
            own = machine, np.append(links.loads.shape[2], jobs)[:-1], jobs
            self._chosen[own] = True
            loads.append(links.loads[own].sum())
        # Only the first must fall, and no other may rise to the makespan.
        self._capacities = np.maximum(loads, links.makespan - 1)
        self._capacities[0] = links.makespan - 1

    def program(self) -> Program:
        """Asks for the least load in all."""
        loads, (machine, before, job) = self._links.loads[self._chosen], np.nonzero(self._chosen)
        entries, lower, upper = link_rows(self._chosen, loads, self._capacities)
        for ring in self._rings:
            within = np.flatnonzero(np.isin(before, ring) & np.isin(job, ring))
            entries.append((len(upper), within, 1))
            lower, upper = np.append(lower, -np.inf), np.append(upper, len(ring) - 1)
        costs = loads.astype(np.float64)
        return Program(costs, by_columns(entries, len(machine)), lower, upper, is_whole=True)

    def lists(self, columns: Array) -> list[list[int]] | None:
        """Reads an answer. If it has rings, it forbids them and gives None."""
        machines, _, count = self._chosen.shape
        used = np.argwhere(self._chosen)[columns > 0.5].tolist()
        onward = {(machine, before): job for machine, before, job in used}

        def follow(machine: int, job: int) -> list[int]:
            jobs = []
            while (machine, job) in onward:
                jobs.append(job := onward.pop((machine, job)))
            return jobs

        lists = [follow(machine, count) for machine in range(machines)]
        while onward:
            self._rings.append(follow(*next(iter(onward))))
        return lists if sorted(job for jobs in lists for job in jobs) == [*range(count)] else None


class FewMachines:
    """Takes the machines that end last below the makespan, one or a few at a time."""

    def __init__(self, search: StageSearch, budget: Budget, params: FewMachinesParams) -> None:
        self._search, self._budget, self._params = search, budget, params
        self._lists, self._value = list[Jobs](), -1

    def take_turn(self, seconds: float) -> None:
        search, budget, problem = self._search, self._budget, self._search.problem
        if search.best.value != self._value:  # or else it goes on from its own gains
            self._lists, self._value = problem.sequences(search.best.solution), search.best.value
        until = budget.deadline_in(min(self._params.seconds, budget.left))
        is_timed = until < math.inf
        at_once = min(search.engine.busy_chains, self._params.most_at_once) if is_timed else 1
        parts = [self._part(machines) for machines in self._draw_machines(at_once)]
        while parts and not search.is_over and search.timer.seconds < until:
            limits = until - search.timer.seconds, None if is_timed else REPEATABLE_NODES
            running = [(one, Solving(one[2].program(), *limits)) for one in parts]
            parts = [one for one, solving in running if self._needs_more(*one, solving)]
        budget.charge(self._params.seconds)
        search.best.offer(problem.solution(self._lists))

    def _needs_more(self, machines: list[int], jobs: Jobs, part: _Part, solving: Solving) -> bool:
        answer = solving.wait(lambda: self._search.is_over)
        if answer.columns is None or answer.is_infeasible:
            return False
        if (lists := part.lists(answer.columns)) is None:
            return True
        trial, problem = list(self._lists), self._search.problem
        for machine, own in zip(machines, lists, strict=True):
            trial[machine] = jobs[own]
        if problem.value(problem.solution(trial)) <= self._value:
            self._lists = trial
        return False

    def _part(self, machines: list[int]) -> tuple[list[int], Jobs, _Part]:
        jobs = np.concatenate([self._lists[machine] for machine in machines])
        stops = np.cumsum([len(self._lists[machine]) for machine in machines])
        lists = np.split(np.arange(len(jobs), dtype=np.int32), stops[:-1])
        links = Links(self._search.problem, self._value, machines, jobs)
        return machines, jobs, _Part(links, lists, self._params)

    def _draw_machines(self, count: int) -> list[list[int]]:
        """Draws sets that share no machine. Each has one that ends last, and its rivals."""
        problem, random, params = self._search.problem, self._search.random, self._params
        loads = np.zeros(problem.machines, np.int64)
        for worked in problem.stages.work_through(self._lists, np.zeros(problem.jobs, np.int64)):
            loads[worked.machine] = worked.ends[-1]
        firsts = random.permutation(np.flatnonzero(loads == self._value))[:count].tolist()
        times = np.where(problem.times < 0, np.inf, problem.times)
        is_quick = times <= np.sort(times, axis=1)[:, :2][:, -1:]
        free, sets = np.setdiff1d(np.arange(problem.machines), firsts).tolist(), []
        for first in firsts:
            machines, jobs = [first], self._lists[first]
            while free and (len(machines) == 1 or len(jobs) < params.jobs):
                odds = is_quick[np.ix_(jobs, free)].sum(axis=0) + 0.1
                machines.append(free.pop(random.choice(len(free), p=odds / odds.sum())))
                jobs = np.append(jobs, self._lists[machines[-1]])
            if len(jobs) <= params.most_jobs:
                sets.append(machines)
        return sets
