"""The chains of `evaluator/stages/params.py`, on plain lists, with everything priced afresh."""

from itertools import pairwise, takewhile

from naive_chain import mix
from naive_measures import measures_of, overrun_of, penalised

from shopbeam.evaluator.chain_params import ALLOWANCES, LANES
from shopbeam.evaluator.cooling_params import SHARES, unit_allowances
from shopbeam.evaluator.stages.params import LONGEST_RUN


def below(bits, limit):
    return (bits >> 32) * limit >> 31


def steps(params, number):
    """Each step's random bits, and the allowance that goes with a draw."""
    for count, heat in enumerate(params.temperatures.repeat(params.steps).tolist(), 1):
        table = [each * heat >> 16 for each in unit_allowances().tolist()]
        yield mix(mix(params.seed, number), count), lambda bits, t=table: t[bits % ALLOWANCES]


def kernel_family(case, job):
    return case.problem.stages.families[job]


def is_span(case):
    return case.objective == "makespan" and not case.caps


def changed(case, order, params, bits):
    order, more, source = list(order), mix(bits, 0), below(bits, len(order))
    near = source - params.nearby + below(more, 2 * params.nearby + 1)
    target = min(max(near, 0), len(order) - 1) if more % 4 else below(more, len(order))
    if bits % SHARES < params.swaps:
        order[source], order[target] = order[target], order[source]
        return order
    run = [order[source]]
    extra = 1 + (more >> 2) % (LONGEST_RUN - 1) if bits // SHARES % SHARES < params.runs else 0
    for job in order[source + 1 :][:extra]:
        if not more & 64 and kernel_family(case, job) != kernel_family(case, run[0]):
            break
        run.append(job)
    rest = [job for job in order if job not in run]
    at = target if target < source else max(source, target + 1 - len(run))
    return rest[:at] + run + rest[at:]


def order_chain(case, order, params, number):
    """The best order."""

    def energy_of(order):
        lists, total = case.dispatch(order), 0
        for stage, machines in enumerate(case.stages):
            arrivals = case.moments(lists, stage)
            total += sum(max(case.run(m, lists[m], arrivals).values(), default=0) for m in machines)
        value = case.value(lists)
        return value * params.weight + total if is_span(case) else value

    best, energy = order, energy_of(order)
    for bits, allowance in list(steps(params, number))[1:]:
        trials = [changed(case, order, params, mix(bits, lane)) for lane in range(LANES)]
        scores = [
            (own - allowance(mix(bits, LANES + lane)), lane, own)
            for lane, own in enumerate(map(energy_of, trials))
            if own != energy
        ]
        if scores and min(scores)[0] < energy:
            order, energy = trials[min(scores)[1]], min(scores)[2]
            best = min(best, order, key=lambda one: case.value(case.dispatch(one)))
    return best


class Visit:
    """A chain of lists at one stage."""

    def __init__(self, case, lists, stage, params):
        self.case, self.stage, self.params, self.machines = case, stage, params, case.stages[stage]
        self.is_span, self.arrivals = is_span(case), case.moments(lists, stage)
        leavings, ends = case.moments(lists, stage + 1), case.moments(lists)
        self.tails = [end - leaving for end, leaving in zip(ends, leavings, strict=True)]
        self.paths = [self.longest_paths(lists, job) for job in range(case.jobs)]
        fixed = [job for machine in self.machines for job in case.fixed_on(machine)]
        self.movable = [j for j in range(case.jobs) if case.visits(j, stage) and j not in fixed]

    def longest_paths(self, lists, job):
        """Delays the job by so much that it decides the end of each job that it can hold up."""
        case, delay = self.case, 10**20
        moments = [delay * (other == job) for other in range(case.jobs)]
        for stage in range(self.stage + 1, len(case.sizes)):
            for machine in case.stages[stage]:
                for other, end in case.run(machine, lists[machine], moments).items():
                    moments[other] = end + case.wait(other, stage)
        return {other: end - delay for other, end in enumerate(moments) if end >= delay}

    def path(self, machine, jobs):
        """The makespan, as far as it depends on one machine."""
        case, ends = self.case, {}
        for job, end in case.run(machine, jobs, self.arrivals).items():
            for other, path in self.paths[job].items():
                ends[other] = max(ends.get(other, 0), end + case.wait(job, self.stage) + path)
        return penalised(case, measures_of(case, ends, 0), overrun_of(case, ends))

    def estimate(self, lists):
        """The value, if in each sum the jobs took as long after this stage as they did."""
        case, (ends, setups) = self.case, self.case.outcome(lists)
        leavings = case.moments(lists, self.stage + 1)
        guessed = {job: leavings[job] + self.tails[job] for job in ends}
        measures = measures_of(case, guessed, setups) | {"makespan": max(ends.values())}
        return penalised(case, measures, overrun_of(case, ends))

    def setups(self, machine, jobs):
        return sum(self.case.setup(machine, *pair) for pair in pairwise([None, *jobs]))

    def energy(self, lists, target):
        if not self.is_span:
            return self.estimate(lists)
        paths = [self.path(machine, lists[machine]) for machine in self.machines]
        times = sum(self.case.times[job][m] for m in self.machines for job in lists[m])
        work = times + sum(self.setups(machine, lists[machine]) for machine in self.machines)
        return work + sum(path + self.params.weight * max(0, path - target) for path in paths)

    def home(self, lists, job):
        return next(machine for machine in self.machines if job in lists[machine])

    def drawn_job(self, lists, target, bits):
        job = self.movable[below(bits, len(self.movable))]
        home = self.home(lists, job)
        if self.is_span and self.path(home, lists[home]) <= target:
            job = self.movable[bits % 2**31 * len(self.movable) >> 31]
        for turn in range(self.params.edge_draws):
            own = lists[self.home(lists, job)]
            families = [None, *(kernel_family(self.case, other) for other in own), None]
            if len(set(families[own.index(job) :][:3])) > 1:
                break
            job = self.movable[below(mix(bits, 3 + turn), len(self.movable))]
        return job

    def whole_run(self, own, job, machine):
        def joins(other):
            is_alike = kernel_family(self.case, other) == kernel_family(self.case, job)
            is_free = other in self.movable and self.case.times[other][machine] is not None
            return is_alike and is_free

        before, after = own[: own.index(job)], own[own.index(job) :]
        return [*list(takewhile(joins, before[::-1]))[::-1], *takewhile(joins, after)]

    def moved(self, lists, job, bits):
        """The lists after a random move of a job, or None if it has nowhere to go."""
        case, params, home, more = self.case, self.params, self.home(lists, job), mix(bits, 1)
        usable = [m for m in self.machines if case.times[job][m] is not None]
        ranks = [(more >> 15 * turn) % 2**15 * len(usable) >> 15 for turn in range(params.bias)]
        machine, at = (
            sorted(usable, key=case.times[job].__getitem__)[min(ranks)],
            lists[home].index(job),
        )
        swaps, run = bits % SHARES < params.swaps, [job]
        is_run = not swaps and bits // SHARES % SHARES < params.runs
        for other in lists[home][at + 1 :][: is_run * (1 + (bits >> 16) % 256 % (LONGEST_RUN - 1))]:
            is_alike = bits >> 24 & 1 or kernel_family(case, other) == kernel_family(case, job)
            if case.times[other][machine] is None or not is_alike:
                break
            run.append(other)
        if is_run and (bits >> 30) % SHARES < params.whole_runs:
            run = self.whole_run(lists[home], job, machine)
            job, at = run[0], lists[home].index(run[0])
        leavings = case.moments(lists, self.stage + 1)
        has_setups = case.problem.stages.setups.shape[1] > 1 or case.problem.openings.any()
        pull = (0, 4, 32, 256)[bits >> 25 & 3] if has_setups else 256
        pull = pull and max(1, pull >> params.slackening)
        far = max(1, leavings[job] if bits >> 29 & 1 else 8 * params.nearby)
        shift = ((bits >> 40) % 512 - 256) * (params.nearby if bits >> 27 & 3 else far) // 256
        aim = leavings[job] - case.times[job][home] + shift

        lists = [[j for j in own if m != home or j not in run] for m, own in enumerate(lists)]
        there, scores = lists[machine], []
        for place in range(len(case.fixed_on(machine)), len(there) + (not swaps)):
            if (machine, place + swaps) == (home, at):
                continue
            grown = there[:place] + run + there[place + swaps :]
            added, moment = self.setups(machine, grown), leavings[there[place - 1]] if place else 0
            if swaps:
                other, back = there[place], lists[home]
                if case.times[other][home] is None:
                    continue
                added += self.setups(home, [*back[:at], other, *back[at:]])
                added += case.times[other][home] - case.times[other][machine]
                moment = leavings[other] - case.times[other][machine]
            scores.append((64 * added + pull * abs(moment - aim), place))
        if not scores:
            return None
        place = min(scores)[1]
        partner, lists[machine] = (
            there[place : place + swaps],
            there[:place] + run + there[place + swaps :],
        )
        lists[home][at:at] = partner
        return lists


def list_chain(case, lists, params, number):
    """The best lists."""
    best = lists
    for seed, allowance in steps(params, number):
        visit = Visit(case, lists, below(seed, len(case.sizes)), params)
        for move in range(params.moves if visit.movable else 0):
            bits, target = mix(seed, move), case.value(best) - 1
            job = visit.drawn_job(lists, target, bits)
            if (trial := visit.moved(lists, job, mix(bits, 2))) is None:
                continue
            limit = allowance(mix(bits, 0))
            change = visit.energy(trial, target) - visit.energy(lists, target)
            if not visit.is_span and (change <= limit or (mix(bits, 2) >> 50) % 32 == 0):
                change = case.value(trial) - case.value(lists)
            if change <= limit:
                lists, best = trial, min(best, trial, key=case.value)
    return best
