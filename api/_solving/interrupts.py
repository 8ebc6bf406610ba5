"""Turns Ctrl-C into a request to stop."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from shopbeam._solving.run import Run


@contextmanager
def stopping_on_interrupt(run: Run) -> Iterator[None]:
    """Lets the search wind up and hand in its work. A compiler, or a second press, is cut off."""

    def handle(*_: object) -> None:
        is_repeat = run.was_interrupted
        run.was_interrupted = run.limits.cancelled = True
        if is_repeat or run.timer.is_compiling:
            raise KeyboardInterrupt

    # A program that handles a signal itself keeps doing so. One that treats SIGTERM as Ctrl-C,
    # as the command line does, gets the same for both.
    is_main = threading.current_thread() is threading.main_thread()
    taken = [
        n
        for n in (signal.SIGINT, signal.SIGTERM)
        if is_main and signal.getsignal(n) is signal.default_int_handler
    ]
    for number in taken:
        signal.signal(number, handle)
    try:
        yield
    except KeyboardInterrupt:
        run.was_interrupted = run.limits.cancelled = True
    except Exception:
        # Compilers turn an interrupt into errors of their own.
        if not run.was_interrupted:
            raise
    finally:
        for number in taken:
            signal.signal(number, signal.default_int_handler)
