"""Bytes to text."""

import codecs
import gzip
import io
import os
import re
import sys
import zlib
from pathlib import Path

from shopbeam.instances.limits import MOST_BYTES
from shopbeam.model.errors import InputError

GUESSED = "names were read as {}; if they look wrong, give --encoding"
_GZIP = b"\x1f\x8b"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    """A whole file, or standard input for `-`, unless it is too large. Unpacks gzip."""
    try:
        with (
            open(sys.stdin.fileno(), "rb", closefd=False)
            if str(path) == "-"
            else path.open("rb") as file
        ):
            is_small = os.fstat(file.fileno()).st_size <= MOST_BYTES
            content = file.read(MOST_BYTES + 1) if is_small else None
    except (OSError, ValueError) as error:
        raise InputError(getattr(error, "strerror", None) or str(error)) from None
    if content is None or len(content) > MOST_BYTES:
        raise InputError(f"the file is larger than the limit of {MOST_BYTES // 2**20} MB")
    return _unpacked(content) if content.startswith(_GZIP) else content


def _unpacked(content: bytes) -> bytes:
    try:
        with gzip.open(io.BytesIO(content)) as file:
            unpacked = file.read(MOST_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"this gzip file is damaged ({error})") from None
    if len(unpacked) > MOST_BYTES:
        raise InputError(f"the file unpacks to more than the limit of {MOST_BYTES // 2**20} MB")
    return unpacked


def shop_name(path: Path) -> str:
    """Names a shop after its file, with or without `.gz`."""
    return (path.with_suffix("") if path.suffix.lower() == ".gz" else path).stem


def decode(content: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """Text with plain line ends, and the code page if that had to be guessed.

    Only names can suffer from a wrong guess, never times.
    """
    guess, start = None, content[:400]
    named = encoding or next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if named is None and start.count(0) > len(start) // 4:
        named = "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    try:
        text = content.decode(named or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        if named:
            raise InputError(f"this is not {named} text ({error})") from None
        # Accents stand among plain letters, while Cyrillic fills whole words.
        runs = [len(run) for run in re.findall(rb"[\xc0-\xff]+", content[:100_000])]
        guess = "cp1251" if sum(runs) > 3 * len(runs) else "cp1252"
        text = content.decode(guess, errors="replace")
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("this is not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n"), guess
