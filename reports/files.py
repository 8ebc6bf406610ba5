"""Writes files so that nothing is lost."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from shopbeam.model.errors import InputError


def require_suffix(path: Path, suffixes: tuple[str, ...]) -> str:
    """Refuses a file with another suffix, and returns the suffix in lower case."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: an output's name must end in {', '.join(suffixes)}")
    return path.suffix.lower()


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turns a failure of the disk into an error that names the output."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot write there: {error.strerror or error}") from None


def require_writable(path: Path, inputs: list[Path]) -> None:
    """Refuses an output now that would fail, or destroy an input, after the search."""
    with writing(path):
        if path.is_dir():
            raise InputError(f"{path}: this is a folder")
        if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
            raise InputError(f"{path}: this is the input; choose another name for the output")
        trial = _sibling(path)
        trial.touch()
        trial.unlink()


def write_atomically(path: Path, content: bytes) -> None:
    """Writes a file. A reader sees the old file or the new one, never a part."""
    draft = _sibling(path)
    try:
        with writing(path), draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        with writing(path):
            os.replace(draft, path.resolve())
    finally:
        draft.unlink(missing_ok=True)


def _sibling(path: Path) -> Path:
    return path.resolve().with_name(f".shopbeam-{secrets.token_hex(6)}.tmp")
