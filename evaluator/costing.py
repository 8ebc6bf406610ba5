"""Turns a shop's dates and weights, and an objective, into a `Cost`."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from shopbeam.evaluator.cost import Cost, Form, Term
from shopbeam.model.errors import InputError
from shopbeam.model.objective import Counting, Measure
from shopbeam.model.shop import Shop, moment_scale, numbers_of
from shopbeam.model.ticks import MOST_TICKS


class Costing(NamedTuple):
    """A cost that does not know the horizon yet, and the ticks in one unit of it and of time."""

    cost: Cost
    scale: int
    time_scale: int


def costing(shop: Shop, objective: Measure) -> Costing:
    """Gives each job its date and weights. Raises `InputError` if the shop lacks them."""
    numbers = numbers_of(shop)
    is_limited, form = "max_tardiness" in numbers, Form.SUM
    if objective.counting == Counting.LAST_END:
        form = Form.LIMITED_SPAN if is_limited else Form.SPAN
    elif is_limited:
        raise InputError(f"max_tardiness is a constraint on the makespan, not on {objective.name}")
    if objective.uses_dates and "due_dates" not in numbers:
        raise InputError(f"the objective {objective.name} needs due dates, and this shop has none")
    uses_dates = is_limited or objective.uses_dates
    dates = [numbers[n] for n in ("due_dates", "max_tardiness") if uses_dates and n in numbers]
    time_scale = scale = math.lcm(moment_scale(shop), *(date.scale for date in dates))
    terms = Cost.plain(form, shop.jobs).terms
    if "weights" in numbers and objective.is_weighted:
        terms[Term.LATE_WEIGHT], scale = numbers["weights"].ticks, scale * numbers["weights"].scale
    if objective.counts_earliness:
        terms[Term.EARLY_WEIGHT] = terms[Term.LATE_WEIGHT]
    if dates:
        terms[Term.DUE] = sum(date.at(time_scale) for date in dates)
        terms[:, list(dates[0].blanks)] = [[MOST_TICKS], [0], [0]]
    return Costing(Cost(form, terms, uses_dates), scale, time_scale)


def within_horizon(cost: Cost, horizon: int) -> Cost:
    """Makes the horizon the date of each job that has none, and refuses what could overflow."""
    if cost.is_pure_span:
        return cost
    terms = cost.terms.copy()
    terms[Term.DUE, terms[Term.DUE] == MOST_TICKS] = horizon
    due, weights, _ = np.abs(terms.astype(np.float64))
    reach = horizon + due
    require_no_overflow(horizon + reach.max() if cost.is_span else (weights * reach).sum())
    return replace(cost, terms=terms)


def require_no_overflow(largest: float) -> None:
    """Refuses a problem in which a moment or a value could be this large."""
    if largest >= MOST_TICKS:
        raise InputError(
            "the objective could pass 2^62 in this shop's finest unit; "
            "use a larger unit of time, fewer decimals or smaller weights"
        )
