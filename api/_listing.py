"""Describes the algorithms, for the command line, campaigns and the docs."""

from collections.abc import Mapping
from typing import Any

from shopbeam.algorithms.catalog.registry import ALGORITHMS
from shopbeam.algorithms.catalog.spec import read_spec, split_spec
from shopbeam.evaluator.problem import AnyProblem
from shopbeam.model.errors import InputError
from shopbeam.model.objective import Objective


def describe_algorithms() -> list[dict[str, Any]]:
    """Each algorithm with its problems, keys, defaults and citation."""
    return [
        {
            "name": algorithm.name,
            "summary": algorithm.summary,
            "problems": [algorithm.problem],
            "objectives": [measure.name for measure in algorithm.objectives],
            "supports": list(algorithm.supports),
            "requires": list(algorithm.requires),
            "keys": {
                key.name: {"default": key.default, "values": key.values, "meaning": key.meaning}
                for key in algorithm.keys
            },
            "citation": algorithm.citation,
        }
        for algorithm in ALGORITHMS
    ]


def is_spec(text: str) -> bool:
    """Whether a text begins with an algorithm's name."""
    return text.lower().partition(":")[0] in {algorithm.name for algorithm in ALGORITHMS}


def keys_of(spec: str) -> set[str]:
    """The keys that a spec's algorithm takes, on any kind of shop."""
    name = split_spec(spec)[0]
    return {
        key.name for algorithm in ALGORITHMS if algorithm.name == name for key in algorithm.keys
    }


def settings_of(spec: str) -> dict[str, str]:
    """The keys that a spec sets, with their values as text."""
    return split_spec(spec)[1]


def with_settings(spec: str, settings: dict[str, str]) -> str:
    """A spec with more keys, in its plain form."""
    name, given = split_spec(spec)
    if twice := given.keys() & settings.keys():
        raise InputError(f"{spec} sets {min(twice)}, so it cannot be varied too")
    text = ",".join(f"{key}={value}" for key, value in (given | settings).items())
    return f"{name}:{text}" if text else name


def resolved_spec(
    spec: str, problem: AnyProblem, objective: Objective
) -> tuple[Mapping[str, Any], bool]:
    """A spec's values for this problem, and whether only a limit ends it."""
    read = read_spec(spec, ALGORITHMS, problem, objective)
    return read.options, read.is_open_ended
