"""Generated shops for fitting constants. No constant is ever fitted on a benchmark."""

import numpy as np

from shopbeam.algorithms.search.search import FlowSearch, Incumbent, Limits
from shopbeam.cpu_fallback.backend import CpuBackend
from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.evaluator.timer import Timer
from shopbeam.model.arrays import Times

KINDS = (
    *["uniform"] * 7,
    "skewed",
    "sparse",
    "narrow",
    "by-job",
    "orders",
    "by-machine",
    "bottleneck",
)


def fitting_times(random: np.random.Generator, jobs: int, machines: int, kind: str) -> Times:
    """Times of one kind, at a random scale."""
    shape = jobs, machines
    times = random.uniform(1, 99, shape)
    if kind == "skewed":
        times = random.exponential(50, shape)
    elif kind == "sparse":
        times *= random.random(shape) < 0.6
    elif kind == "by-job":
        times *= random.uniform(0.4, 1.6, (jobs, 1))
    elif kind == "by-machine":
        times *= random.uniform(0.85, 1.15, machines)
    elif kind == "orders":  # of uneven sizes: mostly small, and a few large
        times = random.uniform(25, 75, shape) * random.lognormal(0, 0.6, (jobs, 1))
    elif kind == "bottleneck":
        times[:, random.integers(machines)] *= random.uniform(1.1, 1.4)
    elif kind == "narrow":
        times = random.normal(50, 12, shape).clip(0)
    scaled: Times = np.rint(times * random.choice([0.5, 1, 1, 3])).astype(np.int64)
    return scaled


def fitting_search(problem: FlowProblem) -> FlowSearch:
    """Opens a search on one thread, with no limit, and no bound to end it."""
    clock = Timer()
    return FlowSearch(
        problem, CpuBackend(1, clock), clock, Limits(), Incumbent(problem, clock, -1), 0
    )
