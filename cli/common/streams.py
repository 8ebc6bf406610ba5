"""Makes standard output and standard error safe to write to, though full or closed."""

import os
import sys
from typing import Any

from shopbeam.model.errors import InputError


class _Guarded:
    """A stream that fails at most once, and then swallows what is written."""

    def __init__(self, stream: Any, is_needed: bool) -> None:
        self._is_closed, self._is_needed = stream is None, is_needed
        self._stream = stream or open(os.devnull, "w")  # noqa: SIM115
        if hasattr(stream, "reconfigure"):  # a name must not cost a result on a narrow console
            stream.reconfigure(errors="backslashreplace")

    def write(self, text: str) -> int:
        if text == "":  # a library's probe, which would swallow the error
            return 0
        try:
            self._stream.write(text)
            self._stream.flush()  # or the failure would come at the exit, as a traceback
            if self._is_closed:
                raise OSError(0, "it is closed")
        except OSError as error:
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
            self._is_closed = False
            if self._is_needed:
                raise InputError(f"cannot write to standard output: {error.strerror}") from None
        return len(text)

    def __getattr__(self, name: str) -> Any:
        if name == "buffer":  # through which a library would get round the guard
            raise AttributeError(name)
        return getattr(self._stream, name)


def guard_streams() -> None:
    """Makes a failed result an `InputError`. A notice that fails must not cost the result."""
    sys.stdout, sys.stderr = _Guarded(sys.stdout, True), _Guarded(sys.stderr, False)
