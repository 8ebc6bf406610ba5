"""The keys of an algorithm's spec, and how their values are read."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

_SIZE = re.compile(r"(\d{1,18}|\d{1,6}e\d{1,2}|n)(?:/(\d{1,18}|m))?")


@dataclass(frozen=True)
class Key:
    """One key. `read` takes the text, the jobs and the machines, and raises ValueError."""

    name: str
    default: str
    values: str
    meaning: str
    read: Callable[[str, int, int], Any]


def size(name: str, default: str, meaning: str, least: int = 1) -> Key:
    """A count, which may be written `n`, `n/10` or `n/m`. If its default is `auto`, that is None."""

    def read(text: str, jobs: int, machines: int) -> int | None:
        if text == default == "auto":
            return None
        match = _SIZE.fullmatch(text.replace("_", ""))
        if not match:
            raise ValueError
        digits, _, zeros = match[1].partition("e")
        count = jobs if digits == "n" else int(digits + "0" * int(zeros or 0))
        divisor = machines if match[2] == "m" else int(match[2] or 1)
        if count < least or divisor == 0:
            raise ValueError
        return max(least, count // divisor)

    return Key(name, default, f"a whole number from {least}, n, n/10 or n/m", meaning, read)


def number(name: str, default: str, meaning: str) -> Key:
    """A real number that is not negative."""

    def read(text: str, *_: int) -> float:
        if not 0 <= float(text) < math.inf:
            raise ValueError
        return float(text)

    return Key(name, default, "a number from 0", meaning, read)


def choice(name: str, options: tuple[str, ...], meaning: str) -> Key:
    """One of a few words. The first is the default."""

    def read(text: str, *_: int) -> str:
        return options[options.index(text)]

    return Key(name, options[0], f"{', '.join(options[:-1])} or {options[-1]}", meaning, read)


def switch(name: str, default: str, meaning: str) -> Key:
    """On or off."""

    def read(text: str, *_: int) -> bool:
        if text not in TRUE_WORDS + FALSE_WORDS:
            raise ValueError
        return text in TRUE_WORDS

    return Key(name, default, "true or false", meaning, read)


TRUE_WORDS = ("true", "yes", "on", "1")
FALSE_WORDS = ("false", "no", "off", "0", "none")
