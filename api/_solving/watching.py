"""What goes on around a search: the callback, the progress display and Ctrl-C."""

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial

from shopbeam._result import Result
from shopbeam._solving.closing import best_so_far
from shopbeam._solving.interrupts import stopping_on_interrupt
from shopbeam._solving.run import Run
from shopbeam.model.errors import InputError
from shopbeam.model.schedule import stranding
from shopbeam.model.ticks import from_ticks

Callback = Callable[[Result], bool | None]


@contextmanager
def watched(run: Run, callback: Callback | None = None, display: bool = False) -> Iterator[None]:
    """Lets the user follow and stop the search that runs within the block."""
    if callback is not None and not callable(callback):
        raise InputError("callback must be a function that takes a result")

    def tell() -> None:
        if callback is None or run.limits.cancelled or stranding(run.shop, run.best.snapshot()[0]):
            return
        if run.relay(partial(callback, best_so_far(run))):
            run.limits.cancelled = True

    run.best.on_improvement = tell
    with stopping_on_interrupt(run), ExitStack() as stack:
        if display:
            from shopbeam._solving.progress import shown

            stack.enter_context(shown(lambda: _status(run)))
        yield


def _status(run: Run) -> str:
    """Puts the best value, the bound and the time into a few words."""
    best, timer, scale = run.best, run.timer, run.problem.scale
    parts = []
    if best.exists:
        is_feasible = run.problem.is_feasible(value := run.problem.shop_value(best.value))
        parts.append(f"best {from_ticks(value, scale)}" if is_feasible else "none on time yet")
    parts.append(f"bound {from_ticks(run.lower_bound(0), scale)}")
    if run.time_limit < math.inf:
        parts.append(f"{max(0.0, run.time_limit - timer.seconds):.1f} s left")
    else:
        parts.append(f"{timer.seconds:.1f} s")
    if timer.is_compiling:
        parts.append("compiling kernels (slow only the first time)")
    return "   ".join(parts)
