"""Threads that search side by side, while the calling thread runs the user's callback."""

import atexit
import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import Any

THREAD_NAME = "shopbeam-search"
_LOOK_EVERY = 0.02


class Crew:
    """Its threads can be left behind, since a compiler cannot be cut short."""

    def __init__(self) -> None:
        self._errands: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._is_dismissed = False

    def start(self, work: Callable[[], None]) -> Future[None]:
        """Starts a thread."""
        outcome: Future[None] = Future()

        def run() -> None:
            _settle(outcome, work)
            self._errands.put(lambda: None)  # which wakes the calling thread

        threading.Thread(target=run, name=THREAD_NAME, daemon=True).start()
        return outcome

    def ask(self, errand: Callable[[], Any]) -> Any:
        """Has the calling thread do something, and waits. Gives None once that thread has left."""
        outcome: Future[Any] = Future()
        self._errands.put(lambda: _settle(outcome, errand))
        while not wait([outcome], _LOOK_EVERY).done:
            if self._is_dismissed:
                return None
        return outcome.result()

    def serve(self, until: Callable[[], bool]) -> None:
        """Does the threads' errands until a condition holds."""
        while not until():
            with suppress(queue.Empty):
                self._errands.get(timeout=_LOOK_EVERY)()

    def dismiss(self) -> None:
        """Takes no more errands."""
        self._is_dismissed = True


def _settle(outcome: Future[Any], work: Callable[[], Any]) -> None:
    try:
        outcome.set_result(work())
    except BaseException as error:
        outcome.set_exception(error)


@atexit.register
def _wait_for_all() -> None:
    """Lets a compiler finish, so that its work is cached, and the exit is orderly."""
    for thread in threading.enumerate():
        if thread.name == THREAD_NAME:
            thread.join()
