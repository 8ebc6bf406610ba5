"""Chains on parallel machines, one job at a time, with every load summed afresh."""

from math import inf

from naive_chain import mix

from shopbeam.evaluator.assignments.params import MOST_IDLE_ROUNDS, Change
from shopbeam.evaluator.chain_params import LANES, ChainParams


def loads(times, machine_of):
    totals = [0] * len(times[0])
    for job, machine in enumerate(machine_of):
        if machine is not None:
            totals[machine] += times[job][machine]
    return totals


class Descent:
    """`times` has infinity where a job cannot use a machine."""

    def __init__(self, times, start, params, number):
        self.times, self.params, self.machines = times, params, range(len(times[0]))
        self.machine_of, self.best = list(start), list(start)
        self.stream, self.draws = mix(params.seed, number), 0
        before = max(self.loads())
        if params.shakes:
            self.shake()
        self.descend(before)

    def below(self, limit):
        self.draws += 1
        return (mix(self.stream, self.draws) >> 32) * limit >> 31

    def loads(self):
        return loads(self.times, self.machine_of)

    def relocate(self, job, may_stay, limit=inf):
        own, totals = self.machine_of[job], self.loads()
        ends = [(totals[m] + self.times[job][m], m) for m in self.machines if may_stay or m != own]
        end, machine = min(ends, default=(inf, own))
        if end < limit:
            self.machine_of[job] = machine
        return end < limit

    def swap(self, job):
        own, makespan, times = self.machine_of[job], max(self.loads()), self.times
        for other, partner in sorted((m, j) for j, m in enumerate(self.machine_of) if m != own):
            after = list(self.machine_of)
            after[job], after[partner] = other, own
            totals = loads(times, after)
            if sum(totals) < sum(self.loads()) and max(totals[own], totals[other]) < makespan:
                self.machine_of = after
                return True
        return False

    def each_job(self, step):
        moved = sum(step(job) for job in range(len(self.times)))
        if max(self.loads()) < max(loads(self.times, self.best)):
            self.best = list(self.machine_of)
        return moved

    def moves_and_swaps(self):
        last, idle = 0, 0
        while True:
            while self.each_job(
                lambda job: self.relocate(job, False, self.loads()[self.machine_of[job]])
            ):
                pass
            if not self.each_job(self.swap):
                return
            while self.each_job(self.swap):
                pass
            if max(self.loads()) >= last and idle == MOST_IDLE_ROUNDS:
                return
            last, idle = max(self.loads()), 0 if max(self.loads()) < last else idle + 1

    def shake(self):
        for may_stay in False, True:
            self.each_job(lambda job, stay=may_stay: self.relocate(job, stay, max(self.loads())))

    def descend(self, shakes_below):
        self.moves_and_swaps()
        while self.params.shakes and max(self.loads()) < shakes_below:
            shakes_below = max(self.loads())
            self.shake()
            self.moves_and_swaps()
        if max(self.loads()) <= max(loads(self.times, self.best)):
            self.best = list(self.machine_of)

    def regret(self, job):
        row, own = self.times[job], self.machine_of[job]
        others = [time for machine, time in enumerate(row) if machine != own]
        return row[own] - min([*others, 2**70])

    def iterate(self):
        self.machine_of, params = list(self.best), self.params
        totals, count = self.loads(), len(self.machines)
        ranking = sorted(self.machines, key=lambda machine: -totals[machine])
        critical = totals.count(max(totals)) if params.is_selective else 1
        share = critical + (count - critical) * params.bias / 100
        from_critical = int(
            params.remove * (share / count if params.is_selective else 0.5) + 0.5 + 1e-9
        )
        others = ranking[critical:]
        if params.is_selective:
            others = [machine for rank, machine in enumerate(others, 1) for _ in range(rank)]
        removed = []
        for turn in range(params.remove):
            urn = ranking[:critical] if turn < from_critical or not others else others
            machine = urn[self.below(len(urn))]
            jobs = [job for job, own in enumerate(self.machine_of) if own == machine]
            drawn = self.below(len(jobs))
            if not jobs:
                continue
            job = max(jobs, key=self.regret) if params.is_selective else jobs[drawn]
            if params.change == Change.GREEDY:
                self.machine_of[job] = None
                removed.append(job)
            else:
                horizon = sum(max(time for time in row if time < inf) for row in self.times)
                self.relocate(job, params.change == Change.VIRTUAL, horizon + 1)
        for job in removed:
            self.relocate(job, True)
        self.descend(max(loads(self.times, self.best)) + 1)


def anneal(times, start, params, number, iterations):
    """The best assignment. A machine's list fills a gap with its last job."""
    pairs, allowances = (
        params.promising.T.tolist(),
        ChainParams(temperature=256).allowances().tolist(),
    )
    current, best = list(start), list(start)

    def energy(assignment):
        target, totals = max(loads(times, best)) - 1, loads(times, assignment)
        charged = [load + params.penalty * max(0, load - target) for load in totals]
        return sum(
            price * load for price, load in zip(params.prices.tolist(), charged, strict=True)
        )

    def moves_of(bits, members, temperature):
        """The step's moves, if they pass."""
        job, there = pairs[(bits >> 39) * len(pairs) >> 24]
        moves = [[job, there]]
        if bits & 7 and members[there]:
            partner = members[there][(bits >> 15 & 0xFFFF) * len(members[there]) >> 16]
            options = [machine for owner, machine in pairs if owner == partner]
            onward = options[(bits >> 31 & 0xFF) * len(options) >> 8]
            moves.insert(0, [partner, onward if bits & 7 > 4 else current[job]])
        if any(current[job] == machine for job, machine in moves):
            return []
        after = [dict(moves).get(job, own) for job, own in enumerate(current)]
        allowance = allowances[bits >> 3 & 4095] * temperature >> 8
        return moves if energy(after) - energy(current) <= allowance else []

    for iteration in range(iterations):
        members = [
            [job for job, own in enumerate(current) if own == m] for m in range(len(times[0]))
        ]
        heat = int(params.temperatures[iteration % len(params.temperatures)])
        stream = mix(mix(params.seed, number), iteration)
        for first in range(0, params.steps, LANES):
            batch = [mix(stream, step) for step in range(first, first + LANES)]
            for bits in [bits for bits in batch if moves_of(bits, members, heat)]:
                moves = moves_of(bits, members, heat)
                for job, machine in moves if all(move in pairs for move in moves) else []:
                    old = members[current[job]]
                    old[old.index(job)] = old[-1]
                    old.pop()
                    members[machine].append(job)
                    current[job] = machine
                best = min(best, list(current), key=lambda own: max(loads(times, own)))
    return best
