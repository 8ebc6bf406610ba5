"""The levels of a run, which are solved in turn, each with the earlier ones capped."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from shopbeam.evaluator.costing import Costing
from shopbeam.evaluator.problem import AnyProblem, rules_in_use
from shopbeam.evaluator.routing import routed
from shopbeam.model.arrays import Jobs
from shopbeam.model.checking.value import exact_measures
from shopbeam.model.hybrid_flow_shop import HybridFlowShop
from shopbeam.model.objective import FLOWTIME, LATE_JOBS, SETUPS, TARDINESS, Level, Objective
from shopbeam.model.schedule import outcome_of
from shopbeam.model.shop import Shop

Values = tuple[Fraction, ...]


class Ranked(NamedTuple):
    """A schedule in the shop's own terms, with its exact value on each level."""

    sequences: list[Jobs]
    named: Values
    unasked: Values

    @property
    def values(self) -> Values:
        """What schedules are ranked by."""
        return self.named + self.unasked


@dataclass(frozen=True)
class Levels:
    """The levels that the user named, and those that break their ties unasked."""

    shop: Shop
    named: tuple[Level, ...]
    unasked: tuple[Level, ...] = ()

    @classmethod
    def with_ties(cls, shop: Shop, objective: Objective) -> "Levels":
        """Adds fewer setups and then earlier ends, where a shop has setups, stages or due dates."""
        has_setups = bool({"setup_times", "first_setups"} & set(rules_in_use(shop)))
        measures = [SETUPS] if has_setups else []
        if has_setups or isinstance(shop, HybridFlowShop) or shop.due_dates is not None:
            measures.append(FLOWTIME)
        asked = [level.measures for level in objective.levels]
        unasked = tuple(Level.of(measure) for measure in measures if [measure] not in asked)
        return cls(shop, objective.levels, unasked)

    def __len__(self) -> int:
        return len(self.named) + len(self.unasked)

    def ranked(self, sequences: Sequence[Jobs]) -> Ranked:
        """Measures a schedule on every level."""
        measures = Objective(self.named + self.unasked).measures
        measured = exact_measures(self.shop, measures, outcome_of(self.shop, sequences))
        named, unasked = (
            tuple(one.value(measured) for one in own) for own in (self.named, self.unasked)
        )
        return Ranked(list(sequences), named, unasked)

    def sloped(self, ticks: int) -> AnyProblem:
        """Makes the first level's problem, in which being late by so many ticks counts as a step.

        A count of late jobs is flat between its steps, and this shows which way is down.
        """
        level = self.named[0]
        weights = dict(level.weights)
        step = sum(weight for measure, weight in level.weights if measure == LATE_JOBS)
        slope = step * Fraction(Costing(self.shop, level).time_scale, ticks)
        weights[TARDINESS] = weights.get(TARDINESS, 0) + slope
        return routed(self.shop, Costing(self.shop, Level(level.name, tuple(weights.items()))))

    def problem_after(self, values: Values) -> AnyProblem:
        """Makes the problem of the next level, among the schedules that are no worse than this."""
        levels = self.named + self.unasked
        caps = dict(zip(levels, values, strict=False))
        return routed(self.shop, Costing(self.shop, levels[len(values)], caps))
