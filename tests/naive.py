"""The definitions, written for reading. They judge both backends."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, permutations

from naive_measures import is_mixed, measures_of, overrun_of, penalised, problem_for

import shopbeam as sb


@dataclass(frozen=True, eq=False)
class Case:
    """A shop and an objective. In an order, the job number n separates the factories."""

    times: list
    objective: str = "makespan"
    due: list | None = None
    weights: list | None = None
    ready: list | None = None
    blocking: bool = False
    factories: int = 1
    limit: int | None = None
    deadlines: list | None = None
    caps: dict | None = None

    @cached_property
    def shop(self):
        return sb.FlowShop(
            self.times,
            due_dates=self.due,
            weights=self.weights,
            machine_ready=self.ready,
            blocking=self.blocking,
            factories=self.factories,
            max_tardiness=self.limit,
            deadlines=self.deadlines,
        )

    @cached_property
    def problem(self):
        return problem_for(self)

    @property
    def jobs(self):
        return len(self.times)

    @property
    def machines(self):
        return len(self.times[0])

    def passage(self, front, times):
        """When a job starts on each machine, and when it leaves it."""
        starts, leaves = [], []
        for machine, time in enumerate(times):
            starts.append(max(front[machine], leaves[-1] if leaves else 0))
            is_held = self.blocking and machine + 1 < len(times)
            leaves.append(max(starts[-1] + time, front[machine + 1] if is_held else 0))
        return starts, leaves

    def fronts(self, sequence):
        """Before the first job, and after each."""
        fronts = [self.ready or [0] * self.machines]
        for job in sequence:
            fronts.append(self.passage(fronts[-1], self.times[job])[1])
        return fronts

    def front(self, sequence):
        return self.fronts(sequence)[-1]

    def ends(self, sequence):
        return {
            job: front[-1] for job, front in zip(sequence, self.fronts(sequence)[1:], strict=True)
        }

    def cost(self, job, end):
        if self.objective == "makespan":
            excess = 0 if self.limit is None else end - self.due[job] - self.limit
            return end if excess <= 0 else self.problem.horizon + excess
        late = end if self.objective == "flowtime" else end - self.due[job]
        counted = abs(late) if self.objective == "earliness-tardiness" else max(late, 0)
        return counted * (self.weights[job] if self.weights else 1)

    def lines(self, order):
        lines = [[]]
        for job in order:
            lines.append([]) if job == self.jobs else lines[-1].append(job)
        return lines

    def setup(self, machine, before, job):
        return 0

    def outcome(self, order):
        """The jobs' ends, and the sum of the setups."""
        lines, machines = self.lines(order), range(self.machines)
        pairs = [pair for line in lines for pair in pairwise([None, *line])]
        setups = sum(self.setup(machine, *pair) for pair in pairs for machine in machines)
        return {job: end for line in lines for job, end in self.ends(line).items()}, setups

    def value(self, order):
        if is_mixed(self):
            ends, setups = self.outcome(order)
            return penalised(self, measures_of(self, ends, setups), overrun_of(self, ends))
        costs = [self.cost(*pair) for line in self.lines(order) for pair in self.ends(line).items()]
        return max(costs, default=0) if self.objective == "makespan" else sum(costs)

    def price(self, order, job):
        """What counts when placing a job: for a makespan, only its own line."""
        if self.objective != "makespan":
            return self.value(order)
        return self.value(next(line for line in self.lines(order) if job in line))

    def insertions(self, order, job):
        return [self.price(inserted(order, at, job), job) for at in range(len(order) + 1)]

    def insert(self, order, job):
        prices = self.insertions(order, job)
        return inserted(order, prices.index(min(prices)), job)

    def best_move(self, order, position):
        """The price and place of the best other position for a job."""
        prices = self.insertions(without(order, order[position]), order[position])
        others = [(price, at) for at, price in enumerate(prices) if at != position]
        return min(others, default=(prices[0], 0))

    def neh(self, jobs, start=None):
        order = [self.jobs] * (self.factories - 1) if start is None else start
        for job in jobs:
            order = self.insert(order, job)
        return order

    def by_total(self):
        return sorted(range(self.jobs), key=lambda job: -sum(self.times[job]))

    def solutions(self):
        return set(permutations([*range(self.jobs), *[self.jobs] * (self.factories - 1)]))

    def optimum(self):
        return min(map(self.value, self.solutions()))


def inserted(sequence, position, job):
    return [*sequence[:position], job, *sequence[position:]]


def without(sequence, job):
    return [other for other in sequence if other != job]
