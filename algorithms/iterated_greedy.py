"""Iterated greedy."""

import numpy as np

from shopbeam.algorithms.chains import iterate
from shopbeam.algorithms.neh import neh
from shopbeam.algorithms.search import Search
from shopbeam.model.backend import Chains
from shopbeam.model.chain_rules import NO_VALUE, ChainRules, Descent
from shopbeam.model.errors import InputError

_BYTES_A_JOB = 32  # a chain's sequences, and a copy while they are set up


def iterated_greedy(
    search: Search, remove: int, temperature: float, local_search: bool, chains: int | None
) -> None:
    """Ruiz and Stützle (EJOR, 2007).

    A worse sequence is accepted as their text says; their Figure 2 has lost that line.
    """
    if chains is None:
        chains = search.engine.busy_chains if search.is_timed else 1
    require_room(search, chains, "chains")
    if not search.best.exists:
        neh(search)
    rules = ChainRules(
        descent=Descent.SHUFFLED if local_search else Descent.NONE,
        remove=remove,
        seed=search.seed,
        temperature=scaled_temperature(search, temperature),
    )
    iterations = search.limits.iterations
    if not search.is_over:
        running = from_incumbent(search, chains, rules)
        iterate(search, running, NO_VALUE if iterations is None else iterations)


def scaled_temperature(search: Search, temperature: float) -> float:
    """The papers give temperatures in tenths of the mean time."""
    return temperature * float(search.times.mean()) / 10


def from_incumbent(search: Search, count: int, rules: ChainRules) -> Chains:
    """Chains that all start from the best sequence so far."""
    start = search.best.sequence
    return search.engine.chains(np.tile(start, (count, 1)), len(start), rules)


def require_room(search: Search, count: int, key: str) -> None:
    """Refuses more chains than memory holds."""
    most = search.engine.free_memory() // (_BYTES_A_JOB * (len(search.times) + 8))
    if count > most:
        raise InputError(f"{key}={count} does not fit in memory; the most that fits is {most}")
