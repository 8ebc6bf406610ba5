"""Our forward guide, for any objective. docs/algorithms.md explains it.

Seen from afar, a line is one machine that runs a job at each position of a reference sequence.
There a job costs its own lateness plus the delay that it causes. The duals of that assignment
of jobs to positions say what each job would cost anywhere, and a node gets that as credit. So
nodes that hold different jobs can be compared. Up close, the soft path says how well a node's
front and its remaining work fit together.
"""

from typing import NamedTuple

import numpy as np

from shopbeam.algorithms.beam import soft_path
from shopbeam.algorithms.beam.forward_guides import GuideBuilder
from shopbeam.evaluator.beam_plan import BeamPlan, Charge, Factor
from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.model.arrays import Array, Jobs

_CELLS = 60_000  # long sequences share each position among several jobs
_ROUNDS, _SCALINGS = 3, 20
_LESSONS_AT_FULL_RATE = 20  # later ones count for less, so that the credits settle
_SETTLING = 4  # the settled credits are a mean over about the last 1 in this many lessons
_MEMORY = 0.9  # what each lesson keeps of the earlier ones, for a sum


class Constants(NamedTuple):
    """The priced guide's constants.

    Fitted on generated shops by benchmarks/scripts/fit_priced_guide.py. That makes narrow passes,
    so blocking's `path` and flowtime's `trust` were then set by trial on wider ones.
    """

    waste: float
    """What idle and blocked time cost, as a multiple of the price of delay."""
    waste_by_machines: float
    waste_by_slack: float
    """Slack is the share of the jobs that are on time, less a half."""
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
    trust_by_slack: float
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
    path: float
    """How much of the front is priced by the soft path. Its settings follow."""
    step: float
    end_heat: float
    end_heat_trend: float
    heat: float
    heat_trend: float
    load: float


# fmt: off
_TABLE = {
    #                       step  blocking makespan flowtime tardiness
    "waste":             (  0.200,   1.288,   1.320,   1.384,   0.768),
    "waste_by_machines": (  0.120,  -0.261,  -0.107,   0.090,   0.155),
    "waste_by_slack":    (  0.300,   0.000,   0.000,   0.000,  -0.511),
    "fade":              (  0.200,  -0.047,   0.155,  -0.220,  -0.504),
    "floor":             (  0.004,   0.000,   0.000,   0.006,   0.001),
    "tilt":              (  0.100,   0.186,   0.239,   0.376,   0.675),
    "tilt_fade":         (  0.250,   0.536,   0.439,   1.397,   1.495),
    "busy":              (  0.600,   2.089,   2.016,   3.889,   4.048),
    "trust":             (  0.120,   1.154,   1.075,   0.660,   1.281),
    "trust_by_slack":    (  0.250,   0.000,   0.000,   0.000,   0.339),
    "size":              (  0.050,  -0.148,  -0.108,   0.371,   0.036),
    "roughness":         (  0.100,   0.169,   0.148,   0.054,   0.175),
    "softness":          (  0.600,   2.662,   2.608,   4.509,   2.257),
    "blur":              (  0.800,   6.113,   6.190,   3.372,   6.329),
    "hurry":             (  0.020,   0.062,   0.012,   0.043,   0.080),
    "path":              (  0.120,   0.600,   0.864,   0.574,   0.710),
    "step":              (  0.200,  -0.317,   0.364,   0.134,   0.395),
    "end_heat":          (  0.250,   0.878,   0.534,   0.108,   0.085),
    "end_heat_trend":    (  0.100,   0.090,   0.241,   0.132,   0.229),
    "heat":              (  0.400,   2.675,   2.275,   2.963,   2.856),
    "heat_trend":        (  0.150,   0.226,   0.380,   0.335,   0.347),
    "load":              (  0.150,   0.638,   0.815,   0.167,   0.183),
}
# fmt: on
STEPS, *_COLUMNS = (
    Constants(**dict(zip(_TABLE, column, strict=True)))
    for column in zip(*_TABLE.values(), strict=True)
)
"""A step is how far a constant can move before the guide behaves differently."""

FITTED = dict(zip(("blocking", "makespan", "flowtime", "tardiness"), _COLUMNS, strict=True))


def moved(constants: Constants, steps: Array) -> Constants:
    """Each constant moved by so many of its steps, but kept positive where it must be."""
    new = Constants(*(np.array(constants) + steps * np.array(STEPS)).tolist())
    return new._replace(softness=max(new.softness, 0.1), blur=abs(new.blur), floor=abs(new.floor))


def kind_of(problem: FlowProblem) -> str:
    """Names the entry of `FITTED` that suits a problem."""
    if problem.cost.is_span:
        return "blocking" if problem.blocking else "makespan"
    return "tardiness" if problem.cost.uses_dates else "flowtime"


class PricedGuide:
    """Plans passes, and learns from each which jobs to hurry."""

    def __init__(self, problem: FlowProblem, constants: Constants | None = None) -> None:
        self._problem, self.fitted = problem, constants or FITTED[kind_of(problem)]
        self.constants = self.fitted
        self._unit = max(float(problem.times.mean()), 1e-3)
        self._terms = problem.terms.astype(np.float64)
        if problem.cost.is_pure_span:
            self._terms[:] = 0
        self._spread = soft_path.spread_of(problem.times)
        self._hurry, self._lessons = np.zeros(problem.jobs), 0
        self._settled = np.zeros(problem.jobs)
        self._expected: Array = np.zeros(problem.jobs)
        self._step: Array = np.zeros(problem.jobs)

    def plan(
        self,
        reference: Jobs,
        width: int,
        upper_bound: int,
        first: int = 0,
        stop: int | None = None,
        is_lesson: bool = False,
    ) -> BeamPlan:
        """A pass that sequences `reference[first:stop]` anew.

        A lesson tries the latest credits. Other passes take their mean, which is less noisy.
        """
        problem, constants = self._problem, self.constants
        stop = problem.jobs if stop is None else stop
        jobs, progress = reference[first:stop], np.arange(first + 1, stop + 1) / problem.jobs
        shares = self._machine_shares(progress)
        ends = problem.completions(reference).astype(np.float64)
        credits, rough, delay_price = self._assign(reference, ends, first, stop, shares)
        has_dates = problem.cost.is_lateness
        slack = (ends <= self._terms[Charge.DUE, reference]).mean() - 0.5 if has_dates else 0
        trust = constants.trust + constants.trust_by_slack * slack

        guide = GuideBuilder(problem, len(jobs))
        work_price = delay_price[:, None] * shares
        extra = constants.waste * np.exp(constants.waste_by_slack * slack)
        extra *= (problem.machines / 20) ** constants.waste_by_machines
        extra *= 1 - constants.fade * progress**2
        guide.price_front(work_price * (trust + constants.size))
        guide.price_waste(work_price * (extra[:, None] - trust - constants.size))
        guide.price_path(constants.path * extra * delay_price, shares, self._path(first, stop))
        guide.factors[:, Factor.COST] = 1
        guide.charges[: Charge.BIAS] = self._terms
        credits = trust * credits + constants.roughness * rough
        hurry = self._hurry if is_lesson else self._settled
        guide.charges[Charge.BIAS, jobs] = credits.mean() - credits - hurry[jobs]
        return guide.plan(width, upper_bound, reference[:first], reference[stop:])

    def learn(self, sequence: Jobs) -> None:
        """Adjusts the jobs' credits after a whole pass.

        A job that came later than expected is hard to fit in.
        """
        places = (np.argsort(sequence) + 0.5) / len(sequence)
        if self._problem.cost.is_pure_span:  # any job may go anywhere, but the last are leftovers
            lag = 2.5 * (places**4 - 1 / 5) / np.sqrt(1 + self._lessons / _LESSONS_AT_FULL_RATE)
        else:
            # The expected places are rough, so credits that kept growing would force a bad order.
            lag = 3 * np.maximum(places - self._expected, 0) ** 2
            self._hurry *= _MEMORY
        self._hurry += self.constants.hurry * self._step * lag
        self._lessons += 1
        self._settled += (self._hurry - self._settled) * min(1, _SETTLING / self._lessons)

    def _path(self, first: int, stop: int) -> tuple[Array, ...]:
        """The soft path's constants at each level."""
        problem, constants = self._problem, self.constants
        left = problem.jobs - np.arange(first, stop)
        earliness, level = soft_path.earliness(left, problem.jobs), np.ones(len(left))
        wait = float(problem.rules.lags[:, 1:].sum()) / problem.times.size if problem.rules else 0
        return soft_path.path_constants(
            self._spread,
            left,
            (constants.step + wait / self._spread) * level,
            constants.end_heat + constants.end_heat_trend * earliness,
            constants.heat + constants.heat_trend * earliness,
            constants.load * level,
        )

    def _machine_shares(self, progress: Array) -> Array:
        """[level, machine]: how much each machine sets the pace."""
        problem, constants = self._problem, self.constants
        loads = problem.times.mean(axis=0) / self._unit
        tilt = constants.tilt * (1 - constants.tilt_fade * progress[:, None])
        busy = constants.busy * (loads - loads.max()) * np.sqrt(problem.jobs / 100)
        shares = np.exp(np.maximum(busy, -60) - 2 * tilt * np.linspace(0, 1, problem.machines))
        return shares / shares.sum(axis=1, keepdims=True)  # type: ignore[no-any-return]

    def _assign(
        self, reference: Jobs, ends: Array, first: int, stop: int, shares: Array
    ) -> tuple[Array, Array, Array]:
        """Each job's credit and priced roughness, and the price of delay after each level.

        By Sinkhorn's scaling.
        """
        problem, constants, jobs = self._problem, self.constants, reference[first:stop]
        count = len(jobs)
        slots = int(np.clip(_CELLS // count, min(count, 8), count))
        middles = (np.arange(slots) + 0.5) * count / slots - 0.5
        blur = self._unit * (constants.blur + count / slots / 2)
        moments = np.interp(middles, np.arange(count), ends[first:stop])
        own, slopes = self._costs(jobs, moments, blur)
        slot_shares = shares[np.rint(middles).astype(int)]
        sizes = np.einsum("jm,sm->js", problem.times[jobs].astype(np.float64), slot_shares)

        beyond = self._costs(reference[stop:], ends[stop:, None], blur)[1].sum()
        weight = float(self._terms[Charge.LATE].mean())
        later = problem.jobs - first - 1 - np.arange(count)
        # A delay always adds to a makespan, but to a sum only through the jobs that it makes late.
        floor = 1.0 if problem.cost.is_span else constants.floor * weight * later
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
        self._expected[jobs] = _times(chances, middles + 0.5) / count
        own_price = _times(chances, np.interp(middles, np.arange(count), delay_price))
        self._step[jobs] = self._unit * np.abs(own_price)
        rough = problem.times[jobs].std(axis=1)
        return credits, own_price * (rough - rough.mean()), delay_price

    def _costs(self, jobs: Jobs, ends: Array, blur: float) -> tuple[Array, Array]:
        """Each job's cost at each end, with the corner rounded, and its slope."""
        due, late, early = self._terms[:, jobs, None]
        lateness = ends - due
        size = np.hypot(lateness, blur)
        corner, slant = (late + early) / 2, (late - early) / 2
        return corner * size + slant * lateness, corner * lateness / size + slant


def _times(matrix: Array, vector: Array) -> Array:
    """A product without BLAS, whose threads would go on spinning beside the beam's."""
    return np.asarray(np.einsum("ij,j->i", matrix, vector))


def _balance(costs: Array, potential: Array, heat: float) -> tuple[Array, Array, Array]:
    """Moves the positions' prices until each is equally wanted."""
    reduced = costs - potential
    least = reduced.min(axis=1)
    odds = np.exp(np.maximum((least[:, None] - reduced) / heat, -60))
    scaling = np.ones(len(potential))
    for _ in range(_SCALINGS):
        scaling = len(costs) / len(potential) / _times(odds.T, 1 / _times(odds, scaling))
    totals = _times(odds, scaling)
    return (
        odds * scaling / totals[:, None],
        least - heat * np.log(totals),
        potential + heat * np.log(scaling),
    )
