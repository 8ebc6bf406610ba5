"""Shops, files and commands for tests."""

import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from naive import Case
from naive_measures import CLASSIC, level_value, measures_of
from naive_rules import RULES, with_rules

from shopbeam._backends import BackendChoice
from shopbeam._solving.checking import check_request
from shopbeam._solving.closing import report, verify
from shopbeam._solving.searching import search_locally
from shopbeam.algorithms.auto.strategy import AutoParams

TESTS = Path(__file__).parent
ROOT, SAMPLES = TESTS.parent, TESTS / "samples"
DATA = Path(os.environ.get("SHOPBEAM_DATA") or ROOT.parent / "shared" / "data")

# The longest time of a shop that takes 16, 32 and 64 bits on the CPU. The first has many ties.
LONGEST = (9, 10**6, 10**12)

# Every cost, with and without blocking, weights and ready times.
VARIANTS = [
    "makespan",
    "makespan ready",
    "makespan blocking ready",
    "makespan limit",
    "flowtime",
    "flowtime blocking weights",
    "tardiness ready weights",
    "earliness-tardiness blocking",
]

# The same with the rules that kernels see.
RULED_VARIANTS = [
    "makespan setups",
    "makespan setups families firsts releases waits ready",
    "makespan setups releases blocking",
    "makespan setups families releases limit",
    "flowtime setups families waits weights",
    "tardiness setups firsts releases blocking",
    "earliness-tardiness releases waits",
]


# The costs that are not one classic measure: a goal, the levels that are capped, and deadlines.
MIXES = [
    ("late-jobs", [], False),
    ("setups", [], False),
    ("makespan", [], True),
    ("flowtime", [], True),
    ("tardiness+3*setups+2*makespan", [], False),
    ("setups", ["late-jobs"], True),
    ("makespan+9*late-jobs", ["flowtime", "setups"], False),
    ("earliness-tardiness", ["tardiness+setups"], True),
]


def with_mix(case, mix, seed=0):
    """Gives a case with setups one of `MIXES`. Some schedules keep its limits, and some do not."""
    objective, capped, has_deadlines = mix
    measures = measures_of(case, *case.outcome(some_solution(case, np.random.default_rng(seed))))
    caps = {level: 1 + level_value(level, measures) for level in capped}
    case = replace(case, objective=objective, caps=caps)
    return with_deadlines(case, seed, 0.2) if has_deadlines else case


def some_solution(case, random):
    order = random.permutation(case.jobs).tolist()
    return case.dispatch(order) if hasattr(case, "sizes") else order


def random_variant(seed, one_line=False):
    """Any objective with any options and rules that go together."""
    random = np.random.default_rng(seed)
    objective = random.choice(["makespan", *CLASSIC])
    words = {word for word in (*RULES, "blocking", "ready", "weights") if random.random() < 0.45}
    if "blocking" in words:
        words.discard("waits")
    if not one_line and random.random() < 0.35:
        words.add(f"factories={random.integers(2, 4)}")
    if not one_line and objective == "makespan" and random.random() < 0.3:
        words.add("limit")
    return " ".join([objective, *sorted(words)])


def random_times(jobs, machines, longest=99, seed=0):
    return np.random.default_rng([seed, jobs, machines]).integers(0, longest + 1, (jobs, machines))


def random_case(jobs, machines, longest=99, variant="makespan", seed=0):
    """`variant`: an objective, and any of blocking, ready, weights, limit, factories=F, RULES."""
    objective, *options = variant.split()
    random = np.random.default_rng([seed, jobs])
    factories = next((int(word[10:]) for word in options if word.startswith("factories=")), 1)
    span = (jobs // factories + machines) * longest * 2 // 3
    case = Case(
        times=random_times(jobs, machines, longest, seed).tolist(),
        objective=objective,
        due=random.integers(0, span + 1, jobs).tolist(),
        weights=random.integers(0, 5, jobs).tolist() if "weights" in options else None,
        ready=random.integers(0, 2 * longest, machines).tolist() if "ready" in options else None,
        blocking="blocking" in options,
        factories=factories,
        limit=span // 2 if "limit" in options else None,
    )
    return with_rules(case, options, seed) if set(options) & set(RULES) else case


def with_deadlines(case, seed, tightness=0.5):
    """Gives about half the jobs a deadline, around when they end in some schedule."""
    random = np.random.default_rng([seed, 2])
    ends = case.outcome(some_solution(case, random))[0]
    deadlines = [int(ends[job] * random.uniform(1.2 - tightness, 1.5)) for job in range(case.jobs)]
    return replace(case, deadlines=[None if random.random() < 0.4 else one for one in deadlines])


def solve_with(
    params, shop, objective="makespan", algorithm="auto", backend="auto", threads=None, **limits
):
    """`solve`, with other settings for `auto` or `exact`."""
    run = check_request(shop, objective, algorithm, **limits)
    run.spec = replace(run.spec, options={**run.spec.options, "params": params})
    search_locally(run, BackendChoice.of(backend, threads))
    return report(run, verify(run))


def changed(params, **changes):
    """Other settings. A name goes down through nested ones by `__`, as `lines__greedy__share`."""
    for path, value in changes.items():
        name, _, rest = path.partition("__")
        own = changed(getattr(params, name), **{rest: value}) if rest else value
        params = replace(params, **{name: own})
    return params


def auto_with(**changes):
    return changed(AutoParams(), **changes)


NO_QUICK_PROOFS = {
    "lines__proofs__most_jobs_to_enumerate": 0,
    "lines__proofs__most_jobs_without_kernels": (0, 0),
}


def random_sequences(jobs, count, length, seed=0):
    generator = np.random.default_rng(seed)
    rows = [generator.permutation(jobs)[:length] for _ in range(count)]
    return np.array(rows, np.int32).reshape(count, length)


def finished(chains, iterations):
    while not chains.advance(iterations):
        pass
    return chains


def public(path):
    """A public benchmark file, which is not ours to ship."""
    if not (DATA / path).exists():
        pytest.skip(f"needs {path} in SHOPBEAM_DATA; docs/benchmarks.md says where to get it")
    return DATA / path


def require(condition, reason):
    """Skips, except in CI, where a missing tool must not pass unseen."""
    if not condition:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def command(*arguments):
    return [sys.executable, "-m", "shopbeam", *map(str, arguments)]


def run_command(*arguments, **options):
    """The command line, in a process of its own."""
    return subprocess.run(
        command(*arguments), capture_output=True, text=True, timeout=300, **options
    )
