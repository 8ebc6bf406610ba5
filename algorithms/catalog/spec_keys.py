"""The keys of an algorithm's spec, and how their values are read."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

_SIZE = re.compile(r"(\d{1,18}|\d{1,6}e\d{1,2}|n)(?:/(\d{1,18}|m))?")


@dataclass(frozen=True)
class Key:
    """One key of a spec: its default, its description and its reader.

    `read` raises ValueError. Where `auto` is the default, it reads as None.
    """

    name: str
    default: str
    values: str
    meaning: str
    read: Callable[[str, "Context"], Any]


@dataclass(frozen=True)
class Context:
    """What a value may refer to."""

    jobs: int
    machines: int
    constructive: Callable[[str], Callable[..., None]]
    """Reads a spec within a spec."""


def size(name: str, default: str, meaning: str, least: int = 1) -> Key:
    """Makes a key for a count, which may be written `n`, `n/10` or `n/m`."""

    def read(text: str, context: Context) -> int:
        match = _SIZE.fullmatch(text.replace("_", ""))
        if not match:
            raise ValueError
        digits, _, zeros = match[1].partition("e")
        count = context.jobs if digits == "n" else int(digits + "0" * int(zeros or 0))
        divisor = context.machines if match[2] == "m" else int(match[2] or 1)
        if count < least or divisor == 0:
            raise ValueError
        return max(least, count // divisor)

    return Key(name, default, f"a whole number from {least}, n, n/10 or n/m", meaning, read)


def number(name: str, default: str, meaning: str) -> Key:
    """Makes a key for a real number that is not negative."""

    def read(text: str, _: Context) -> float:
        if not 0 <= float(text) < math.inf:
            raise ValueError
        return float(text)

    return Key(name, default, "a number from 0", meaning, read)


def choice(name: str, options: tuple[str, ...], meaning: str) -> Key:
    """Makes a key for one of a few words, of which the first is the default."""

    def read(text: str, _: Context) -> str:
        return options[options.index(text)]

    return Key(name, options[0], f"{', '.join(options[:-1])} or {options[-1]}", meaning, read)


def renamed(key: Key, synonyms: dict[str, str]) -> Key:
    """The same key, which also takes other words for some of its values."""
    return replace(key, read=lambda text, context: key.read(synonyms.get(text, text), context))


def algorithm(name: str, meaning: str) -> Key:
    """Makes a key for a constructive algorithm, with semicolons between its own keys."""
    values = "a constructive algorithm, with ; between its keys"
    return Key(
        name,
        "auto",
        values,
        meaning,
        lambda text, context: context.constructive(text.replace(";", ",")),
    )


def switch(name: str, default: str, meaning: str) -> Key:
    """Makes a key that is on or off."""

    def read(text: str, _: Context) -> bool:
        if text not in TRUE_WORDS + FALSE_WORDS:
            raise ValueError
        return text in TRUE_WORDS

    return Key(name, default, "true or false", meaning, read)


TRUE_WORDS = ("true", "yes", "on", "1")
FALSE_WORDS = ("false", "no", "off", "0", "none")
