"""Reads a schedule that a user gives, in any of the forms that the library prices."""

from typing import Any

import numpy as np

from shopbeam._arrays import on_host
from shopbeam._evaluating.rows import lists_in
from shopbeam._replanning.by_name import Places, carried_over, places_in
from shopbeam.evaluator.problem import AnyProblem
from shopbeam.evaluator.rows.admission import GAP
from shopbeam.evaluator.stages.problem import StageProblem
from shopbeam.model.arguments.setups import is_index
from shopbeam.model.arrays import Jobs
from shopbeam.model.checking.sequences import sequence_fault
from shopbeam.model.errors import InputError
from shopbeam.model.result import Result
from shopbeam.model.shop import Shop, sequence_count


def given_sequences(shop: Shop, problem: AnyProblem, given: Any, name: str) -> list[Jobs]:
    """Takes a result, its sequences, or one row. Raises `InputError` if it is no whole schedule."""
    if isinstance(given, Result) and (places := _places(shop, given, name)):
        given = carried_over(shop, given.sequences, places)
    try:
        sequences = list(on_host(getattr(given, "sequences", given)))
        is_nested = bool(sequences) and np.ndim(sequences[0]) > 0
        sequences = [list(on_host(own)) for own in (sequences if is_nested else [sequences])]
        if len(sequences) == 1 and sequence_fault(shop, sequences):
            sequences = _from_row(shop, problem, sequences[0], name)
        fault = sequence_fault(shop, sequences)
    except TypeError:
        fault = "give a result, a row, or a list of job indices for each factory or machine"
    if fault:
        raise InputError(f"{name}: {fault}")
    return [np.array(sequence, np.int32) for sequence in sequences]


def _places(shop: Shop, result: Result, name: str) -> Places | None:
    try:
        return places_in(shop, result.shop)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _from_row(shop: Shop, problem: AnyProblem, row: list[Any], name: str) -> list[Any]:
    if not all(map(is_index, row)):
        return [row]
    row, count = [int(cell) for cell in row], sequence_count(shop)
    if row.count(GAP) == count - 1 and not sequence_fault(shop, lists_in(row)):
        return lists_in(row)
    order = np.trim_zeros(np.array(row) - GAP, "b") + GAP  # without its padding
    if GAP in order:
        return lists_in(row)
    if problem.prices_assignments:
        if len(row) != shop.jobs or not all(0 <= machine < count for machine in row):
            raise InputError(
                f"{name}: a row gives each of the {shop.jobs} jobs a machine from 0 to {count - 1}"
            )
        return problem.sequences(np.array(row, np.int32))
    if isinstance(problem, StageProblem) and not problem.stages.keeps_order:
        if sorted(order.tolist()) != list(range(shop.jobs)):
            raise InputError(f"{name}: an order holds each job from 0 to {shop.jobs - 1} once")
        return problem.sequences(problem.decoded(order))
    return [order.tolist()]
