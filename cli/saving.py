"""Keeps a command's .json outputs up to date while the search runs."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from shopbeam import InputError, Result
from shopbeam.reports.formats import save

_PAUSE = 0.25


@contextmanager
def kept_fresh(
    paths: list[Path], reading: dict[str, Any]
) -> Iterator[Callable[[Result], None] | None]:
    """Gives a callback for the search. A thread does the writing, so a slow disk costs no time."""
    paths = [path for path in paths if path.suffix.lower() == ".json"]
    if not paths:
        yield None
        return
    latest: list[Result] = []
    news, done = threading.Event(), threading.Event()

    def note(result: Result) -> None:
        latest[:] = [result]
        news.set()

    def write() -> None:
        while news.wait() and not done.is_set():
            news.clear()
            try:
                for path in paths:
                    save(latest[0], path, reading)
            except InputError as error:
                logging.getLogger("shopbeam").warning("%s; trying again at the end", error)
                return
            done.wait(_PAUSE)

    writer = threading.Thread(target=write, daemon=True)
    writer.start()
    try:
        yield note
    finally:
        done.set()
        news.set()
        while writer.is_alive():
            news.set()
            writer.join(0.05)
