"""The one way to share effort among methods: each takes turns, and is judged by them."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from shopbeam.algorithms.auto.budget import Budget
from shopbeam.algorithms.search.search import AnySearch
from shopbeam.evaluator.chain_params import NO_VALUE

Method = Callable[[float], int | None]
"""Takes a turn with this much of the budget. If it works apart, it gives the value it reached."""


@dataclass(frozen=True)
class RotationParams:
    """How methods that all improve the incumbent earn their turns."""

    turns: int = 40
    """Enough to learn which method pays, and each long enough to outweigh its start."""
    least_turns: int = 4
    """A turn lasts at least one iteration, unless that leaves fewer turns than this."""
    use_memory: float = 0.95
    """What each turn keeps of the time that the methods have used."""
    gain_memory: float = 0.6
    """The same for a method's credit. One that has stopped paying seldom starts again."""


@dataclass
class Member:
    """A method, and how it has fared."""

    method: Method
    share: float
    reached: int = NO_VALUE

    def take_turn(self, effort: float) -> None:
        """Runs the method once."""
        if (value := self.method(effort)) is not None:
            self.reached = min(self.reached, value)


class Portfolio:
    """Methods that work apart are tried and then ranked. Those that share the incumbent rotate."""

    def __init__(self, search: AnySearch) -> None:
        self._search, self.members = search, list[Member]()

    def add(self, method: Method, share: float = 1) -> None:
        """Takes a method in, unless it has no share."""
        if share > 0:
            self.members.append(Member(method, share))

    def try_each(self, effort: float, may_go_on: Callable[[], bool]) -> None:
        """Gives each method one turn."""
        for member in self.members:
            if may_go_on():
                member.take_turn(effort)

    def ranking(self, lead: float = math.inf) -> list[Member]:
        """Sorts the methods by what they reached, and drops those past this factor of the best."""
        ranked = sorted(self.members, key=lambda member: member.reached)
        return [
            one for one in ranked if lead == math.inf or one.reached <= lead * ranked[0].reached
        ]

    def rotate(self, budget: Budget, params: RotationParams, allowed: float = math.inf) -> None:
        """Spends the `allowed` seconds, or the rest. Each has its share, and gains add more."""
        best, members = self._search.best, self.members
        reserve = max(budget.nominal.planning, budget.left - allowed)
        shortest = min(budget.nominal.iteration, budget.left / params.least_turns)
        seconds = max(min(allowed, budget.left) / params.turns, shortest)
        credit, used = [0.0] * len(members), [0.0] * len(members)
        while members and budget.left > reserve:
            claims = [
                (used[at] + seconds) / (one.share + credit[at]) for at, one in enumerate(members)
            ]
            chosen, before, value = claims.index(min(claims)), budget.spent, best.value
            members[chosen].take_turn(min(seconds, budget.left))
            used = [params.use_memory * each for each in used]
            used[chosen] += budget.spent - before
            credit[chosen] = params.gain_memory * credit[chosen] + (1 if best.value < value else 0)
