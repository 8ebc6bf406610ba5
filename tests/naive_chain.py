"""A chain, one job at a time, as `evaluator/chain_rules.py` describes it."""

import naive

from shopbeam.evaluator.chain_rules import ALLOWANCES, LANES, Descent, Ties


def mix(key, count):
    bits = (key + (count + 1) * 0x9E3779B97F4A7C15) % 2**64
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB % 2**64
    return (bits ^ bits >> 31) >> 1


class Chain:
    def __init__(self, case, order, placed, rules, number):
        self.case, self.rules, self.size = case, rules, len(order)
        self.stream, self.draws = mix(rules.seed, number), 0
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
        self.insert(naive.without(self.sequence, job), job, self.rules.ties)

    def gain(self, position):
        """Of the job's best move, and where that takes it."""
        job = self.sequence[position]
        if job == self.case.jobs:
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
        descent, length = self.rules.descent, len(self.sequence)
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
        rules, has_descended = self.rules, False
        for job in waiting:
            is_last = len(self.sequence) + 1 == self.size
            ties = Ties.FIRST if is_last and rules.ties == Ties.IDLE else rules.ties
            position = self.insert(self.sequence, job, ties)
            if rules.reach:
                for at in range(len(self.sequence)):
                    if abs(at - position) <= rules.reach:
                        self.improve(self.sequence[at])
            elif rules.descend_each:
                self.descend()
                has_descended = True
        if not has_descended:
            self.descend()
        allowance = int(rules.allowances()[self.below(ALLOWANCES)])
        if not self.current or self.value(self.sequence) <= self.value(self.current) + allowance:
            self.current = self.sequence

    def iterate(self):
        self.sequence, removed = list(self.current), []
        while len(removed) < min(self.rules.remove, self.case.jobs):
            position = self.below(len(self.sequence))
            if self.sequence[position] != self.case.jobs:
                removed.append(self.sequence.pop(position))
        if self.rules.descend_partial:
            self.descend()
        self.rebuild(removed)
