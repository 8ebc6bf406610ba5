"""Iterated greedy: removes a few jobs, reinserts them and descends, over and over."""

from collections.abc import Callable
from typing import Any

import numpy as np

from shopbeam.algorithms.published.neh import tie_rule
from shopbeam.algorithms.search.chains import chain_count, construct, iterate
from shopbeam.algorithms.search.search import FlowSearch
from shopbeam.evaluator.backend import Chains
from shopbeam.evaluator.chain_params import ChainParams, Descent, Ties
from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.model.errors import InputError

DESCENTS = {
    "insertion": Descent.SHUFFLED,
    "referenced": Descent.REFERENCED,
    "sweep": Descent.SWEEP,
    "none": Descent.NONE,
}
_VARIANTS: dict[str, dict[str, Any]] = {
    "classic": {"remove": 4, "temperature": 0.4, "ties": "first", "partial": False},
    "modern": {"remove": 2, "temperature": 0.7, "ties": "random", "partial": True},
}


def iterated_greedy(
    search: FlowSearch,
    variant: str,
    local_search: str,
    start: Callable[[FlowSearch], None] | None,
    chains: int | None,
    **given: Any,
) -> None:
    """Runs chains of iterated greedy from NEH's sequence, or from the incumbent.

    Ruiz and Stützle (2007), and the variants since.

    A worse sequence is accepted as their text says; their Figure 2 has lost that line. The
    referenced search is IG_RIS's (Pan, Tasgetiren and Liang, 2008). The modern variant also
    searches the partial sequence (Fernandez-Viagas and Framinan, 2019).
    """
    keys = _VARIANTS[variant] | {key: value for key, value in given.items() if value is not None}
    if keys["partial"] and local_search == "none":
        raise InputError(
            "ig: searching the partial sequence needs a local search; set partial=false"
        )
    params = ChainParams(
        ties=tie_rule(search.problem, keys["ties"]),
        descent=DESCENTS[local_search],
        descend_partial=keys["partial"],
        remove=keys["remove"],
        seed=search.chain_seed,
        temperature=scaled_temperature(search.problem, keys["temperature"]),
    )
    count = chain_count(search, search.engine, chains)
    if start is not None and not search.is_helper:
        start(search)
    elif not search.best.exists:
        ties = Ties.FIRST if params.ties == Ties.RANDOM else params.ties
        search.best.offer(
            construct(search, search.problem.insertion_order(), ChainParams(ties=ties))
        )
    if not search.is_over:
        iterate(search, from_incumbent(search, count, params), search.iterations)


def scaled_temperature(problem: FlowProblem, temperature: float) -> float:
    """Converts a temperature to ticks.

    The papers give temperatures in tenths of the mean time.

    A delay costs a sum once for each later job, so there the unit grows with the line.
    """
    unit = float(problem.times.mean()) / 10
    units = []
    for part, weight in problem.cost.goal:
        if part.is_step:
            units.append(weight * part.total_weight / problem.jobs / 10)
        elif part.is_span or part.is_of_links:
            units.append(weight * unit)
        else:
            units.append(weight * unit * (part.total_weight / problem.factories / 2))
    return temperature * max(units)


def from_incumbent(search: FlowSearch, count: int, params: ChainParams) -> Chains:
    """Chains that all start from the best solution so far."""
    start = search.best.solution if search.best.exists else search.problem.dispatched()
    return search.engine.chains(np.tile(start, (count, 1)), len(start), params)
