"""Checks a result that a user holds against its shop."""

from shopbeam._replanning.by_name import as_the_result_knew_it
from shopbeam.evaluator.routing import problem_of
from shopbeam.instances.best_known import best_known
from shopbeam.model.checking.checker import check_schedule, check_value
from shopbeam.model.errors import CheckError, InputError
from shopbeam.model.result import Result
from shopbeam.model.saved_shop import with_fitting_past
from shopbeam.model.shop import Shop, past_of, require_shop


def check(shop: Shop, result: Result) -> None:
    """Recomputes a result's value and schedule in plain Python.

    A proof of optimality cannot be replayed, but a bound above a known schedule is caught. Orders
    and machines are matched by name, and the shop may have more of them.

    Raises
    ------
    CheckError
        If the result is wrong for this shop.
    """
    require_shop(shop)
    if not isinstance(result, Result):
        raise InputError(f"expected a Result, not {type(result).__name__}")
    shop = shop_as_of(shop, result.shop)
    check_value(shop, result)
    check_schedule(shop, result)
    record = best_known(problem_of(shop, result.objective))
    if record is not None and result.lower_bound > record:
        raise CheckError(f"the lower bound {result.lower_bound} is above the best known, {record}")


def shop_as_of(shop: Shop, theirs: Shop) -> Shop:
    """The shop with a result's orders, machines and past. Raises `CheckError` if it lacks some."""
    try:
        return with_fitting_past(as_the_result_knew_it(shop, theirs), past_of(theirs))
    except InputError as error:
        raise CheckError(str(error)) from None
