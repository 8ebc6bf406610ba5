"""Shows a search's progress on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event, Thread

from rich.console import Console
from rich.live import Live
from rich.text import Text


@contextmanager
def shown(describe: Callable[[], str], log_every: float = 1) -> Iterator[None]:
    """One line that keeps changing on a terminal, and a line now and then elsewhere."""

    def status() -> Text:
        return Text(describe())

    console = Console(stderr=True)
    if console.is_terminal or console.is_jupyter:
        live = Live(console=console, get_renderable=status, transient=True, redirect_stdout=False)
        with live:
            yield
        return

    done = Event()

    def log() -> None:
        shown_last = None
        while not done.wait(log_every):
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
