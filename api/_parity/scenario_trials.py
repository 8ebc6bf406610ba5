"""The trial of the chains that search on scenarios."""

from dataclasses import replace

import numpy as np

from shopbeam.evaluator.backend import Backend
from shopbeam.evaluator.chain_params import LANES, Counter
from shopbeam.evaluator.rows.versions import Versions, VersionTable
from shopbeam.evaluator.scenarios.params import ScenarioParams
from shopbeam.evaluator.scenarios.problem import ScenarioProblem
from shopbeam.evaluator.scenarios.reduction import scenario_problem
from shopbeam.model.objective import read_objective
from shopbeam.model.shop import Shop, numbers_of

_SCENARIOS, _MOVES = LANES + 3, 20


def with_scenarios(shop: Shop, objective: str) -> ScenarioProblem:
    """Makes a problem whose scenarios are no longer than the shop's own times."""
    versions = Versions(np.zeros((0, shop.jobs, shop.machines)), numbers_of(shop)["times"])
    return scenario_problem(shop, read_objective(objective).levels[0], {}, versions, None, None)


def without_scenarios(problem: ScenarioProblem) -> ScenarioProblem:
    """Leaves only what decides the kernels, so that another process can be sent it."""
    return replace(problem, source=None, judge=None)  # type: ignore[arg-type]


def chains(problem: ScenarioProblem, backend: Backend) -> list[object]:
    """Prices a plan, and makes a few moves from it."""
    engine, starts = problem.load(backend), np.tile(problem.slowest.dispatched(), (2, 1))
    divisors = 1 + np.arange(_SCENARIOS)[:, None, None] % np.arange(2, 2 + problem.machines)
    table = VersionTable(problem.times.clip(0) // divisors, 1, 1).on(
        engine.library, engine.time_type
    )
    values = engine.scenario_values(starts, table)
    high, nearby = 2 * int(values.max()), 2 if problem.is_line else 1 + int(problem.times.max())
    params = ScenarioParams(
        np.array([2**12]), _MOVES, 0, _SCENARIOS, 0, high, (high >> 30).bit_length()
    )
    params = replace(
        params, nearby=nearby, doublings=3, swaps=80, runs=80, list_ends=40, everywhere=80
    )
    running = engine.scenario_chains(starts, table, params)
    while not running.advance(1):
        pass
    scores = running.counters()[:, Counter.CURRENT_VALUE]
    return [values.tolist(), running.best(slice(None)).tolist(), scores.tolist()]
