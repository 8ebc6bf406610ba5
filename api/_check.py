"""Checks a result that a user holds against its shop."""

from shopbeam.evaluator.routing import problem_of
from shopbeam.instances.best_known import best_known
from shopbeam.model.checking.checker import check_schedule, check_value
from shopbeam.model.errors import CheckError, InputError
from shopbeam.model.result import Result
from shopbeam.model.shop import Shop, require_shop


def check(shop: Shop, result: Result) -> None:
    """Recomputes a result's value and schedule in plain Python.

    A proof of optimality cannot be replayed, but a bound above a known schedule is caught.

    Raises
    ------
    CheckError
        If the result is wrong for this shop.
    """
    require_shop(shop)
    if not isinstance(result, Result):
        raise InputError(f"expected a Result, not {type(result).__name__}")
    check_value(shop, result)
    check_schedule(shop, result)
    record = best_known(problem_of(shop, result.objective))
    if record is not None and result.lower_bound > record:
        raise CheckError(f"the lower bound {result.lower_bound} is above the best known, {record}")
