"""Runs a user's algorithm in place of the search, and checks what it finds like any other."""

import copy
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from shopbeam._result import Result
from shopbeam._solving.closing import best_so_far
from shopbeam._solving.given import given_sequences
from shopbeam._solving.run import Run
from shopbeam.model.checking.checker import check_value
from shopbeam.model.errors import InputError


def run_function(run: Run, function: Callable[..., Any], objective: str) -> tuple[Result, float]:
    """Gives the best of the schedules that it reports and returns, and its CPU seconds.

    They are priced only afterwards, so that costs it none of its time.
    """
    found: list[tuple[float, Any, str]] = []

    def report(sequences: Any) -> None:
        found.append((run.timer.seconds - started, _snapshot(sequences), "a reported schedule"))

    started, cpu_started = run.timer.seconds, run.timer.cpu_seconds
    last = function(run.shop, objective, time_limit=run.time_limit, seed=run.seed, report=report)
    seconds, cpu_seconds = run.timer.seconds - started, run.timer.cpu_seconds - cpu_started
    if last is not None:
        found.append((seconds, last, "the returned schedule"))
    if not found:
        raise InputError(f"{run.algorithm} returned None; it must return the sequences")
    for moment, given, name in found:
        run.initial, before = given_sequences(run.shop, run.problem, given, name), run.best.value
        run.offer_initial(run.best)
        if run.best.value < before:
            run.best.history[-1] = moment, run.best.value
    result = replace(best_so_far(run), seconds=seconds)
    check_value(run.shop, result)
    return result, cpu_seconds


def _snapshot(sequences: Any) -> Any:
    """Copies a schedule, since a search goes on to change its own."""
    sequences = getattr(sequences, "sequences", sequences)
    if isinstance(sequences, list):
        return [copy.copy(own) if hasattr(own, "__len__") else own for own in sequences]
    return copy.deepcopy(sequences)
