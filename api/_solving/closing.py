"""The last two steps of `solve`: verifies the best schedule, and reports it."""

from dataclasses import replace

from shopbeam._result import Interrupted, Result
from shopbeam._solving.run import Run
from shopbeam.model.arrays import Jobs
from shopbeam.model.checking.checker import check_value
from shopbeam.model.errors import InputError
from shopbeam.model.objective import Objective
from shopbeam.model.result import Improvement
from shopbeam.model.schedule import stranding
from shopbeam.model.shop import sequence_count
from shopbeam.model.ticks import from_ticks


def verify(run: Run) -> Result:
    """Makes sure of a complete schedule, however the search ended, and recomputes it."""
    was_cut_short = run.was_interrupted or run.timer.seconds >= min(
        run.limits.deadline, run.best.improved_at + run.limits.patience
    )
    if was_cut_short or not run.best.exists:
        # A construction that was cut short can be worse than a dispatching rule.
        run.best.offer(run.problem.dispatched())
    if fault := stranding(run.shop, run.best.snapshot()[0]):
        raise InputError(f"in the best schedule found, {fault}; add overtime, or let it pause")
    result = best_so_far(run)
    check_value(run.shop, result)
    return result


def report(run: Run, verified: Result) -> Result:
    """Stamps the time taken on the result and returns it, or after Ctrl-C raises it."""
    result = replace(verified, seconds=run.timer.seconds)
    if run.was_interrupted:
        raise Interrupted(result)
    return result


def best_so_far(run: Run) -> Result:
    """Puts the incumbent into the user's terms, unverified."""
    problem, scale, levels = run.problem, run.problem.scale, run.levels
    found, value, history = run.best.snapshot()
    value = problem.shop_value(value)
    bound = run.lower_bound(value)
    # Behind a long fixed job, two solutions can have one value for the shop.
    first_found = {problem.shop_value(ticks): seconds for seconds, ticks in reversed(history)}
    status, details = "feasible", dict(run.best.details)
    if not problem.is_feasible(value):
        details["proved"] = not problem.is_feasible(problem.shop_value(run.best.lower_bound))
        status, value = "infeasible", int(levels.ranked(found).named[0] * scale)
    elif value == bound and _has_later_proofs(run, found):
        status = "optimal"
    sequences = [sequence.tolist() for sequence in found]
    unused: list[list[int]] = [[] for _ in range(len(sequences), sequence_count(run.shop))]
    return Result(
        shop=run.shop,
        objective=Objective(levels.named).name,
        value=from_ticks(value, scale),
        lower_bound=from_ticks(bound, scale),
        status=status,
        sequences=sequences + unused,
        algorithm=run.algorithm,
        backend=run.backend_name,
        seed=run.seed,
        seconds=run.timer.seconds,
        compile_seconds=run.timer.compile_seconds,
        best_known=run.best_known,
        history=[
            Improvement(seconds, from_ticks(ticks, scale))
            for ticks, seconds in reversed(first_found.items())
            if problem.is_feasible(ticks)
        ],
        candidates=run.best.candidates,
        details=details,
    )


def _has_later_proofs(run: Run, sequences: list[Jobs]) -> bool:
    """Whether each named level after the first is proved for this schedule."""
    if len(run.levels.named) == 1 or not run.problem.has_work:
        return True
    values = run.levels.ranked(sequences).named
    return all(values[:count] in run.best.proved for count in range(2, len(values) + 1))
