"""Makes the problem that suits a shop's kind."""

from collections.abc import Callable
from typing import Any

from shopbeam.evaluator.assignments.problem import assignment_problem
from shopbeam.evaluator.lines.reduction import flow_problem
from shopbeam.evaluator.problem import AnyProblem, rules_in_use
from shopbeam.evaluator.stages.problem import stage_problem
from shopbeam.model.shop import Shop, kind_of


def _parallel_problem(shop: Shop, objective: str) -> AnyProblem:
    """Leaves the order on each machine out of the problem, where it does not matter."""
    if objective == "makespan" and set(rules_in_use(shop)) <= {"calendar"}:
        return assignment_problem(shop)
    return stage_problem(shop, objective)


_BY_KIND: dict[str, Callable[[Any, str], AnyProblem]] = {
    "flowshop": flow_problem,
    "parallel": _parallel_problem,
    "hybrid": stage_problem,
}


def problem_of(shop: Shop, objective: str) -> AnyProblem:
    """Puts a shop into whole numbers. Raises `InputError` if the objective does not suit it."""
    return _BY_KIND[kind_of(shop)](shop, objective)
