"""What an evaluator prices: a shop and an objective in whole numbers, and the rules of its rows."""

from functools import cached_property
from typing import Any

import numpy as np

from shopbeam._evaluating.times import checked_versions
from shopbeam.evaluator.costing import Costing
from shopbeam.evaluator.lines.reduction import whole_line
from shopbeam.evaluator.problem import AnyProblem, limits_in_use
from shopbeam.evaluator.routing import routed
from shopbeam.evaluator.rows import admission
from shopbeam.evaluator.rows.admission import Admission
from shopbeam.evaluator.rows.batch import Operation
from shopbeam.evaluator.rows.versions import Versions
from shopbeam.evaluator.stages.problem import stage_problem
from shopbeam.model.errors import InputError
from shopbeam.model.flow_shop import FlowShop
from shopbeam.model.objective import MAKESPAN, Level, read_objective
from shopbeam.model.shop import Shop, is_a_plain_line, require_shop, stage_sizes, with_times


def one_level(shop: Shop, objective: str) -> Level:
    """Reads an objective that gives a row one value."""
    require_shop(shop, may_have_a_past=False)
    read = read_objective(objective)
    read.require_measures(shop)
    if len(read.levels) > 1:
        raise InputError(f"a row has one value, so give one level of {objective!r}")
    return read.levels[0]


class Subject:
    """The same on every backend. `times` are on the host, CuPy's, checked already, or None.

    With `needs_ends`, jobs have completions even where only the machines' loads matter.
    """

    def __init__(self, shop: Shop, objective: str, times: Any, needs_ends: bool = False) -> None:
        self.shop, level = shop, one_level(shop, objective)
        if limits := limits_in_use(shop):
            raise InputError(
                f"one value cannot say if a row is too late; use a shop without {limits[0]}"
            )
        versions = times if isinstance(times, Versions | None) else checked_versions(shop, times)
        slowest = with_times(shop, versions.longest) if versions else shop
        costing = Costing(slowest, level)
        self.problem: AnyProblem = (
            whole_line(slowest, costing, keeps_machines=versions is not None)
            if is_a_plain_line(slowest)
            else (stage_problem if needs_ends else routed)(slowest, costing)
        )
        self._time_scale = costing.time_scale
        self.versions, self.count = None, None
        if versions:
            self.versions, self.count = versions.table(self._time_scale), len(versions.times)
        self._factories = shop.factories if isinstance(shop, FlowShop) else 1

    def admission(self, operation: Operation) -> Admission:
        """Gives the rules of an operation's rows. Raises `InputError` if it does not apply."""
        if operation.takes_lists:
            return self._of_lists
        if self._factories > 1:
            raise InputError(
                "an order can price one line; with factories, only Evaluator.evaluate_lists applies"
            )
        if self.problem.prices_assignments and operation != Operation.VALUES:
            raise InputError(
                "the makespan of parallel machines has no positions; "
                "only evaluate and Evaluator.evaluate_lists apply"
            )
        return self._of_rows

    def scale(self, operation: Operation) -> int:
        """The ticks in one unit of an operation's answer."""
        return self._time_scale if operation.gives_ends else self.problem.scale

    def steps(self, operation: Operation, shape: tuple[int, ...]) -> int:
        """Estimates the work for rows of a shape, in operations on a machine."""
        problem, length = self.problem, shape[-1]
        cells = (self.count or 1) * shape[-2] * length
        if problem.prices_assignments:
            return cells
        # Tails save the edits of a makespan one sweep of the row, but not its swaps.
        has_tails = problem.has_timetable and problem.objective.sole == MAKESPAN
        sweeps = {Operation.INSERTIONS: 1, Operation.MOVES: 2, Operation.SWAPS: 2}.get(operation, 0)
        if has_tails and operation in (Operation.INSERTIONS, Operation.MOVES):
            sweeps -= 1
        return int(cells * problem.machines * length**sweeps)

    @cached_property
    def _of_rows(self) -> Admission:
        shop, problem = self.shop, self.problem
        if problem.prices_assignments:
            return admission.admission_of_machines(problem.times)
        fixed = shop.fixed[0] if shop.fixed and isinstance(shop, FlowShop) else []
        return admission.admission_of_orders(shop.jobs, fixed, problem.required_jobs)

    @cached_property
    def _of_lists(self) -> Admission:
        shop, fixed = self.shop, self.shop.fixed or []
        if isinstance(shop, FlowShop):
            none_barred = np.broadcast_to(False, (shop.jobs, shop.factories))
            return admission.admission_of_lists(none_barred, [shop.factories], fixed)
        return admission.admission_of_lists(self.problem.times < 0, stage_sizes(shop), fixed)
