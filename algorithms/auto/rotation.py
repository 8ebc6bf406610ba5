"""Step 5 of `auto`: improves the incumbent with several methods in turn."""

import math
from typing import Protocol

import numpy as np

from shopbeam.algorithms.auto import settings
from shopbeam.algorithms.auto.budget import Budget
from shopbeam.algorithms.search.search import FlowSearch


class Method(Protocol):
    """One way to improve the incumbent."""

    def take_turn(self, seconds: float) -> None:
        """Works for about this much of the budget."""


def rotate(
    search: FlowSearch, budget: Budget, methods: dict[Method, float], allowed: float = math.inf
) -> None:
    """Spends the `allowed` seconds, or the rest. Each method has a share, and gains earn more."""
    reserve = max(budget.nominal.planning, budget.left - allowed)
    shares = np.array(list(methods.values()))
    credit, used = np.zeros(len(methods)), np.zeros(len(methods))
    shortest = min(budget.nominal.iteration, budget.left / settings.LEAST_TURNS)
    seconds = max(min(allowed, budget.left) / settings.TURNS, shortest)
    while budget.left > reserve:
        chosen = int(np.argmin((used + seconds) / (shares + credit)))
        before, value = budget.spent, search.best.value
        list(methods)[chosen].take_turn(min(seconds, budget.left))
        used *= settings.USE_MEMORY
        used[chosen] += budget.spent - before
        credit[chosen] = settings.GAIN_MEMORY * credit[chosen] + (search.best.value < value)
