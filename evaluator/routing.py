"""Chooses the kind of problem, and so the kernels, by the traits of a shop and its objective."""

from typing import overload

from shopbeam.evaluator.assignments.problem import assignment_problem
from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.evaluator.lines.reduction import flow_problem
from shopbeam.evaluator.problem import AnyProblem, rules_in_use
from shopbeam.evaluator.stages.problem import stage_problem
from shopbeam.model.flow_shop import FlowShop
from shopbeam.model.objective import Counting, read_objective
from shopbeam.model.parallel_machines import ParallelMachines
from shopbeam.model.shop import Shop


@overload
def problem_of(shop: FlowShop, objective: str) -> FlowProblem: ...
@overload
def problem_of(shop: Shop, objective: str) -> AnyProblem: ...
def problem_of(shop: Shop, objective: str) -> AnyProblem:
    """Puts a shop into whole numbers. Raises `InputError` if the objective does not suit it."""
    measure = read_objective(objective)
    if isinstance(shop, FlowShop):
        return flow_problem(shop, measure)
    order_matters = measure.counting != Counting.LAST_END or set(rules_in_use(shop)) - {"calendar"}
    if isinstance(shop, ParallelMachines) and not order_matters:
        return assignment_problem(shop)
    return stage_problem(shop, measure)
