"""Writes a command's outputs, and keeps the .json ones up to date while the search runs."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from shopbeam import InputError, Result
from shopbeam.model.text.summary import as_text
from shopbeam.reports.files import require_suffix, require_writable
from shopbeam.reports.formats import SUFFIXES, save
from shopbeam.reports.result_json import to_json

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


def require_outputs(paths: list[Path], inputs: list[Path]) -> None:
    """Refuses, before any work, a path that cannot be written or that is an input."""
    for path in paths:
        require_suffix(path, SUFFIXES)
        require_writable(path, inputs)


def hand_out(result: Result, paths: list[Path], reading: dict[str, Any], as_json: bool) -> None:
    """Writes the outputs and prints the result.

    No output that fails, on a full disk or a closed pipe, may cost the others.
    """
    failures = []
    try:
        for path in sorted(paths, key=lambda path: SUFFIXES.index(path.suffix.lower())):
            try:
                save(result, path, reading)
            except InputError as error:
                failures.append(error)
    finally:
        # The reader has described the shop already.
        print(to_json(result, reading).rstrip() if as_json else as_text(result, with_title=False))
    if failures:
        raise failures[0]
