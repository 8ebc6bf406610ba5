"""Seeded shops, by the recipes of the public benchmarks and by ours for plants."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from shopbeam.evaluator.problem import AnyProblem
from shopbeam.evaluator.routing import problem_of
from shopbeam.instances import plants
from shopbeam.instances.limits import require_size
from shopbeam.instances.taillard import MODULUS, taillard_times
from shopbeam.model.arguments.setups import is_index
from shopbeam.model.arrays import Times
from shopbeam.model.errors import InputError
from shopbeam.model.hybrid_flow_shop import stage_list
from shopbeam.model.parallel_machines import ParallelMachines
from shopbeam.model.saved_shop import new_shop
from shopbeam.model.shop import Shop

Random = np.random.Generator

# Fanjul-Peyro and Ruiz's families: the range of every time, and the axis that shares a base.
_PARALLEL: dict[str, tuple[int, int, int | None]] = {
    "u1-100": (1, 100, None),
    "u10-100": (10, 100, None),
    "u100-120": (100, 120, None),
    "u100-200": (100, 200, None),
    "u1000-1100": (1000, 1100, None),
    "job-correlated": (1, 20, 0),
    "machine-correlated": (1, 20, 1),
}
FAMILIES = ("taillard", "bottleneck", "plant", *_PARALLEL)
_MEAN_TIME = 50
_PLANT_MACHINES = 5


def generate(
    family: str,
    jobs: int,
    machines: int | None = None,
    seed: int = 0,
    *,
    stages: Sequence[int] | None = None,
    families: int | None = None,
    release_dates: bool = False,
    shifts: bool = False,
    due_dates: str | None = None,
    tightness: float | None = None,
    due_range: float | None = None,
    beta: float | None = None,
    gamma: float | None = None,
) -> Shop:
    """Draws a seeded shop. docs/command-line.md describes the families and their options.

    Raises
    ------
    InputError
        If the family is unknown, or an option is out of range or does not apply to it.
    """
    if family not in FAMILIES:
        raise InputError(f"unknown family {family!r}; choose from {', '.join(FAMILIES)}")
    if machines is None and family != "plant":
        raise InputError("give the number of machines with --machines")
    stages = None if stages is None else stage_list(stages)
    if stages and machines not in (None, sum(stages)):
        raise InputError(f"the stages have {sum(stages)} machines, not {machines}")
    machines = sum(stages) if stages else _PLANT_MACHINES if machines is None else machines
    if not all(map(is_index, (jobs, machines, seed))) or min(jobs, machines) < 1 or seed < 0:
        raise InputError("jobs and machines must be at least 1, and the seed at least 0")
    if families is not None and (not is_index(families) or families < 1):
        raise InputError(f"--families must be at least 1, not {families}")
    require_size(jobs, machines)
    _require(family == "bottleneck", "the bottleneck family", beta=beta, gamma=gamma)
    _require(due_dates == "pv", "--due-dates pv", tightness=tightness, due_range=due_range)
    if family != "plant" and (stages or families or release_dates or shifts):
        flags = "--shifts applies" if shifts else "--stages, --families and --release-dates apply"
        raise InputError(f"{flags} to the plant family only")
    random, name = np.random.default_rng(seed), f"{family}-{jobs}x{machines}-{seed}"
    if family in _PARALLEL:
        if due_dates is not None:
            raise InputError("this family takes no due dates")
        return ParallelMachines(_unrelated(random, jobs, machines, family), name=name)

    problem, arguments = "flowshop", dict[str, Any]()
    if family == "plant":
        arguments = plants.plant_arguments(random, jobs, list(stages or [1] * machines), families)
        if stages:
            arguments["times"] = plants.with_gaps(random, arguments["times"], stages)
            problem, arguments["stages"] = "hybrid", stages
    elif family == "taillard":
        # His generator starts slowly from small seeds, and 0 is a fixed point.
        own_seed = seed if 1000 <= seed < MODULUS else int(random.integers(1, MODULUS))
        arguments["times"] = taillard_times(jobs, machines, own_seed)
    else:
        arguments["times"] = _bottleneck(random, jobs, machines, _or(beta, 0.5), _or(gamma, 1.0))
    undated = problem_of(new_shop(problem, arguments), "makespan")
    if shifts:
        sizes = stages or [1] * machines
        arguments |= plants.with_shifts(random, arguments, sizes, undated.lower_bound(False))
        undated = problem_of(new_shop(problem, arguments), "makespan")
    if release_dates:
        arguments["release_dates"] = plants.release_dates(random, jobs, undated.lower_bound(False))
    if due_dates is not None:
        dates = _due_dates(random, undated, due_dates, _or(tightness, 0.4), _or(due_range, 0.6))
        if family == "plant":  # no plant promises what it could not do even with nothing else on
            alone = arguments.get("release_dates", 0) + undated.sorting_times.sum(axis=1)
            dates, arguments["weights"] = np.maximum(dates, alone), random.integers(1, 6, jobs)
        arguments["due_dates"] = dates
    return new_shop(problem, arguments | {"name": name})


def _unrelated(random: Random, jobs: int, machines: int, family: str) -> Times:
    low, high, axis = _PARALLEL[family]
    times = random.integers(low, high + 1, (jobs, machines))
    if axis is not None:
        times += random.integers(1, 101, (1, machines) if axis else (jobs, 1))
    return times


def _or(value: float | None, default: float) -> float:
    return default if value is None else value


def _require(applies: bool, owner: str, **options: float | None) -> None:
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        if value is not None and not applies:
            raise InputError(f"{flag} applies to {owner} only")
        most = 1000 if name in ("gamma", "due_range") else 1
        if value is not None and not 0 <= value <= most:
            raise InputError(f"{flag} must be from 0 to {most}, not {value}")


def _bottleneck(random: Random, jobs: int, machines: int, beta: float, gamma: float) -> Times:
    """Draws times with one slow machine.

    Equations 5.7 and 5.8 of Fernandez-Viagas's thesis. A random machine is the slow one.
    """
    centres = np.full(machines, 1.0)
    centres[random.integers(machines)] += gamma
    low, high = (np.rint(_MEAN_TIME * (centres + side * beta)).astype(np.int64) for side in (-1, 1))
    return random.integers(low, high + 1, (jobs, machines))


def _due_dates(
    random: Random, problem: AnyProblem, method: str, tightness: float, spread: float
) -> Times:
    """Draws due dates by one of the three methods of the thesis's section 5.2."""
    times = problem.sorting_times
    totals, draws = times.sum(axis=1), random.random(len(times))
    methods: dict[str, Callable[[], Times]] = {
        # Potts and Van Wassenhove; Gelders and Sambandam; Hasija and Rajendran.
        "pv": lambda: (
            problem.lower_bound(thorough=False)
            * np.maximum(1 - tightness + spread * (draws - 0.5), 0)
        ),
        "gs": lambda: totals + draws * times[:, -1].sum() / 4,
        "hr": lambda: totals * (1 + 3 * draws),
    }
    if method not in methods:
        raise InputError(f"unknown due dates {method!r}; choose from {', '.join(methods)}")
    dates: Times = np.rint(methods[method]()).astype(np.int64)
    return dates
