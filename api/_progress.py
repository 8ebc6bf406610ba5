"""Shows a search's progress on standard error."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event, Thread

from rich.console import Console
from rich.live import Live
from rich.text import Text

from shopbeam.algorithms.search import Incumbent
from shopbeam.model.clock import Clock
from shopbeam.model.ticks import from_ticks

_LOG_EVERY = 1.0


@contextmanager
def shown(best: Incumbent, clock: Clock, time_limit: float, scale: int) -> Iterator[None]:
    """One line that keeps changing on a terminal, and a line a second elsewhere."""

    def status() -> Text:
        parts = [f"best {from_ticks(best.value, scale)}"] if best.exists else []
        parts.append(f"bound {from_ticks(best.lower_bound, scale)}")
        if time_limit < math.inf:
            parts.append(f"{max(0.0, time_limit - clock.seconds):.1f} s left")
        else:
            parts.append(f"{clock.seconds:.1f} s")
        if clock.is_compiling:
            parts.append("compiling kernels (slow only the first time)")
        return Text("   ".join(parts))

    console = Console(stderr=True)
    if console.is_terminal or console.is_jupyter:
        live = Live(console=console, get_renderable=status, transient=True, redirect_stdout=False)
        with live:
            yield
        return

    done = Event()

    def log() -> None:
        shown_last = None
        while not done.wait(_LOG_EVERY):
            if (line := status()) != shown_last:
                console.print(shown_last := line)

    logger = Thread(target=log, daemon=True)
    logger.start()
    try:
        yield
    finally:
        done.set()
        logger.join()
        console.print(status())
