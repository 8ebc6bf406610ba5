"""What a campaign runs: instances × algorithms × backends × threads × seeds."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from shopbeam._arguments import finite_number, whole_number
from shopbeam._backends import BackendChoice
from shopbeam._listing import keys_of, resolved_spec, with_settings
from shopbeam._simulating.uncertainty import uncertainty_of
from shopbeam._solving.risk import checked_risk
from shopbeam.benchmarks.entrants import Function
from shopbeam.evaluator.routing import problem_of
from shopbeam.model.errors import InputError
from shopbeam.model.objective import read_objective
from shopbeam.model.outlook import Risk
from shopbeam.model.shop import Shop

_MOST_RUNS = 1_000_000


@dataclass(frozen=True)
class Task:
    """One run. It holds its shop, so that a worker needs no file."""

    instance: str
    algorithm: str
    backend: str
    threads: int | None
    seed: int
    shop: Shop
    objective: str
    time_limit: float | None
    iterations: int | None
    expected_seconds: float | None
    family: str
    """The spec before any key was varied."""
    varied: dict[str, Any]
    function: Function | None = None
    """The user's own algorithm, whose name `algorithm` then is."""
    spread: Any = None
    risk: Risk = "mean"
    checkpoint: Path | None = None
    """Where the run keeps its progress, if the machine that makes it sees the campaign's folder."""

    @property
    def key(self) -> str:
        """Names the run's file."""
        identity = [self.instance, self.algorithm, self.backend, self.threads, self.seed]
        return hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:20]


def plan_campaign(
    shops: dict[str, Shop],
    objective: str,
    algorithms: Sequence[str | Function],
    vary: Mapping[str, Sequence[object]],
    backends: Sequence[str],
    threads: Sequence[int | None],
    seeds: int,
    time_limit: float | None,
    time_factor: float | None,
    iterations: int | None,
    spread: Any = None,
    risk: Risk = "mean",
) -> tuple[dict[str, Any], list[Task]]:
    """The campaign's definition, and its runs. Every spec is checked against every shop."""
    goal = read_objective(objective)
    objective = goal.name
    if time_limit is not None and time_factor is not None:
        raise InputError("give a time limit or a time factor, not both")
    limit = None if time_limit is None else finite_number("time_limit", time_limit)
    factor = None if time_factor is None else finite_number("time_factor", time_factor)
    iterations = None if iterations is None else whole_number("iterations", iterations, 0)
    choices = [
        BackendChoice.of(*pair) for pair in product(dict.fromkeys(backends), dict.fromkeys(threads))
    ]
    functions = _by_name([one for one in algorithms if isinstance(one, Function)])
    specs = _specs(algorithms, vary)
    count = len(shops) * len(specs) * len(choices) * whole_number("seeds", seeds, 1)
    if not 0 < count <= _MOST_RUNS:
        raise InputError(f"a campaign takes from 1 to {_MOST_RUNS:,} runs, not {count:,}")

    tasks, fingerprints, spreads, risk = [], {}, {}, checked_risk(risk)
    for name, shop in shops.items():
        seconds = limit if factor is None else factor * shop.jobs * shop.machines / 1000
        try:
            problem = problem_of(shop, objective)
            resolved = {
                spec: resolved_spec(spec, problem, goal) for spec in specs if spec not in functions
            }
            resolved |= dict.fromkeys(functions, ({}, True))
            drawn = uncertainty_of(shop, None, spread, 0)
            if not drawn and (
                risk != "mean" or any(own.get("scenarios") for own, _ in resolved.values())
            ):
                raise InputError("a risk or scenarios need times that vary; give a spread")
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        fingerprints[name] = problem.fingerprint()
        if drawn:
            spreads[name] = hashlib.sha256(json.dumps(drawn.spread).encode()).hexdigest()[:16]
        for (spec, (family, settings)), choice, seed in product(
            specs.items(), choices, range(seeds)
        ):
            options, is_open_ended = resolved[spec]
            varied = {
                key: options[key] if type(options[key]) in (int, float) else text
                for key, text in settings.items()
            }
            expected = (seconds or 10.0) if is_open_ended and iterations is None else None
            identity = name, spec, choice.name, choice.threads, seed
            tasks.append(
                Task(
                    *identity,
                    shop,
                    objective,
                    seconds,
                    iterations,
                    expected,
                    family,
                    varied,
                    functions.get(spec),
                    spread,
                    risk,
                )
            )
    definition: dict[str, Any] = {
        "instances": fingerprints,
        "objective": objective,
        "algorithms": list(specs),
        "functions": list(functions),
    }
    definition |= {
        "backends": [*dict.fromkeys(backends)],
        "threads": [*dict.fromkeys(c.threads for c in choices)],
    }
    limits = {
        "seeds": int(seeds),
        "time_limit": limit,
        "time_factor": factor,
        "iterations": iterations,
    }
    if spreads:
        definition |= {"spreads": spreads, "risk": risk}
    return definition | limits, tasks


def _by_name(functions: list[Function]) -> dict[str, Function]:
    named: dict[str, Function] = {}
    for function in functions:
        if named.setdefault(function.name, function) != function:
            raise InputError(f"two functions are named {function.name}; give each its own __name__")
    return named


def _specs(
    algorithms: Sequence[str | Function], vary: Mapping[str, Sequence[object]]
) -> dict[str, tuple[str, dict[str, str]]]:
    """Expands the algorithms by the varied keys.

    An algorithm without a varied key runs once, as a baseline.
    """
    values = {
        key.strip().lower().replace("-", "_"): [str(v).strip() for v in each]
        for key, each in vary.items()
    }
    for key, each in values.items():
        if not each or not any(
            key in keys_of(spec) for spec in algorithms if not isinstance(spec, Function)
        ):
            raise InputError(
                f"cannot vary {key!r}: it needs values, and an algorithm with that key"
            )
    specs: dict[str, tuple[str, dict[str, str]]] = {}
    names = {one.name for one in algorithms if isinstance(one, Function)}
    for family in algorithms:
        if isinstance(family, Function):
            specs[family.name] = family.name, {}
            continue
        keys = [key for key in values if key in keys_of(family)]
        for chosen in product(*(values[key] for key in keys)):
            settings = dict(zip(keys, chosen, strict=True))
            if (spec := with_settings(family, settings)) in names:
                raise InputError(f"the function {spec} has the name of a spec beside it; rename it")
            specs[spec] = family.strip(), settings
    return specs
