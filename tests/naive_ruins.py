"""The chain of `evaluator/stages/ruin_params.py`, on plain lists, with everything priced afresh."""

from naive_chain import mix
from naive_stage_chains import below, steps

from shopbeam.evaluator.chain_params import ALLOWANCES
from shopbeam.evaluator.cooling_params import SHARES
from shopbeam.evaluator.stages.ruin_params import TRIED_MACHINES


class Step:
    """One step, which aims for a target."""

    def __init__(self, case, params, target):
        self.case, self.params, self.target = case, params, target

    def load(self, machine, jobs):
        return max(self.case.run(machine, jobs, [0] * self.case.jobs).values(), default=0)

    def priced(self, machine, load):
        excess = max(0, load - self.target)
        return int(self.params.prices[machine]) * (load + self.params.penalty * excess)

    def energy(self, lists):
        return sum(self.priced(m, self.load(m, jobs)) for m, jobs in enumerate(lists))

    def choices(self, job):
        """Its cheapest machines, each after its priced time."""
        times, prices = self.case.times[job], self.params.prices.tolist()
        priced = [(time * prices[m], m) for m, time in enumerate(times) if time is not None]
        return sorted(priced)[:TRIED_MACHINES]

    def ruined(self, lists, machine, bits):
        lists, removed = list(lists), []
        for string in range(1 + below(mix(bits, 0), self.params.strings)):
            own = mix(bits, 1 + string)
            job_bits, one, other, length_bits = (own >> 8 * at & 255 for at in range(4))
            if string:
                choices = self.choices(removed[job_bits * len(removed) // 256])
                machine = choices[min(one, other) * len(choices) // 256][1]
            if jobs := lists[machine]:
                taken = 1 + length_bits * min(len(jobs), self.params.longest) // 256
                first = below(own, len(jobs) + 1 - taken)
                removed += jobs[first : first + taken]
                lists[machine] = jobs[:first] + jobs[first + taken :]
        return lists, removed

    def recreated(self, lists, removed, limit, bits):
        """None if it passes the limit on the energy."""
        for turn in range(len(removed)):
            drawn = turn + below(mix(bits, turn), len(removed) - turn)
            removed[turn], removed[drawn] = removed[drawn], removed[turn]
            job, waiting, chosen = removed[turn], removed[turn + 1 :], None
            most = limit - self.energy(lists) - sum(self.choices(one)[0][0] for one in waiting)
            most += self.params.slack if waiting else 0
            for _, machine in self.choices(job):
                jobs, load = lists[machine], self.load(machine, lists[machine])
                trials = [[*jobs[:at], job, *jobs[at:]] for at in range(len(jobs) + 1)]
                best = min(trials, key=lambda one, m=machine: self.load(m, one))
                loads = self.load(machine, best), load + self.case.times[job][machine]
                added, by_time = (
                    self.priced(machine, x) - self.priced(machine, load) for x in loads
                )
                if max(added, by_time) <= most:
                    chosen, most = (machine, best), added - 1
            if chosen is None:
                return None
            lists[chosen[0]] = chosen[1]
        return lists

    def exchanged(self, lists, machine, bits):
        jobs, skipped = lists[machine], mix(bits, 0) & mix(bits, 1)
        ring, links = [None, *jobs, None], len(jobs) + 1
        first = below(bits, links)

        def setup(before, after):
            if ring[after] is None:
                return 0
            pair = [job for job in (ring[before], ring[after]) if job is not None]
            times = self.case.times[ring[after]][machine]
            return self.load(machine, pair) - self.load(machine, pair[:-1]) - times

        def cut_at(*offsets):
            low, middle, high = sorted((first + offset) % links for offset in (0, *offsets))
            return jobs[:low] + jobs[middle:high] + jobs[low:middle] + jobs[high:]

        def opening(offset):
            link = (first + offset) % links
            return setup(first, link + 1) - setup(link, link + 1)

        offsets = [own for own in range(1, links - 1) if not skipped >> own % 32 & 1]
        if not offsets:
            return None
        second = min(offsets, key=opening)
        trials = [cut_at(second, third) for third in range(second + 1, links)]
        best = min(trials, key=lambda one: self.load(machine, one))
        return [best if own == machine else jobs for own, jobs in enumerate(lists)]


def ruin_chain(case, lists, params, number):
    """The best lists, and the last."""
    best = lists
    for bits, allowance in steps(params, number):
        step, machine = Step(case, params, case.value(best) - 1), below(bits, len(lists))
        if step.load(machine, lists[machine]) <= step.target:
            machine = below(mix(bits, 0), len(lists))
        if not lists[machine]:
            continue
        limit = step.energy(lists) + allowance(bits)
        if bits // ALLOWANCES % SHARES < params.exchanges:
            trial = step.exchanged(lists, machine, mix(bits, 1))
        else:
            trial = step.recreated(*step.ruined(lists, machine, mix(bits, 1)), limit, mix(bits, 2))
        if trial is not None and step.energy(trial) <= limit:
            lists, best = trial, min(best, trial, key=case.value)
    return best, lists
