"""The chains of `evaluator/stages/`, on plain lists, with everything priced afresh."""

from itertools import pairwise, takewhile

from naive_chain import mix

from shopbeam.evaluator.chain_params import ALLOWANCES, LANES
from shopbeam.evaluator.cooling_params import SHARES, unit_allowances
from shopbeam.evaluator.stages.list_params import RUN_REACH, shuffled_allowances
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


def latest_moments(case, machine, before, job, end_by):
    """By when a job must arrive to end in time, and by when the machine must be free."""
    time, setup = case.times[job][machine], case.setup(machine, before, job)
    if not case.downtime:
        return end_by - time, end_by - time - setup
    closed, start = case.closed[machine], end_by
    if case.unbroken[machine]:
        while not closed.isdisjoint(range(start - time, start)):
            start -= 1
    while time > 0:
        start, time = start - 1, time - (start - 1 not in closed)
    free_by = start
    while setup > 0:
        free_by, setup = free_by - 1, setup - (free_by - 1 not in closed)
    return start, free_by


class Visit:
    """A chain of lists at one stage, which aims for a target."""

    def __init__(self, case, lists, stage, params, target):
        self.case, self.stage, self.params, self.machines = case, stage, params, case.stages[stage]
        self.is_span, self.arrivals = is_span(case), case.moments(lists, stage)
        horizon, self.cap = case.problem.horizon, min(target, case.problem.horizon)
        deadlines = case.problem.cost.parts[0].terms[0].tolist()
        self.latest = [max(-1, min(self.cap, due + max(0, target - horizon))) for due in deadlines]
        for later in reversed(range(stage + 1, len(case.sizes))):
            for machine in case.stages[later]:
                free_by = self.cap
                for before, job in reversed(list(pairwise([None, *lists[machine]]))):
                    end_by = min(free_by, self.latest[job] - case.wait(job, later))
                    self.latest[job], free_by = latest_moments(case, machine, before, job, end_by)

    def overshoot(self, machine, jobs):
        ends = self.case.run(machine, jobs, self.arrivals)
        late = (end + self.case.wait(j, self.stage) - self.latest[j] for j, end in ends.items())
        return max([-self.cap, *late])

    def energy(self, lists):
        if not self.is_span:
            return self.case.value(lists)
        total = 0
        for machine in self.machines:
            overshoot = self.overshoot(machine, lists[machine])
            total += overshoot + self.params.penalty * max(0, overshoot)
            for before, job in pairwise([None, *lists[machine]]):
                total += self.case.setup(machine, before, job) + self.case.times[job][machine]
            if self.case.downtime and self.case.ready and lists[machine]:
                total -= self.case.ready[machine]  # on the wall clock it is no part of a setup
        return total

    def may_move(self, job):
        return job is not None and not any(job in self.case.fixed_on(m) for m in self.machines)

    def drawn_job(self, lists, bits, edge_draws):
        """None for a separator."""
        cells = [job for machine in self.machines for job in [*lists[machine], None]]
        families = [None if job is None else kernel_family(self.case, job) for job in cells]
        at = below(bits, len(cells))
        home = self.machines[cells[:at].count(None)]
        if not self.may_move(cells[at]) or (
            self.is_span and self.overshoot(home, lists[home]) <= 0
        ):
            at = bits % 2**31 * len(cells) >> 31
        for turn in range(edge_draws):
            if cells[at] is None or {families[at - 1], families[at + 1]} != {families[at]}:
                break
            at = below(mix(bits, 3 + turn), len(cells))
        return cells[at]

    def drawn_run(self, own, job, machine, bits):
        is_whole = (bits >> 25) % SHARES < self.params.whole_runs

        def joins(other):
            is_alike = kernel_family(self.case, other) == kernel_family(self.case, job)
            is_free = self.may_move(other) and self.case.times[other][machine] is not None
            return is_free and (is_alike or (not is_whole and bits >> 24 & 1))

        before, after = own[: own.index(job)], list(takewhile(joins, own[own.index(job) :]))
        if is_whole:
            return [*list(takewhile(joins, before[::-1]))[::-1], *after]
        return after[: 2 + (bits >> 16) % 256 % (LONGEST_RUN - 1)]

    def drawn_machine(self, job, bits):
        usable, more = (
            [m for m in self.machines if self.case.times[job][m] is not None],
            mix(bits, 1),
        )
        draws = range(self.params.bias)
        rank = min((more >> 15 * turn) % 2**15 * len(usable) >> 15 for turn in draws)
        return sorted(usable, key=self.case.times[job].__getitem__)[rank]

    def drawn_places(self, places, machine, there, moment, bits):
        if len(places) <= LANES:
            return places
        centre = places[below(mix(bits, 0), len(places))]
        if (bits >> 33) % SHARES < self.params.near:
            ends = [0, *self.case.run(machine, there, self.arrivals).values()]
            centre = next((place for place in places if ends[place] >= moment), places[-1])
        first = max(places[0], min(centre - (bits >> 41) % LANES, places[-LANES]))
        return range(first, first + LANES)

    def moment_before(self, lists, job):
        home = next(machine for machine in self.machines if job in lists[machine])
        return [0, *self.case.run(home, lists[home], self.arrivals).values()][
            lists[home].index(job)
        ]

    def drawn_family_run(self, lists, job, bits):
        own = next(lists[machine] for machine in self.machines if job in lists[machine])
        if bits // SHARES % SHARES >= self.params.through_runs:
            return [job]

        def joins(other):
            is_alike = kernel_family(self.case, other) == kernel_family(self.case, job)
            return is_alike and self.may_move(other)

        at, left_out = own.index(job), (bits >> 16) % 4
        before, after = (
            list(takewhile(joins, jobs))[: 0 if side == left_out else RUN_REACH]
            for side, jobs in enumerate([own[:at][::-1], own[at + 1 :]])
        )
        return [*before[::-1], job, *after]

    def through_trials(self, lists, job, bits):
        """The lists with a run beside each lane's anchor."""
        case, machine = self.case, self.drawn_machine(job, bits)
        there, family = lists[machine], kernel_family(case, job)
        run = self.drawn_family_run(lists, job, bits)
        places = range(len(case.fixed_on(machine)), len(there) + 1)
        places = self.drawn_places(places, machine, there, self.moment_before(lists, run[0]), bits)
        for lane, place in enumerate(places):
            pair = [None, *there, None][place : place + 2]
            kinds = [None if one is None else kernel_family(case, one) for one in pair]
            anchors = [(kinds[at] != family, at) for at in (0, 1) if pair[at] not in (None, *run)]
            if kinds[0] == kinds[1] != family or not anchors:
                continue
            at = min(anchors)[1]
            trial = beside(case, lists, run, pair[at], goes_after=at == 0)
            if gaps_of(case, trial, run) != gaps_of(case, lists, run):
                yield lane, trial

    def trials(self, lists, job, bits):
        """The lists after a random move of a job, by lane."""
        case, params, machine = self.case, self.params, self.drawn_machine(job, bits)
        home = next(machine for machine in self.machines if job in lists[machine])
        swaps, run = machine != home and bits % SHARES < params.swaps, [job]
        if not swaps and bits // SHARES % SHARES < params.runs:
            run = self.drawn_run(lists[home], job, machine, bits)
        at = lists[home].index(run[0])
        rest = [[j for j in own if m != home or j not in run] for m, own in enumerate(lists)]
        there = rest[machine]
        places = range(len(case.fixed_on(machine)), len(there) + (not swaps))
        places = self.drawn_places(places, machine, there, self.moment_before(lists, run[0]), bits)
        for lane, place in enumerate(places):
            trial, partner = list(rest), there[place : place + swaps]
            trial[machine] = there[:place] + run + there[place + swaps :]
            trial[home] = trial[home][:at] + partner + trial[home][at:]
            if trial != lists and all(case.times[other][home] is not None for other in partner):
                yield lane, trial


def gaps_of(case, lists, run):
    """Each operation of a run, with its machine and the other jobs before it there."""
    return {
        (job, machine): [one for one in own[:at] if one not in run or one in case.fixed_on(machine)]
        for machine, own in enumerate(lists)
        for at, job in enumerate(own)
        if job in run
    }


def beside(case, lists, run, anchor, goes_after):
    """The lists after a through move."""
    moved, moment = list(lists), case.moments(lists, 0)[anchor]
    for stage, machines in enumerate(case.stages):
        ends = {m: case.run(m, lists[m], case.moments(lists, stage)) for m in machines}
        host = next((m for m in machines if anchor in lists[m]), None)
        moment = moment if host is None else ends[host][anchor]
        targets = {
            job: home if host is None or case.times[job][host] is None else host
            for job in run
            for home in machines
            if job in lists[home] and job not in case.fixed_on(home)
        }
        for machine in machines:
            own, coming = lists[machine], [job for job in targets if targets[job] == machine]
            at = sum(end < moment for end in ends[machine].values())
            at = own.index(anchor) + goes_after if machine == host else at
            kinds = [None, *(kernel_family(case, one) for one in own), None]
            while coming and kinds[at] == kinds[at + 1] != kernel_family(case, run[0]):
                at += 1 if goes_after else -1
            at = max(at, len(case.fixed_on(machine)))
            before, after = ([j for j in jobs if j not in targets] for jobs in (own[:at], own[at:]))
            moved[machine] = before + coming + after
    return moved


def list_chain(case, lists, params, number):
    """The best lists, and the last."""
    best, allowances = lists, shuffled_allowances().tolist()
    for count, heat in enumerate(params.temperatures.repeat(params.steps).tolist()):
        seed = mix(mix(params.seed, number), count)
        for move in range(params.moves):
            visit = Visit(case, lists, below(seed, len(case.sizes)), params, case.value(best) - 1)
            goes_through = seed % SHARES < params.through
            trials = visit.through_trials if goes_through else visit.trials
            job = visit.drawn_job(lists, mix(seed, move), 0 if goes_through else params.edge_draws)
            if not visit.may_move(job):
                continue
            bits, energy = mix(mix(seed, move), 2), visit.energy(lists)
            allowed = [
                each * heat >> 16 for each in allowances[(bits >> 46) % ALLOWANCES :][:LANES]
            ]
            scores = [
                (visit.energy(trial) - energy - allowed[lane], lane, trial)
                for lane, trial in trials(lists, job, bits)
            ]
            if scores and min(scores)[0] <= 0:
                lists = min(scores)[2]
                best = min(best, lists, key=case.value)
    return best, lists
