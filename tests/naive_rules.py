"""A line's rules, each stated as inequalities. A schedule is their least solution."""

from dataclasses import dataclass, fields
from functools import cached_property
from itertools import permutations

import numpy as np
from naive import Case

import shopbeam as sb

RULES = ("setups", "families", "firsts", "releases", "waits", "no_wait", "fixed")


@dataclass(frozen=True, eq=False)
class RuledCase(Case):
    setups: list | None = None
    families: list | None = None
    firsts: list | None = None
    releases: list | None = None
    waits: list | None = None
    no_wait: bool = False
    fixed: list | None = None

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
            setup_times=self.setups,
            families=self.families,
            first_setups=self.firsts,
            release_dates=self.releases,
            min_waits=self.waits,
            no_wait=self.no_wait,
            fixed=self.fixed,
        )

    def family(self, job):
        return self.families[job] if self.families else job

    def setup(self, machine, before, job):
        if before is None:
            return self.firsts[machine][self.family(job)] if self.firsts else 0
        return self.setups[machine][self.family(before)][self.family(job)] if self.setups else 0

    def inequalities(self, front, before, job):
        """Each (a, b, gap) says that start a >= start b + gap. Start None is moment 0."""
        for machine, time in enumerate(self.times[job]):
            yield machine, None, self.releases[job] if self.releases else 0
            yield machine, None, front[machine] + self.setup(machine, before, job)
            if machine + 1 < self.machines:
                gap = time + (self.waits[job][machine] if self.waits else 0)
                yield machine + 1, machine, gap
                if self.no_wait:
                    yield machine, machine + 1, -gap

    def passages(self, sequence):
        """For each job, when it starts on each machine and when it leaves it."""
        front, before = self.ready or [0] * self.machines, None
        for job in sequence:
            rules = list(self.inequalities(front, before, job))
            starts, is_broken = dict.fromkeys([None, *range(self.machines)], 0), True
            while is_broken:
                is_broken = False
                for later, earlier, gap in rules:
                    if starts[later] < starts[earlier] + gap:
                        starts[later], is_broken = starts[earlier] + gap, self.no_wait
            starts = list(starts.values())[1:]
            front = [start + time for start, time in zip(starts, self.times[job], strict=True)]
            front, before = [*starts[1:], front[-1]] if self.blocking else front, job
            yield starts, front

    def fronts(self, sequence):
        return [[0] * self.machines, *(front for _, front in self.passages(sequence))]

    def solutions(self):
        fixed = self.fixed or [[]] * self.factories
        free = [job for job in range(self.jobs) if not any(job in line for line in fixed)]
        orders = set(permutations([*free, *[self.jobs] * (self.factories - 1)]))
        return [self.after_fixed(fixed, order) for order in orders]

    def after_fixed(self, fixed, order):
        lines = zip(fixed, self.lines(order), strict=True)
        return [job for first, rest in lines for job in [*first, *rest, self.jobs]][:-1]


def with_rules(case, words, seed=0):
    """Gives a case random rules, for each of `RULES` that is among the words."""
    random, longest = np.random.default_rng([seed, 1]), max(1, np.max(case.times))
    count = min(3, case.jobs) if "families" in words else case.jobs

    def drawn(most, *shape):
        return random.integers(0, most + 1, shape).tolist()

    firsts = random.permutation(case.jobs)[: 1 + case.factories].tolist()
    rules = {
        # Some setups are long, so that a job between two others can shorten the line.
        "setups": (
            np.array(drawn(longest, case.machines, count, count))
            * drawn(2, case.machines, count, count)
        ).tolist(),
        "families": drawn(count - 1, case.jobs),
        "firsts": drawn(2 * longest, case.machines, count),
        "releases": drawn(case.jobs * longest // case.factories, case.jobs),
        "waits": drawn(longest, case.jobs, case.machines - 1),
        "no_wait": True,
        "fixed": [firsts[2 * line : 2 * line + 2] for line in range(case.factories)],
    }
    plain = {field.name: getattr(case, field.name) for field in fields(Case)}
    return RuledCase(**plain, **{name: rule for name, rule in rules.items() if name in words})
