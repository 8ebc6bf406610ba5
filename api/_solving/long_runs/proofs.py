"""Carries what an earlier run proved over to a new run of the same shop."""

import math
from fractions import Fraction

from shopbeam._solving.run import Run
from shopbeam.model.objective import read_objective
from shopbeam.model.result import Result
from shopbeam.model.ticks import from_ticks

_EXACT_IN_A_FLOAT = 2**50


def take_bound(run: Run, ticks: int) -> None:
    """Takes a bound on the shop's value, among the schedules that keep the deadlines."""
    if ticks > 0:
        run.best.prove(run.problem.own_target(ticks - 1) + 1)


def take_infeasibility(run: Run) -> None:
    """Takes a proof that no schedule keeps the deadlines."""
    run.best.prove(run.problem.worst_feasible + 1)


def take_proofs_of(run: Run, earlier: Result) -> None:
    """Keeps the bound and the proofs of the result that the run starts from, where they hold."""
    levels, scale = read_objective(earlier.objective).levels, run.problem.scale
    if earlier.shop != run.shop or levels[0].weights != run.levels.named[0].weights:
        return
    assert run.initial is not None
    own = run.problem.shop_value(run.problem.value(run.problem.from_shop(run.initial)))
    if not run.problem.is_feasible(own):
        if earlier.status == "infeasible" and earlier.details.get("proved") is True:
            take_infeasibility(run)
        return
    ticks = round(Fraction(earlier.lower_bound) * scale)
    if from_ticks(ticks, scale) != earlier.lower_bound or (scale > 1 and ticks > _EXACT_IN_A_FLOAT):
        ticks = math.floor(Fraction(math.nextafter(earlier.lower_bound, 0)) * scale)
    if ticks > own:  # no run gives such a result
        return
    take_bound(run, ticks)
    if earlier.status == "optimal" and ticks == own:
        values = run.levels.ranked(run.initial).named
        for count, (theirs, ours) in enumerate(zip(levels, run.levels.named, strict=False), 1):
            if theirs.weights != ours.weights:
                break
            run.best.prove_levels(values[:count])
