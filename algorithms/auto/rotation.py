"""Improves the incumbent with several methods in turn, favouring those that have paid."""

import numpy as np

from shopbeam.algorithms.auto.budget import Budget
from shopbeam.algorithms.auto.methods import Method
from shopbeam.algorithms.search.search import Search

_TURNS = 40


def polish(search: Search, budget: Budget, methods: dict[Method, float]) -> None:
    """Spends the rest of the budget. Each method has a share of it, and earns more by gains."""
    shares = np.array(list(methods.values()))
    credit, used = np.zeros(len(methods)), np.zeros(len(methods))
    seconds = max(budget.left / _TURNS, min(budget.iteration_seconds, budget.left / 4))
    while budget.left > budget.planning_seconds:
        chosen = int(np.argmin((used + seconds) / (shares + credit)))
        before, value = budget.spent, search.best.value
        list(methods)[chosen].take_turn(min(seconds, budget.left))
        used *= 0.95
        used[chosen] += budget.spent - before
        credit[chosen] = 0.6 * credit[chosen] + (search.best.value < value)
