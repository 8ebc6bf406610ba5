"""Chains on scenarios in plain Python. Every move is priced in full, from the shop's rules."""

from dataclasses import replace

import numpy as np
from naive_chain import mix
from naive_measures import level_value, measures_of, overrun_of
from naive_rows import version_of
from naive_stage_chains import below
from naive_stages import split

from shopbeam.evaluator.chain_params import ALLOWANCES, LANES, NO_VALUE
from shopbeam.evaluator.cooling_params import unit_allowances
from shopbeam.evaluator.scenarios.params import Choice


def is_staged(case):
    return hasattr(case, "sizes")


def outcome(case, solution):
    return case.outcome(split(solution, case.jobs) if is_staged(case) else solution)


def joined(case, sequences):
    return [cell for own in sequences for cell in (case.jobs, *own)][1:]


def values_of(case, scenarios, solution):
    versions = [version_of(case, times) for times in scenarios]
    return [
        level_value(case.objective, measures_of(one, *outcome(one, solution))) for one in versions
    ]


def drawn(bits, choice):
    return bits >> choice % 64 & (1 << choice // 64) - 1


class Mover:
    """A stretch is (first, stop, machine)."""

    def __init__(self, case, solution, params, bits):
        self.case, self.solution, self.params, self.bits = case, solution, params, bits
        self.trial = list(solution)
        self.machines = [solution[:at].count(case.jobs) for at in range(len(solution))]
        self.swaps = drawn(bits, Choice.KIND) < params.swaps
        reach = params.nearby << (drawn(bits, Choice.DOUBLINGS) * params.doublings >> 8)
        self.distance = drawn(bits, Choice.DISTANCE) * reach >> 12
        self.has_setups = bool(getattr(case, "setups", None) or getattr(case, "firsts", None))

    def may_move(self, job, machine):
        case, fixed = self.case, self.case.shop.fixed or []
        if job == case.jobs or case.times[job][machine] is None:
            return False
        if is_staged(case) and fixed:
            fixed = [fixed[one] for stage in case.stages if machine in stage for one in stage]
        return not any(job in own for own in fixed)

    def may_go(self, stretch, target):
        first, stop, home = stretch
        if first == stop and self.solution[first:][:1] not in ([], [self.case.jobs]):
            return self.may_move(self.solution[first], home)
        jobs = self.solution[first:stop]
        return all(self.may_move(job, one) for job in jobs for one in (home, target))

    def exchange(self, one, other):
        (a, b, home), (c, d, away) = one, other = sorted((one, other), key=lambda own: own[0])
        if c - b < (a == b or c == d) or d > len(self.solution):
            return False
        if not self.may_go(one, away) or not self.may_go(other, home):
            return False
        self.trial[a:d] = self.solution[c:d] + self.solution[b:c] + self.solution[a:b]
        return True

    def run_from(self, first):
        if drawn(self.bits, Choice.RUN) >= self.params.runs:
            return first + 1
        takes_any = drawn(self.bits, Choice.ANY_FAMILY) or not self.has_setups
        stop = first + 1
        for job in self.solution[first + 1 :][
            : 1 + drawn(self.bits, Choice.RUN_LENGTH) if takes_any else None
        ]:
            if job == self.case.jobs or not (takes_any or self.are_kin(job, self.solution[first])):
                break
            stop += 1
        return stop

    def are_kin(self, job, other):
        return other != self.case.jobs and self.case.family(job) == self.case.family(other)

    def on_lines(self, cursor):
        takes_later = self.swaps or drawn(self.bits, Choice.BACKWARD)
        middle = self.run_from(cursor) if self.swaps or not takes_later else cursor
        first = middle + self.distance + (not self.swaps)
        stop = self.run_from(first) if takes_later else first
        return self.exchange((cursor, middle, 0), (first, stop, 0))

    def moments(self):
        case, found = self.case, {}
        arrivals, lists = list(case.releases or [0] * case.jobs), split(self.solution, case.jobs)
        for stage, machines in enumerate(case.stages):
            for machine in machines:
                end, before = 0, None
                for job in lists[machine]:
                    end = case.end_of(machine, before, job, end, arrivals[job])
                    found[machine, job] = end
                    arrivals[job], before = end + case.wait(job, stage), job
        return [found.get(pair) for pair in zip(self.machines, self.solution, strict=True)]

    def stop_of(self, machine):
        return sum(map(len, split(self.solution, self.case.jobs)[: machine + 1])) + machine

    def on_stages(self):
        case, solution, bits, params = self.case, self.solution, self.bits, self.params
        own, moments = below(mix(bits, 1), len(solution)), self.moments()
        job, home = solution[own], self.machines[own]
        if job == case.jobs:
            return False
        shift = -self.distance if drawn(bits, Choice.BACKWARD) else self.distance

        def place_at(machine, position):
            own = [
                at
                for at, one in enumerate(self.machines)
                if one == machine and solution[at] != case.jobs
            ]
            later = [at for at in own if moments[at] > moments[position] + shift]
            return later[0] if later else self.stop_of(machine)

        stage = next(stage for stage in case.stages if home in stage)
        draws = range(1 + (drawn(bits, Choice.DRAWS) * params.bias >> 8))
        tried = [stage[below(mix(bits, 2 + turn), len(stage))] for turn in draws]
        usable = [machine for machine in tried if self.may_move(job, machine)]
        machine = min(usable, key=case.times[job].__getitem__, default=home)
        first = stop = place_at(machine, own)
        if self.swaps and first == self.stop_of(machine):
            return False
        if drawn(bits, Choice.EVERYWHERE) < params.everywhere:
            return self.everywhere(job, solution[first] if self.swaps else None, place_at)
        own_stop = self.run_from(own)
        if self.swaps:
            stop = self.run_from(first)
        elif drawn(bits, Choice.KIND) < params.swaps + params.list_ends and machine != home:
            own_stop, stop = self.stop_of(home), self.stop_of(machine)
        return self.exchange((own, own_stop, home), (first, stop, machine))

    def everywhere(self, job, partner, place_at):
        made = []
        for stage in self.case.stages:
            places = {one: at for at, one in enumerate(self.solution) if self.machines[at] in stage}
            if job in places and (partner is None or partner in places):
                own = places[job], places[job] + 1, self.machines[places[job]]
                if partner is None:
                    other = *[place_at(own[2], own[0])] * 2, own[2]
                else:
                    other = places[partner], places[partner] + 1, self.machines[places[partner]]
                made.append(self.exchange(own, other))
        return any(made)


def scenario_chain(case, scenarios, solution, params, number, moves):
    """Gives the best solution, its scores' sum, the worsenings and the blocks that were priced."""

    def scores_of(own):
        values = np.array(values_of(replace(case, deadlines=None), scenarios, own), np.int64)
        return (values.clip(params.low, params.high) - params.low) >> params.shift

    stream, scores, margins = mix(params.seed, number), scores_of(solution), params.margins()
    best, lowest, worsenings, priced = solution, NO_VALUE, 0, 0
    for move in range(moves):
        bits = mix(stream, move + 1)
        mover = Mover(case, solution, params, bits)
        cursor = (params.first_position + move // params.tries) % max(1, len(solution) - 1)
        if not (mover.on_stages() if is_staged(case) else mover.on_lines(cursor)):
            continue
        if overrun_of(case, outcome(case, mover.trial)[0]):
            continue
        allowance = int(unit_allowances()[mix(bits, 0) % ALLOWANCES] * params.temperatures[0]) >> 16
        changes = scores_of(mover.trial) - scores
        for block, margin in enumerate(margins, 1):
            seen, priced = changes[: block * LANES], priced + 1
            if seen.sum() - allowance * block // len(margins) > abs(seen).sum() * margin >> 8:
                break
        else:
            if changes.any() or len(margins) == 1:
                solution, scores = mover.trial, scores + changes
                worsenings += changes.sum() > 0
                if scores.sum() < lowest:
                    best, lowest = solution, scores.sum()
    return best, lowest, worsenings, priced
