"""The constructive heuristics of the thesis's chapters 7 and 11, and their composites.

Their indices take no weights, as in the thesis. Whole sequences are compared with them.
"""

from collections.abc import Callable

import numpy as np

from shopbeam.algorithms.beam.account import Account
from shopbeam.algorithms.beam.forward_guides import GuideBuilder, blocking_guide, pch_guide
from shopbeam.algorithms.beam.pass_runner import fitting_width, run_fixed_pass
from shopbeam.algorithms.search.chains import construct
from shopbeam.algorithms.search.local_search import exchange_descent, insertion_descent
from shopbeam.algorithms.search.search import FlowSearch
from shopbeam.evaluator.chain_params import NO_VALUE
from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.model.arrays import Jobs
from shopbeam.model.errors import InputError

IMPROVEMENTS = ("none", "fpe", "neh", "ic1", "ic2", "ic3", "pr1")


def greedy_paths(
    search: FlowSearch,
    guide: Callable[[FlowProblem], GuideBuilder],
    width: int,
    improve: str,
    reach: int | None,
) -> None:
    """LR(x) or FF(x): one greedy path from each of the `width` best first jobs.

    IC1 repeats its insertion pass until that gains nothing, and so does PR1 on each path.
    """
    problem = search.problem
    if reach is not None and improve not in ("fpe", "ic2", "ic3"):
        raise InputError("reach is for exchanges; add improve=fpe, ic2 or ic3")
    width = fitting_width(search, min(width, problem.jobs))
    outcome = run_fixed_pass(
        search, guide(problem).plan(width, NO_VALUE, one_child_each=True), offers=improve != "neh"
    )
    if improve in ("neh", "pr1") and not search.is_over:
        for path in outcome.leaves():
            sequence = _finish_by_neh(search, path)
            search.best.offer(sequence)
            if improve == "pr1":
                insertion_descent(search, sequence)
            if search.is_over:
                break
    if not search.best.exists:
        search.best.offer(outcome.sequence)
    sequence = outcome.sequence
    if improve.startswith("ic"):
        sequence = insertion_descent(search, sequence)
    if improve in ("fpe", "ic2", "ic3"):
        exchange_descent(search, sequence, reach or problem.jobs, restarts=improve == "ic3")


def pch(search: FlowSearch, width: int) -> Account:
    """Runs a forward beam with a forecast of the flowtime.

    Section 7.4. A width above n keeps every first job, and fills up at the next levels.
    """
    return _one_pass(search, pch_guide(search.problem), width)


def blocking_beam(search: FlowSearch, width: int) -> Account:
    """Runs a forward beam on idle and blocked time.

    Section 11.3. The new job's waste is weighted as in equation 11.8, not Figure 11.2.

    The first job's idle time counts too. The text leaves it out, but then a wider beam favours
    bad first jobs and does worse, unlike in Table 11.1.
    """
    return _one_pass(search, blocking_guide(search.problem), width)


def _one_pass(search: FlowSearch, guide: GuideBuilder, width: int) -> Account:
    width = fitting_width(search, width)
    return Account.of(run_fixed_pass(search, guide.plan(width, NO_VALUE)), width)


def _finish_by_neh(search: FlowSearch, path: Jobs) -> Jobs:
    """Keeps three quarters of the path, and inserts the other jobs shortest first."""
    kept, order = path[: 3 * len(path) // 4], search.problem.insertion_order()
    return construct(search, order[~np.isin(order, kept)], placed=kept)
