"""Our forward guide, for any objective. docs/algorithms.md explains it.

Seen from afar, a line is one machine that runs a job at each position of a reference sequence.
There a job costs its own lateness plus the delay that it causes. The duals of that assignment
of jobs to positions say what each job would cost anywhere, and a node gets that as credit. So
nodes that hold different jobs can be compared.
"""

from dataclasses import astuple, dataclass, replace

import numpy as np

from shopbeam.algorithms.beam.forward_guides import GuideBuilder
from shopbeam.evaluator.beam_plan import BeamPlan, Charge, Factor
from shopbeam.evaluator.flow_problem import FlowProblem
from shopbeam.evaluator.objective import Cost
from shopbeam.model.arrays import Array, Jobs

_CELLS = 60_000  # long sequences share each position among several jobs
_ROUNDS, _SCALINGS = 3, 20


@dataclass(frozen=True)
class Constants:
    """The priced guide's constants.

    Fitted on generated shops by benchmarks/scripts/fit_priced_guide.py.
    """

    waste: float
    """What idle and blocked time cost, as a multiple of the price of delay."""
    waste_by_machines: float
    fade: float
    """How much less that is at the end."""
    floor: float
    """The least price of delay, for each later job."""
    tilt: float
    """How much more the first machines count."""
    tilt_fade: float
    busy: float
    """How much more the busiest machines count."""
    trust: float
    """How far to rely on the assignment. At 0, only lateness and waste count."""
    size: float
    """An extra price on work, which sends short jobs first."""
    roughness: float
    """Extra credit for a job whose times vary, which is hard to fit in."""
    softness: float
    """How loosely jobs keep to their best positions."""
    blur: float
    """The doubt about completion times, in mean times."""
    hurry: float
    """How fast a job's credit follows where passes leave it."""


FITTED = {
    "makespan": Constants(
        waste=1.23,
        waste_by_machines=-0.22,
        fade=0.1,
        floor=0,
        tilt=0.24,
        tilt_fade=0.46,
        busy=1.7,
        trust=1.17,
        size=-0.17,
        roughness=0.18,
        softness=2.5,
        blur=5.9,
        hurry=0.08,
    ),
    "flowtime": Constants(
        waste=1.62,
        waste_by_machines=0.04,
        fade=-0.33,
        floor=0.006,
        tilt=0.41,
        tilt_fade=1.24,
        busy=3.5,
        trust=0.74,
        size=0.35,
        roughness=0.09,
        softness=4.7,
        blur=4.0,
        hurry=0.03,
    ),
    "tardiness": Constants(
        waste=0.92,
        waste_by_machines=0.28,
        fade=-0.4,
        floor=0.009,
        tilt=0.67,
        tilt_fade=1.49,
        busy=4.4,
        trust=1.24,
        size=0,
        roughness=0.2,
        softness=2.6,
        blur=6.2,
        hurry=0.07,
    ),
}
STEPS = Constants(
    waste=0.2,
    waste_by_machines=0.12,
    fade=0.2,
    floor=0.01,
    tilt=0.1,
    tilt_fade=0.25,
    busy=0.6,
    trust=0.12,
    size=0.05,
    roughness=0.1,
    softness=0.6,
    blur=0.8,
    hurry=0.05,
)
"""How far each constant can move before the guide behaves differently."""


def moved(constants: Constants, steps: Array) -> Constants:
    """Each constant moved by so many of its steps, but kept positive where it must be."""
    new = Constants(*(np.array(astuple(constants)) + steps * astuple(STEPS)).tolist())
    return replace(new, softness=max(new.softness, 0.1), blur=abs(new.blur), floor=abs(new.floor))


class PricedGuide:
    """Plans passes, and learns from each which jobs to hurry."""

    def __init__(self, problem: FlowProblem, constants: Constants | None = None) -> None:
        objective = problem.objective.removeprefix("earliness-")
        self._problem, self.fitted = problem, constants or FITTED[objective]
        self.constants = self.fitted
        self._unit = max(float(problem.times.mean()), 1e-3)
        due, late, early = problem.terms.astype(np.float64)
        self._terms = np.stack(
            [due * (problem.cost != Cost.SPAN), late * (problem.cost != Cost.SPAN), early]
        )
        self._hurry = np.zeros(problem.jobs)
        self._expected: Array = np.zeros(problem.jobs)
        self._step: Array = np.zeros(problem.jobs)

    def plan(
        self, reference: Jobs, width: int, upper_bound: int, first: int = 0, stop: int | None = None
    ) -> BeamPlan:
        """A pass that sequences `reference[first:stop]` anew."""
        problem, constants = self._problem, self.constants
        stop = problem.jobs if stop is None else stop
        jobs, progress = reference[first:stop], np.arange(first + 1, stop + 1) / problem.jobs
        shares = self._machine_shares(progress)
        credits, delay_price = self._assign(reference, first, stop, shares)

        guide = GuideBuilder(problem, len(jobs))
        work_price = delay_price[:, None] * shares
        extra = constants.waste * (problem.machines / 20) ** constants.waste_by_machines
        extra *= 1 - constants.fade * progress[:, None] ** 2
        guide.price_front(work_price * (constants.trust + constants.size))
        guide.price_waste(work_price * (extra - constants.trust - constants.size))
        guide.factors[:, Factor.COST] = 1
        guide.charges[: Charge.BIAS] = self._terms
        guide.charges[Charge.BIAS, jobs] = -credits - self._hurry[jobs]
        return guide.plan(width, upper_bound, reference[:first], reference[stop:])

    def learn(self, sequence: Jobs) -> None:
        """Adjusts the jobs' credits after a whole pass.

        A job that came later than expected is hard to fit in.
        """
        lag = (np.argsort(sequence) + 0.5) / len(sequence) - self._expected
        self._hurry += self.constants.hurry * self._step * lag

    def _machine_shares(self, progress: Array) -> Array:
        """[level, machine]: how much each machine sets the pace."""
        problem, constants = self._problem, self.constants
        loads = problem.times.mean(axis=0) / self._unit
        tilt = constants.tilt * (1 - constants.tilt_fade * progress[:, None])
        busy = constants.busy * (loads - loads.max()) * np.sqrt(problem.jobs / 100)
        shares = np.exp(busy - 2 * tilt * np.linspace(0, 1, problem.machines))
        return shares / shares.sum(axis=1, keepdims=True)  # type: ignore[no-any-return]

    def _assign(self, reference: Jobs, first: int, stop: int, shares: Array) -> tuple[Array, Array]:
        """Each job's credit, and the price of delay after each level. By Sinkhorn's scaling."""
        problem, constants, jobs = self._problem, self.constants, reference[first:stop]
        count, ends = len(jobs), problem.completions(reference).astype(np.float64)
        slots = int(np.clip(_CELLS // count, min(count, 8), count))
        middles = (np.arange(slots) + 0.5) * count / slots - 0.5
        blur = self._unit * (constants.blur + count / slots / 2)
        moments = np.interp(middles, np.arange(count), ends[first:stop])
        own, slopes = self._costs(jobs, moments, blur)
        sizes = problem.times[jobs] @ shares[np.rint(middles).astype(int)].T

        beyond = self._costs(reference[stop:], ends[stop:, None], blur)[1].sum()
        weight = float(self._terms[Charge.LATE].mean())
        later = problem.jobs - first - 1 - np.arange(count)
        # A delay always adds to a makespan, but to a sum only through the jobs that it makes late.
        floor = constants.floor * weight * later if problem.cost == Cost.SUM else 1.0
        slot_of = np.arange(count) * slots // count
        slope = np.bincount(slot_of, slopes[np.arange(count), slot_of]) * slots / count
        heat = constants.softness * self._unit * max(weight, 1e-3) * np.sqrt(count / 100)
        potential = None
        for _ in range(_ROUNDS):
            by_level = np.interp(np.arange(count), middles, slope)
            delay_price = by_level.sum() - np.cumsum(by_level) + beyond
            delay_price = np.where(delay_price < 0, delay_price, delay_price + floor)
            costs = own + sizes * np.interp(middles, np.arange(count), delay_price)
            if potential is None:  # the reference's jobs should be content where they are
                rises = np.diff(costs, axis=1, append=costs[:, -1:])[np.arange(count), slot_of]
                rises = np.bincount(slot_of, rises) / np.bincount(slot_of)
                potential = np.cumsum(rises) - rises
            chances, credits, potential = _balance(costs, potential, heat)
            slope = (chances * slopes).sum(axis=0) / chances.sum(axis=0)
        self._expected[jobs] = chances @ (middles + 0.5) / count
        own_price = chances @ np.interp(middles, np.arange(count), delay_price)
        self._step[jobs] = self._unit * np.abs(own_price)
        rough = problem.times[jobs].std(axis=1)
        credits = constants.trust * credits + constants.roughness * own_price * (
            rough - rough.mean()
        )
        return credits - credits.mean(), delay_price

    def _costs(self, jobs: Jobs, ends: Array, blur: float) -> tuple[Array, Array]:
        """Each job's cost at each end, with the corner rounded, and its slope."""
        due, late, early = self._terms[:, jobs, None]
        lateness = ends - due
        size = np.hypot(lateness, blur)
        corner, slant = (late + early) / 2, (late - early) / 2
        return corner * size + slant * lateness, corner * lateness / size + slant


def _balance(costs: Array, potential: Array, heat: float) -> tuple[Array, Array, Array]:
    """Moves the positions' prices until each is equally wanted."""
    reduced = costs - potential
    least = reduced.min(axis=1)
    odds = np.exp(np.maximum((least[:, None] - reduced) / heat, -60))
    scaling = np.ones(len(potential))
    for _ in range(_SCALINGS):
        scaling = len(costs) / len(potential) / ((1 / (odds @ scaling)) @ odds)
    totals = odds @ scaling
    return (
        odds * scaling / totals[:, None],
        least - heat * np.log(totals),
        potential + heat * np.log(scaling),
    )
