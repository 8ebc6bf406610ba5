"""Reads `name:key=value,key=value`, and checks that the algorithm suits the problem."""

import difflib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from shopbeam.algorithms.beam.account import run_accounted
from shopbeam.algorithms.catalog.spec_keys import Context, Key, size
from shopbeam.algorithms.search.search import Search
from shopbeam.evaluator.problem import AnyProblem
from shopbeam.model.errors import InputError
from shopbeam.model.objective import MAKESPAN, Measure, Objective
from shopbeam.model.rules import LIMITS, PLANT_RULES

# A calendar only changes the clock, so every algorithm has a meaning for it.
RULES = tuple(name for name in PLANT_RULES if name != "calendar")
ONE_LINE = ("machine_ready", "blocking", *RULES)
"""What an algorithm supports if it only prices sequences on one line."""
ON_STAGES = ("machine_ready", *(rule for rule in RULES if rule != "no_wait"))
FEATURES = (*ONE_LINE[:2], "factories", *LIMITS, *RULES)
SCENARIOS = size(
    "scenarios",
    "auto",
    "With times that vary, how many scenarios to search at once; 0 plans for the shop's own times.",
    least=0,
)
"""The key of an algorithm that a search on scenarios follows. It is for that search."""


@dataclass(frozen=True)
class Algorithm:
    """An entry of the registry. `run` takes the search, and each key by name."""

    name: str
    run: Callable[..., Any]
    summary: str
    citation: str
    keys: tuple[Key, ...] = ()
    objectives: tuple[Measure, ...] = (MAKESPAN,)
    supports: tuple[str, ...] = ONE_LINE
    requires: tuple[str, ...] = ()
    problem: str = "flowshop"
    takes_any_objective: bool = False
    """Whether it also takes weights and levels, and deadlines with more than the makespan."""
    breaks_ties: bool = False
    is_beam: bool = False
    """Whether it has a width, and returns an `Account`."""
    is_open_ended: Callable[[Mapping[str, Any]], bool] = lambda _: False
    can_share: bool = False
    """Whether copies with different random choices help each other."""
    operations: Callable[[Any], Sequence[str]] = lambda _: ()
    """Those that it is sure to use on a problem, the slowest to compile first."""

    def fault(self, problem: AnyProblem, objective: Objective) -> str | None:
        """Why it cannot solve the problem, or None if it can."""
        if self.problem != problem.kind:
            return f"is not for {problem.kind_in_words}"
        if not self.takes_any_objective and objective.sole not in self.objectives:
            return f"does not minimise {objective.name}"
        features = problem.features
        faults = [f"does not support {name}" for name in features if name not in self.supports]
        if limits := [name for name in LIMITS if name in features]:
            features = [*features, *LIMITS]  # either way to give deadlines will do
            if not self.takes_any_objective and objective.sole != MAKESPAN:
                faults.append(f"supports {limits[0]} only for the makespan")
        faults += [f"needs {name}" for name in self.requires if name not in features]
        return faults[0] if faults else None


@dataclass(frozen=True)
class Spec:
    """An algorithm with a value for each of its keys."""

    algorithm: Algorithm
    options: Mapping[str, Any]

    @property
    def is_open_ended(self) -> bool:
        """Whether only a limit ends it."""
        return self.algorithm.is_open_ended(self.options)

    def run(self, search: Search[Any, Any]) -> None:
        """Runs the algorithm on a search, with these values."""
        options = {key: value for key, value in self.options.items() if key != SCENARIOS.name}
        run = partial(self.algorithm.run, **options)
        if self.algorithm.is_beam:
            run_accounted(search, run, self.options["width"], not self.is_open_ended)
        else:
            run(search)


def split_spec(text: object) -> tuple[str, dict[str, str]]:
    """A spec's name, and its settings as text."""
    if not isinstance(text, str):
        raise InputError(f"the algorithm must be a text such as 'beam:width=64', not {text!r}")
    name, _, settings = (part.strip() for part in text.lower().partition(":"))
    given: dict[str, str] = {}
    for setting in filter(str.strip, settings.split(",")):
        key, equals, value = (part.strip() for part in setting.partition("="))
        key = key.replace("-", "_")
        if not equals or key in given:
            raise InputError(f"give {key} once, as {name}:{key}=VALUE")
        given[key] = value
    return name, given


def read_spec(
    text: object, known: Sequence[Algorithm], problem: AnyProblem, objective: Objective
) -> Spec:
    """Reads a spec for a problem.

    Raises `InputError` for an unknown algorithm, key or value, or an unsupported problem.
    """
    name, given = split_spec(text)
    algorithm = _find(name, known, problem, objective)
    keys = {key.name: key for key in algorithm.keys}
    for key in given.keys() - keys.keys():
        raise InputError(
            f"{name} has no key {key!r}; {_options(key, keys) if keys else 'it takes none'}"
        )

    def constructive(inner: str) -> Callable[..., None]:
        spec = read_spec(inner, known, problem, objective)
        if spec.is_open_ended:
            raise InputError(f"{name} cannot start from {inner}, which runs until the limit")
        return partial(spec.algorithm.run, **spec.options)

    context, options = Context(max(1, problem.jobs), problem.machines, constructive), {}
    for entry in algorithm.keys:
        value = given.get(entry.name, entry.default)
        try:
            options[entry.name] = (
                None if value == entry.default == "auto" else entry.read(value, context)
            )
        except InputError:
            raise
        except ValueError:
            raise InputError(
                f"{name}: {entry.name} must be {entry.values}, not {value!r}"
            ) from None
    return Spec(algorithm, options)


def _find(
    name: str, known: Sequence[Algorithm], problem: AnyProblem, objective: Objective
) -> Algorithm:
    able = {entry.name: entry for entry in known if entry.fault(problem, objective) is None}
    if name in able:
        return able[name]
    namesakes = sorted(
        (e for e in known if e.name == name), key=lambda e: e.problem != problem.kind
    )
    if not namesakes:
        raise InputError(f"unknown algorithm {name!r}; {_options(name, able)}")
    fault = namesakes[0].fault(problem, objective)
    raise InputError(f"{name} {fault}; for this shop choose from {', '.join(able)}")


def _options(wrong: str, names: Iterable[str]) -> str:
    close = difflib.get_close_matches(wrong, names, 1)
    return f"choose from {', '.join(names)}" + (f" (did you mean {close[0]}?)" if close else "")
