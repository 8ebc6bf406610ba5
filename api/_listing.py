"""Describes the algorithms, for the command line and the docs."""

from typing import Any

from shopbeam.algorithms.registry import ALGORITHMS


def describe_algorithms() -> list[dict[str, Any]]:
    """Each algorithm with its problems, keys, defaults and citation."""
    return [
        {
            "name": algorithm.name,
            "summary": algorithm.summary,
            "problems": ["flowshop"],
            "objectives": ["makespan"],
            "keys": {
                key.name: {"default": key.default, "values": key.values, "meaning": key.meaning}
                for key in algorithm.keys
            },
            "citation": algorithm.citation,
        }
        for algorithm in ALGORITHMS.values()
    ]
