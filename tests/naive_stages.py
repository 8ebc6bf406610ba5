"""Shops with stages in plain Python: their rules, the dispatch rule and every schedule."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise, permutations, product

import numpy as np
from naive_measures import CLASSIC, is_mixed, measures_of, overrun_of, penalised, problem_for

import shopbeam as sb

RULES = ("setups", "families", "firsts", "releases", "waits", "ready", "fixed", "weights", "gaps")


@dataclass(frozen=True, eq=False)
class StageCase:
    times: list
    sizes: list
    objective: str
    due: list
    setups: list | None = None
    families: list | None = None
    firsts: list | None = None
    releases: list | None = None
    waits: list | None = None
    ready: list | None = None
    fixed: list | None = None
    weights: list | None = None
    deadlines: list | None = None
    caps: dict | None = None
    downtime: list | None = None
    unbroken: list | None = None
    is_line: bool = False

    @property
    def jobs(self):
        return len(self.times)

    @cached_property
    def stages(self):
        return [range(*pair) for pair in pairwise([0, *accumulate(self.sizes)])]

    @cached_property
    def arguments(self):
        return {
            "due_dates": self.due,
            "weights": self.weights,
            "machine_ready": self.ready,
            "setup_times": self.setups,
            "families": self.families,
            "first_setups": self.firsts,
            "release_dates": self.releases,
            "fixed": self.fixed,
            "deadlines": self.deadlines,
            "downtime": self.downtime,
            "unbroken": self.unbroken,
        }

    @cached_property
    def shop(self):
        if self.is_line:
            arguments = self.arguments | {"fixed": self.fixed and self.fixed[0]}
            return sb.FlowShop(self.times, min_waits=self.waits, **arguments)
        return sb.HybridFlowShop(self.times, self.sizes, min_waits=self.waits, **self.arguments)

    @cached_property
    def problem(self):
        return problem_for(self)

    def family(self, job):
        return self.families[job] if self.families else job

    def setup(self, machine, before, job):
        """Before a machine's first job, this includes its ready time."""
        if before is None:
            first = self.firsts[machine][self.family(job)] if self.firsts else 0
            return first + (self.ready[machine] if self.ready else 0)
        return self.setups[machine][self.family(before)][self.family(job)] if self.setups else 0

    def visits(self, job, stage):
        return any(self.times[job][machine] is not None for machine in self.stages[stage])

    def wait(self, job, stage):
        goes_on = any(self.visits(job, later) for later in range(stage + 1, len(self.sizes)))
        return self.waits[job][stage] if self.waits and goes_on else 0

    def fixed_on(self, machine):
        return self.fixed[machine] if self.fixed else []

    @cached_property
    def closed(self):
        """Each machine's closed minutes."""
        return [{at for span in own for at in range(*span)} for own in self.downtime]

    def worked(self, machine, moment, length):
        """Works minute by minute, and gives the end."""
        while length > 0:
            length, moment = length - (moment not in self.closed[machine]), moment + 1
        return moment

    def end_of(self, machine, before, job, free, arrival):
        """When a job ends on a machine, which the job before has left at `free`."""
        setup, time = self.setup(machine, before, job), self.times[job][machine]
        if not self.downtime:
            return max(free + setup, arrival) + time
        if before is None and self.ready:
            free, setup = self.ready[machine], setup - self.ready[machine]
        start = max(self.worked(machine, free, setup), arrival)
        if self.unbroken and self.unbroken[machine]:
            while not self.closed[machine].isdisjoint(range(start, start + time)):
                start += 1
        return self.worked(machine, start, time)

    def run(self, machine, jobs, arrivals):
        """Each job's end on one machine."""
        ends, end = {}, 0
        for before, job in pairwise([None, *jobs]):
            ends[job] = end = self.end_of(machine, before, job, end, arrivals[job])
        return ends

    def moments(self, lists, stop=None):
        """When each job is free to go on after the stages before `stop`."""
        moments = list(self.releases or [0] * self.jobs)
        for stage, machines in enumerate(self.stages[:stop]):
            for machine in machines:
                for job, end in self.run(machine, lists[machine], moments).items():
                    moments[job] = end + self.wait(job, stage)
        return moments

    def cost(self, ends):
        """The value of a dictionary of jobs' ends."""
        if self.objective == "makespan":
            return max(ends.values(), default=0)
        total = 0
        for job, end in ends.items():
            lateness = end - self.due[job]
            each = {"flowtime": end, "tardiness": max(0, lateness)}.get(
                self.objective, abs(lateness)
            )
            total += each * (self.weights[job] if self.weights else 1)
        return total

    def outcome(self, lists):
        """The jobs' ends, and the sum of the setups."""
        moments, setups = self.moments(lists), 0
        for machine, jobs in enumerate(lists):
            setups += sum(self.setup(machine, *pair) for pair in pairwise([None, *jobs]))
            setups -= self.ready[machine] if self.ready and jobs else 0
        return {job: moments[job] for jobs in lists for job in jobs}, setups

    def value(self, lists):
        ends, setups = self.outcome(lists)
        if is_mixed(self):
            return penalised(self, measures_of(self, ends, setups), overrun_of(self, ends))
        return self.cost(ends)

    def dispatch(self, order):
        if self.is_line:
            fixed = self.fixed_on(0)
            return [fixed + [job for job in order if job not in fixed] for _ in self.sizes]
        lists = [list(self.fixed_on(machine)) for machine in range(sum(self.sizes))]
        for stage, machines in enumerate(self.stages):
            arrivals = self.moments(lists, stage)
            for job in sorted(order, key=lambda job: stage and arrivals[job]):
                if self.visits(job, stage) and not any(job in lists[m] for m in machines):
                    _, chosen = min(
                        (self.run(machine, [*lists[machine], job], arrivals)[job], machine)
                        for machine in machines
                        if self.times[job][machine] is not None
                    )
                    lists[chosen].append(job)
        return lists

    def fillings(self, stage):
        """Every way to give lists to a stage's machines."""
        machines = self.stages[stage]
        taken = [job for machine in machines for job in self.fixed_on(machine)]
        free = [job for job in range(self.jobs) if self.visits(job, stage) and job not in taken]
        for order in set(permutations([*free, *[-1] * (len(machines) - 1)])):
            lists = [
                self.fixed_on(m) + own for m, own in zip(machines, split(order, -1), strict=True)
            ]
            pairs = zip(machines, lists, strict=True)
            if all(self.times[job][machine] is not None for machine, own in pairs for job in own):
                yield lists

    def solutions(self):
        if self.is_line:
            return list(map(self.dispatch, permutations(range(self.jobs))))
        choices = product(*(list(self.fillings(stage)) for stage in range(len(self.sizes))))
        return [[own for stage in choice for own in stage] for choice in choices]

    def optimum(self):
        return min(map(self.value, self.solutions()))


def split(solution, blank):
    lists = [[]]
    for job in solution:
        lists.append([]) if job == blank else lists[-1].append(int(job))
    return lists


def stage_case(jobs, sizes, seed, longest=20, objective=None, rules=None):
    """A random shop, by default with any objective and about half of the rules."""
    random, machines = np.random.default_rng([seed, jobs]), sum(sizes)
    objective = objective or str(random.choice(["makespan", *CLASSIC]))
    rules = [rule for rule in RULES if random.random() < 0.5] if rules is None else rules
    count = min(3, jobs) if "families" in rules else jobs

    def drawn(most, *shape):
        return random.integers(0, most + 1, shape)

    times = drawn(longest, jobs, machines).astype(object)
    if "gaps" in rules:
        is_barred = random.random(times.shape) < 0.35
        is_barred[np.arange(jobs), drawn(machines - 1, jobs)] = False
        times[is_barred] = None
    fixed = [[] for _ in range(machines)]
    for first, stop in pairwise([0, *accumulate(sizes)]):
        for job in random.permutation(jobs)[: random.integers(3)].tolist():
            if times[job, machine := random.integers(first, stop)] is not None:
                fixed[machine].append(job)
    span = longest * (jobs // max(sizes) + len(sizes))
    given = {
        "setups": drawn(longest, machines, count, count) * drawn(2, machines, count, count),
        "families": drawn(count - 1, jobs),
        "firsts": drawn(longest, machines, count),
        "releases": drawn(span // 2, jobs),
        "waits": drawn(longest, jobs, len(sizes) - 1),
        "ready": drawn(longest, machines),
        "weights": drawn(4, jobs),
    }
    chosen = {name: rule.tolist() for name, rule in given.items() if name in rules and rule.size}
    chosen |= {"fixed": fixed} if "fixed" in rules else {}
    return StageCase(times.tolist(), list(sizes), objective, drawn(span, jobs).tolist(), **chosen)


def on_the_wall(case, seed, is_line=False):
    """The same shop with random closed spans, and some machines whose work may not pause."""
    random, machines = np.random.default_rng([seed, 24]), sum(case.sizes)
    longest = max(time or 1 for own in case.times for time in own)
    downtime = []
    for machine in range(machines):
        count = 2 * int(random.integers(machine == 0, 3 * case.jobs))
        edges = np.cumsum(random.integers(1, 2 * longest, count)) - 1
        downtime.append(edges.reshape(-1, 2).tolist())
    unbroken = (random.random(machines) < 0.4).tolist()
    return replace(case, downtime=downtime, unbroken=unbroken, is_line=is_line)


def wall_line(jobs, machines, seed, objective=None):
    rules = [rule for at, rule in enumerate(RULES) if rule != "gaps" and (seed + at) % 3]
    case = stage_case(jobs, [1] * machines, seed, objective=objective, rules=rules)
    return on_the_wall(replace(case, fixed=case.fixed and [case.fixed[0]] * machines), seed, True)
