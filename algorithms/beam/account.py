"""Runs a beam for a user, and says in the result's details what really ran."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from shopbeam.algorithms.beam.pass_runner import Outcome, children_by_level, is_narrowed
from shopbeam.algorithms.search.search import FlowSearch, notify
from shopbeam.evaluator.beam_plan import Kept
from shopbeam.evaluator.chain_params import NO_VALUE


class Account(NamedTuple):
    """What an algorithm with a width did."""

    width: int
    is_narrowed: bool
    value: int | None
    """The best that its own nodes reached, or None if none reached the end."""
    kept: list[Kept] | None = None
    """For each level, if the user asked."""

    @classmethod
    def of(cls, outcome: Outcome, width: int, is_traced: bool = False) -> "Account":
        """Sums up one pass that was to have this width."""
        narrowed = is_narrowed(outcome.whole_width, width)
        ran = max(1, round(outcome.whole_width)) if narrowed else width
        return cls(ran, narrowed, outcome.value, outcome.kept if is_traced else None)


def run_accounted(
    search: FlowSearch, run: Callable[..., Account], width: int | None, is_one_pass: bool
) -> None:
    """Runs a beam. Under a time limit, one of width 1 goes first, so that none ends worse."""
    narrow = None
    if search.is_timed and is_one_pass and width != 1:
        narrow = search.aside(search.problem)
        narrow.best.prove(search.best.lower_bound)
        run(narrow, width=1)
        search.best.count_candidates(narrow.best.candidates)
    # The narrow one is offered last, since a wide pass would prune by it and be another pass.
    account, found_by = run(search, width=width), "beam"
    if search.is_cut_short:  # an unfinished pass can be worse than this
        search.best.offer(search.problem.dispatched())
    if account.value is None or search.best.value < account.value:
        found_by = "start"
    if narrow and narrow.best.value < search.best.value:
        search.best.offer(narrow.best.solution)
        found_by = "width 1"
    details = search.best.details
    details |= {"width": account.width, "found_by": found_by}
    if account.is_narrowed:
        details["narrowed"] = True
    if account.kept is not None:
        details["levels"] = _levels(account.kept, search.problem.jobs)
    if found_by == "start" and search.best.lower_bound < search.best.value < NO_VALUE:
        notify("the beam found nothing better than its start, so that is the result")


def _levels(kept: list[Kept], jobs: int) -> list[dict[str, Any]]:
    def score(level: Kept, number: float) -> float | None:
        return number if level.nodes and math.isfinite(number) else None

    return [
        {"kept": level.nodes, "priced": priced}
        | {"best": score(level, level.best), "worst": score(level, level.worst)}
        for level, priced in zip(kept, children_by_level(kept, jobs), strict=False)
    ]
