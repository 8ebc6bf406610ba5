"""Reads `name:key=value,key=value`."""

import difflib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from shopbeam.algorithms.keys import Key
from shopbeam.algorithms.search import Search
from shopbeam.model.errors import InputError


@dataclass(frozen=True)
class Algorithm:
    """An entry of the registry. `run` takes the search, and each key by name."""

    name: str
    run: Callable[..., None]
    summary: str
    citation: str
    keys: tuple[Key, ...] = ()
    is_open_ended: Callable[[Mapping[str, Any]], bool] = lambda _: False


@dataclass(frozen=True)
class Spec:
    """An algorithm with a value for each of its keys."""

    algorithm: Algorithm
    options: Mapping[str, Any]

    @property
    def is_open_ended(self) -> bool:
        """Whether only a limit ends it."""
        return self.algorithm.is_open_ended(self.options)

    def run(self, search: Search) -> None:
        """Runs it."""
        self.algorithm.run(search, **self.options)


def read_spec(text: object, known: Mapping[str, Algorithm], jobs: int, machines: int) -> Spec:
    """Raises `InputError` for an unknown algorithm, key or value."""
    if not isinstance(text, str):
        raise InputError(f"the algorithm must be a text such as 'beam:width=64', not {text!r}")
    name, _, settings = (part.strip() for part in text.lower().partition(":"))
    if name not in known:
        raise InputError(f"unknown algorithm {name!r}; {_options(name, known)}")
    algorithm = known[name]
    keys = {key.name: key for key in algorithm.keys}
    given: dict[str, str] = {}
    for setting in filter(str.strip, settings.split(",")):
        key, equals, value = (part.strip() for part in setting.partition("="))
        key = key.replace("-", "_")
        if key not in keys:
            advice = _options(key, keys) if keys else "it takes none"
            raise InputError(f"{name} has no key {key!r}; {advice}")
        if not equals or key in given:
            raise InputError(f"give {key} once, as {name}:{key}=VALUE")
        given[key] = value
    options = {}
    for entry in algorithm.keys:
        value = given.get(entry.name, entry.default)
        try:
            options[entry.name] = entry.read(value, jobs, machines)
        except InputError:
            raise
        except ValueError:
            raise InputError(
                f"{name}: {entry.name} must be {entry.values}, not {value!r}"
            ) from None
    return Spec(algorithm, options)


def _options(wrong: str, names: Iterable[str]) -> str:
    close = difflib.get_close_matches(wrong, names, 1)
    return f"choose from {', '.join(names)}" + (f" (did you mean {close[0]}?)" if close else "")
