"""A chain, one job at a time, as `evaluator/chain_params.py` describes it."""

from itertools import count

import naive

from shopbeam.evaluator.chain_params import ALLOWANCES, LANES, Descent, Ties
from shopbeam.evaluator.cooling_params import SHARES


def mix(key, count):
    bits = (key + (count + 1) * 0x9E3779B97F4A7C15) % 2**64
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB % 2**64
    return (bits ^ bits >> 31) >> 1


class Chain:
    def __init__(self, case, order, placed, params, number):
        self.case, self.params, self.size = case, params, len(order)
        self.stream, self.draws = mix(params.seed, number), 0
        self.best = self.current = None
        self.take(order[:placed])
        self.rebuild(order[placed:])

    def draw(self):
        self.draws += 1
        return mix(self.stream, self.draws)

    def below(self, limit):
        return (self.draw() >> 32) * limit >> 31

    def value(self, sequence):
        return self.case.value(sequence)

    def take(self, sequence):
        self.sequence = sequence
        if len(sequence) == self.size and (
            self.best is None or self.value(sequence) <= self.value(self.best)
        ):
            self.best = sequence

    def delay(self, sequence, position, job):
        old = self.case.front(sequence[: position + 1])
        new = self.case.front(naive.inserted(sequence, position, job)[: position + 2])
        return sum(new) - sum(old)

    def insert(self, sequence, job, ties):
        values = self.case.insertions(sequence, job)
        tied = [at for at, value in enumerate(values) if value == min(values)]
        draw = self.draw() if ties == Ties.RANDOM else 0
        score = {
            Ties.FIRST: lambda at: at,
            Ties.LAST: lambda at: -at,
            Ties.IDLE: lambda at: self.delay(sequence, at, job),
            Ties.RANDOM: lambda at: mix(draw, at) >> 1,
        }[ties]
        position = min(tied, key=score)
        self.take(naive.inserted(sequence, position, job))
        return position

    def reinsert(self, job):
        self.insert(naive.without(self.sequence, job), job, self.params.ties)

    def saves_a_setup(self, job):
        case = self.case
        if case.factories == 1 or case.objective != "makespan" or not case.problem.rules:
            return False
        line = [None, *next(line for line in case.lines(self.sequence) if job in line), None]
        before, _, after = line[line.index(job) - 1 :][:3]
        return after is not None and any(
            case.setup(at, before, after)
            > case.setup(at, before, job) + time + case.setup(at, job, after)
            for at, time in enumerate(case.times[job])
        )

    def gain(self, position):
        """Of the job's best move, and where that takes it."""
        job = self.sequence[position]
        if job == self.case.jobs or self.saves_a_setup(job):
            return 0, position
        price, target = self.case.best_move(self.sequence, position)
        return self.case.price(self.sequence, job) - price, target

    def improve(self, job):
        improves = self.gain(self.sequence.index(job))[0] > 0
        if improves:
            self.reinsert(job)
        return improves

    def shuffled(self):
        agenda = []
        for job in self.sequence:
            other = self.below(len(agenda) + 1)
            agenda.append(job)
            agenda[-1], agenda[other] = agenda[other], job
        return agenda

    def sweep(self):
        length = len(self.sequence)
        blocks = -(-length // LANES)
        block, failures = self.below(blocks), 0
        while failures < blocks:
            positions = range(block * LANES, min(length, (block + 1) * LANES))
            gain, target, source = max(
                ((*self.gain(at), at) for at in positions), key=lambda move: move[0]
            )
            block, failures = (block + 1) % blocks, failures + 1
            if gain > 0:
                job, failures = self.sequence[source], 0
                self.take(naive.inserted(naive.without(self.sequence, job), target, job))

    def descend(self):
        descent, length = self.params.descent, len(self.sequence)
        if length < 2:
            return
        if descent == Descent.SWEEP:
            self.sweep()
        elif descent == Descent.SHUFFLED:
            while sum(self.improve(job) for job in self.shuffled()):
                pass
        elif descent == Descent.REFERENCED:
            agenda = self.best if length == self.size else self.sequence
            turn = failures = 0
            while failures < length:
                failures = 0 if self.improve(agenda[turn % length]) else failures + 1
                turn += 1

    def rebuild(self, waiting):
        params, has_descended = self.params, False
        for job in waiting:
            is_last = len(self.sequence) + 1 == self.size
            ties = Ties.FIRST if is_last and params.ties == Ties.IDLE else params.ties
            position = self.insert(self.sequence, job, ties)
            if params.reach:
                for at in range(len(self.sequence)):
                    if abs(at - position) <= params.reach:
                        self.improve(self.sequence[at])
            elif params.descend_each:
                self.descend()
                has_descended = True
        if not has_descended:
            self.descend()
        allowance = int(params.allowances()[self.below(ALLOWANCES)])
        if not self.current or self.value(self.sequence) <= self.value(self.current) + allowance:
            self.current = self.sequence

    def shake(self):
        order, failures, distance = list(self.current), 0, 0
        for _ in range(self.params.swaps):
            order = exchanged(order, self.below(self.size), self.below(self.size))
        self.take(order)
        while failures < self.size - 1:
            distance, failures = distance % (self.size - 1) + 1, failures + 1
            firsts = range(self.size - distance)
            best = min((exchanged(order, at, at + distance) for at in firsts), key=self.value)
            if self.value(best) < self.value(order):
                order, failures = best, 0
                self.take(order)
        self.rebuild([])

    def iterate(self):
        if self.params.swaps:
            return self.shake()
        self.sequence, removed = list(self.current), []
        position = self.size
        while len(removed) < min(self.params.remove, self.case.jobs):
            goes_on = self.params.remove_run and self.sequence[position : position + 1]
            if not goes_on or goes_on == [self.case.jobs]:
                position = self.below(len(self.sequence))
            if self.sequence[position] != self.case.jobs:
                removed.append(self.sequence.pop(position))
        if self.params.descend_partial:
            self.descend()
        self.rebuild(removed)


def exchanged(order, one, other):
    trial = list(order)
    trial[one], trial[other] = order[other], order[one]
    return trial


def swapped(case, order, params, temperature, bits):
    """The order after a step of swaps."""
    is_near = bits // ALLOWANCES % SHARES < params.near
    farthest = min(len(order) - 1, params.reach) if is_near else len(order) - 1
    distance = 1 + ((bits >> 32) * farthest >> 31)
    firsts = range(len(order) - distance)
    stop = (mix(bits, len(order)) >> 32) * (len(firsts) + params.reach) >> 31
    start = max(0, min(stop, len(firsts)) - params.reach)
    limit = case.value(order) + (int(params.packed()[2][bits % ALLOWANCES]) * temperature >> 16)
    for at in sorted(firsts[start : start + params.reach], key=lambda at: mix(bits, at) >> 1):
        if case.value(trial := exchanged(order, at, at + distance)) <= limit:
            return trial
    return order


def block_chain(case, order, params, number):
    """The best and the last order of a chain of block moves: `evaluator/lines/block_params.py`."""
    stream, draws, best = mix(params.seed, number), count(1), order
    rules = case.problem.rules
    families = [rules.families[job] if rules else 0 for job in range(case.jobs)] + [None]
    for temperature in params.temperatures.repeat(params.steps).tolist():
        bits = mix(stream, next(draws))
        first = (bits >> 32) * len(order) >> 31
        if order[first] == case.jobs:
            continue
        if (bits >> 24) % SHARES < params.swaps:
            order = swapped(case, order, params, temperature, mix(stream, next(draws)))
            best = min(best, order, key=case.value)
            continue
        kind, detail, stop = bits % SHARES, bits // SHARES % 2**16, first + 1
        run = [families[job] == families[order[first]] for job in order] + [False]
        if kind >= params.singles + params.stretches:
            while detail % 3 != 1 and run[first - 1]:
                first -= 1
            while detail % 3 != 0 and run[stop]:
                stop += 1
        elif kind >= params.singles:
            line_end = [*order, case.jobs].index(case.jobs, first)
            stop = min(line_end, first + 2 + detail % (params.longest - 1))
        block, rest, bits = (
            order[first:stop],
            order[:first] + order[stop:],
            mix(stream, next(draws)),
        )
        positions, to_match = range(len(rest) + 1), case.price(order, block[0])
        if not case.problem.cost.is_pure_span:
            is_near = bits // ALLOWANCES % SHARES < params.near
            centre = first if is_near else (bits >> 32) * len(positions) >> 31
            start = centre - (bits >> 20) % 2**12 % params.reach
            start = max(0, min(start, len(positions) - params.reach))
            line_end = [*rest, case.jobs].index(case.jobs, start)
            positions = range(start, min(start + params.reach, line_end + 1))
            to_match = case.value(order)
        limit = to_match + (int(params.packed()[2][bits % ALLOWANCES]) * temperature >> 16)
        for at in sorted(positions, key=lambda at: mix(bits, at) >> 1):
            if (
                at != first
                and case.price(moved := rest[:at] + block + rest[at:], block[0]) <= limit
            ):
                order = moved
                break
        best = min(best, order, key=case.value)
    return best, order
