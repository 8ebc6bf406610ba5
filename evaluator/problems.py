"""Makes the problem that suits a shop's kind."""

from collections.abc import Callable
from typing import Any

from shopbeam.evaluator.assignment_problem import assignment_problem
from shopbeam.evaluator.flow_reduction import flow_problem
from shopbeam.evaluator.problem import AnyProblem
from shopbeam.model.shop import Shop, kind_of

_BY_KIND: dict[str, Callable[[Any, str], AnyProblem]] = {
    "flowshop": flow_problem,
    "parallel": assignment_problem,
}


def problem_of(shop: Shop, objective: str) -> AnyProblem:
    """Puts a shop into whole numbers. Raises `InputError` if the objective does not suit it."""
    return _BY_KIND[kind_of(shop)](shop, objective)
