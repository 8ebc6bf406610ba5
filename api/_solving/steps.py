"""The steps of `solve` after its checks: search, verify, report."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import partial

from shopbeam._backends import BackendChoice
from shopbeam._result import Result
from shopbeam._solving.closing import report, verify
from shopbeam._solving.hedging import search_for_the_risk, with_outlook
from shopbeam._solving.long_runs.checkpoint import Checkpoint
from shopbeam._solving.run import Run
from shopbeam._solving.searching import search_locally
from shopbeam._solving.watching import Callback, watched


def carry_out(
    run: Run,
    choice: BackendChoice,
    callback: Callback | None = None,
    display: bool = False,
    elsewhere: Callable[[], None] | None = None,
) -> Result:
    """Does a run on this machine. `elsewhere` may search for the shop's own times in its place."""
    search = elsewhere or partial(search_locally, run, choice)
    fresh = Checkpoint(run, run.checkpoint).kept_fresh() if run.checkpoint else nullcontext()
    with fresh, watched(run, callback, display):
        if run.hedge is None:
            search()
        else:
            search_for_the_risk(run, run.hedge, choice, search)
    result = verify(run)
    return report(run, with_outlook(run, run.hedge, result, choice) if run.hedge else result)
