"""Checks the arguments of `solve` that say how times vary, and what to minimise then."""

import hashlib
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from shopbeam._simulating.uncertainty import Uncertainty, checked_count, uncertainty_of
from shopbeam.algorithms.catalog.spec import SCENARIOS, Spec
from shopbeam.algorithms.search.search import notify
from shopbeam.evaluator.cores import free_memory, own_cores
from shopbeam.evaluator.problem import Need
from shopbeam.evaluator.scenarios.reduction import scenario_problem
from shopbeam.model.errors import InputError
from shopbeam.model.objective import SETUPS, Objective
from shopbeam.model.outlook import Risk
from shopbeam.model.shop import Shop, past_of


@dataclass(frozen=True)
class Variation:
    """The arguments, as they were given."""

    scenarios: Any = None
    spread: Any = None
    risk: Any = "mean"
    may_only_score: bool = False
    """Whether an algorithm that plans for known times may be run all the same, and then scored."""


@dataclass(frozen=True)
class Hedge:
    """The same, checked."""

    uncertainty: Uncertainty
    risk: Risk
    scenarios: int | None
    """How many to search at once. With 0 the plan is only scored, and with None `auto` chooses."""
    needs: list[Need]

    def digest(self) -> str:
        """Hashes how the times vary, and the risk."""
        versions, law, spread = self.uncertainty
        digest = hashlib.sha256(f"{self.risk} {spread}".encode())
        digest.update(b"" if law else np.ascontiguousarray(versions.times, "<f8").data)
        return digest.hexdigest()


def check_variation(
    shop: Shop, goal: Objective, spec: Spec, given: Variation, seed: int, has_target: bool
) -> Hedge | None:
    """Gives None if the times are known. Raises `InputError` for any wrong argument."""
    risk, count = checked_risk(given.risk), spec.options.get(SCENARIOS.name, 0)
    if past_of(shop):
        if given.scenarios is not None or np.any(given.spread) or risk != "mean" or count:
            raise InputError(
                "planning again takes the shop's own times, with no spread or scenarios"
            )
        if shop.spread is not None and given.spread is None:
            notify("planning again takes the shop's own times, so its spread is not used")
        return None
    uncertainty = uncertainty_of(shop, given.scenarios, given.spread, seed)
    if uncertainty is None:
        if risk != "mean" or count:
            name = SCENARIOS.name if count else "a risk"
            raise InputError(f"{name} needs times that vary; give a spread such as 0.3")
        return None
    if SCENARIOS.name not in spec.options and not given.may_only_score:
        fault = f"{spec.algorithm.name} plans only for the shop's own times"
        if given.scenarios is not None or given.spread is not None or risk != "mean":
            raise InputError(f"{fault}; use auto, or solve without them and then simulate the plan")
        notify(f"{fault}; auto would plan for its spread")
    if uncertainty.law and not uncertainty.law.slopes.any():
        count = 0
    if all(level.measures == [SETUPS] for level in goal.levels):
        count = 0
    if has_target and count != 0:
        raise InputError("a target is for known times; with times that vary, give a time limit")
    if uncertainty.law is None:
        checked_count(len(uncertainty.versions.times), shop.jobs + 2)
    for level in goal.levels:  # so that an overflow is refused before the search
        problem = scenario_problem(shop, level, {}, uncertainty.versions, uncertainty.law, None)
    most = problem.most_scenarios(free_memory() // 2, len(own_cores()))
    if count and min(count, problem.source.count or count) > most:
        raise InputError(f"scenarios={count} do not fit in memory; the most that fit are {most}")
    return Hedge(uncertainty, risk, count, [(problem, "scenario_chains")] if count != 0 else [])


def checked_risk(risk: Any) -> Risk:
    """Takes `mean`, or a quantile."""
    if isinstance(risk, str) and risk == "mean":
        return "mean"
    if isinstance(risk, bool) or not isinstance(risk, Real) or not 0 < float(risk) <= 1:
        raise InputError(
            f"risk must be 'mean', or a quantile above 0 and up to 1 such as 0.95, not {risk!r}"
        )
    return float(risk)
