"""Chooses the kind of problem, and so the kernels, by the traits of a shop and its objective."""

from typing import overload

from shopbeam.evaluator.assignments.problem import assignment_problem
from shopbeam.evaluator.costing import Costing
from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.evaluator.lines.reduction import flow_problem
from shopbeam.evaluator.problem import AnyProblem, rules_in_use
from shopbeam.evaluator.stages.problem import stage_problem
from shopbeam.model.flow_shop import FlowShop
from shopbeam.model.objective import read_objective
from shopbeam.model.parallel_machines import ParallelMachines
from shopbeam.model.shop import Shop, hours_of, is_a_plain_line


@overload
def problem_of(shop: FlowShop, objective: str) -> FlowProblem: ...  # unless it has closed time
@overload
def problem_of(shop: Shop, objective: str) -> AnyProblem: ...
def problem_of(shop: Shop, objective: str) -> AnyProblem:
    """Puts a shop into whole numbers, for the first level of an objective.

    Raises `InputError` if the objective does not suit the shop.
    """
    read = read_objective(objective)
    read.require_measures(shop)
    return routed(shop, Costing(shop, read.levels[0]))


def routed(shop: Shop, costing: Costing) -> AnyProblem:
    """Makes the simplest kind of problem that can hold a shop and a cost."""
    if is_a_plain_line(shop):
        return flow_problem(shop, costing)
    is_pure_span = not costing.is_mixed and costing.first_part.is_pure_span
    order_matters = not is_pure_span or set(rules_in_use(shop)) - {"calendar"} or hours_of(shop)
    if isinstance(shop, ParallelMachines) and not order_matters:
        return assignment_problem(shop)
    return stage_problem(shop, costing)
