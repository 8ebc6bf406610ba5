"""What the jobs' input order would cost, which a result's gain is measured from."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from shopbeam.model.checking.value import as_number, exact_measures, jobs_past_deadlines
from shopbeam.model.flow_shop import FlowShop
from shopbeam.model.objective import read_objective
from shopbeam.model.schedule import outcome_of, stranding
from shopbeam.model.shop import Shop, moment_scale, past_of
from shopbeam.model.timing.dispatch import dispatch
from shopbeam.model.timing.lines import Plant, leaving_times, starts_alone
from shopbeam.model.timing.repair import repaired
from shopbeam.model.timing.stages import Stages


class AsGiven(NamedTuple):
    """The first level's value in the user's unit, and whether the deadlines are kept."""

    value: float
    is_feasible: bool


@lru_cache(maxsize=1)  # a search reports many results for one shop
def as_given(shop: Shop, objective: str) -> AsGiven:
    """Prices the jobs in their input order, after any fixed ones; or an earlier plan, mended."""
    sequences: Sequence[Any]
    if past_of(shop):
        sequences = repaired(shop)
    elif isinstance(shop, FlowShop):
        sequences = _on_lines(shop)
    else:
        sequences = dispatch(Stages.of(shop, moment_scale(shop)), range(shop.jobs))
    level, outcome = read_objective(objective).levels[0], outcome_of(shop, sequences)
    value, ends = level.value(exact_measures(shop, level.measures, outcome)), outcome.ends
    is_stranded = stranding(shop, [np.array(jobs, np.int32) for jobs in sequences])
    return AsGiven(as_number(value), not (jobs_past_deadlines(shop, ends) or is_stranded))


def _on_lines(shop: FlowShop) -> list[list[int]]:
    """Gives each job to the factory that ends it first, the lowest on ties."""
    fixed = {job: line for line, jobs in enumerate(shop.fixed or []) for job in jobs}
    order = [*fixed, *(job for job in range(shop.jobs) if job not in fixed)]
    if shop.factories == 1:
        return [order]
    plant = Plant(shop, moment_scale(shop), shop.machines)
    lines = [list[int]() for _ in range(shop.factories)]
    fronts, lasts = np.tile(plant.ready, (shop.factories, 1)), np.full(shop.factories, -1)
    for job in order:
        times, lags, family = plant.times[[job]], plant.lags[[job]], plant.families[job]
        setups = np.where(
            lasts < 0, plant.first_setups[:, [family]], plant.setups[:, lasts, family]
        )
        starts = starts_alone(times, fronts + setups.T, lags)
        if shop.no_wait:  # the last start fixes all the others
            alone = starts_alone(times, np.zeros_like(plant.ready), lags)
            starts = alone + (starts - alone)[:, -1:]
        line = fixed.get(job, int(starts[:, -1].argmin()))
        lines[line].append(job)
        fronts[line], lasts[line] = leaving_times(starts[[line]], times, shop.blocking)[0], family
    return lines
