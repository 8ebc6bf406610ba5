"""Fits the constants of the priced guide on generated shops, from those in the source.

python benchmarks/scripts/fit_priced_guide.py blocking|makespan|flowtime|tardiness ROUNDS
"""

import sys
from functools import partial
from typing import Any

import numpy as np
from fitting_shops import KINDS, fitting_search, fitting_times
from perturbation import descend, slopes

from shopbeam.algorithms.beam.pace import pass_work
from shopbeam.algorithms.beam.pass_runner import run_pass
from shopbeam.algorithms.beam.priced_guide import FITTED, STEPS, Constants, PricedGuide, moved
from shopbeam.evaluator.chain_params import NO_VALUE
from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.evaluator.routing import problem_of
from shopbeam.model.arrays import Array
from shopbeam.model.flow_shop import FlowShop

LESSONS = {"blocking": 12, "makespan": 4, "flowtime": 3, "tardiness": 4}
LESSON_WIDTH, CELLS = 8, 1.5e8  # the latter are priced by the last pass


def fitting_problem(random: np.random.Generator, kind: str) -> FlowProblem:
    """Draws a shop. A makespan has blocking or setups, since others have the two-sided beam."""
    jobs = int(random.choice([50, 100, 150, 250]))
    machines = int(random.choice([5, 10, 20, 30] + [50, 50] * (kind == "tardiness")))
    times, options = fitting_times(random, jobs, machines, random.choice(KINDS)), dict[str, Any]()
    if kind == "makespan":
        longest = 2 + int(times.mean() * random.choice([0.2, 1]))
        options["setup_times"] = random.integers(longest, size=(machines, jobs, jobs))
    elif kind == "tardiness":
        middle, span = random.uniform(0.35, 0.9), problem_of(FlowShop(times), "makespan")
        dates = middle + random.uniform(0.2, 1) * (random.random(jobs) - 0.5)
        options["due_dates"] = (span.lower_bound(False) * dates).astype(int)
    if kind in ("flowtime", "tardiness") and random.random() < 0.2:
        options["weights"] = random.integers(1, 10, jobs)
    shop = FlowShop(times, blocking=kind == "blocking", **options)
    return problem_of(shop, kind.replace("blocking", "makespan"))


def reached(problem: FlowProblem, constants: Constants, lessons: int) -> float:
    """The value of a pass after a few narrow ones, in units of about its noise."""
    search, guide = fitting_search(problem), PricedGuide(problem, constants)
    best, unit = search.best, 2 * float(problem.times.std())
    best.offer(problem.dispatched())
    for _ in range(lessons):
        plan = guide.plan(best.solution, LESSON_WIDTH, NO_VALUE, is_lesson=True)
        guide.learn(run_pass(search, plan).sequence)
    width = int(CELLS / pass_work(problem.jobs) / (problem.machines + 4))
    value = problem.value(run_pass(search, guide.plan(best.solution, width, NO_VALUE)).sequence)
    if problem.cost.is_span:
        return value / unit
    # A sum grows about as the square of the time that its late jobs take.
    return float(2 * np.sqrt(value / problem.terms[1].mean() * problem.times.mean()) / unit)


def gradient(kind: str, offsets: Array, seed: int) -> Array:
    """From one shop. `offsets` are from the source's constants, in steps."""
    random = np.random.default_rng([7, seed])
    problem = fitting_problem(random, kind)

    def cost(move: Array) -> float:
        return reached(problem, moved(FITTED[kind], offsets + move), LESSONS[kind])

    return slopes(cost, random, len(offsets))


if __name__ == "__main__":
    kind, rounds = sys.argv[1], int(sys.argv[2])
    fitted = moved(FITTED[kind], descend(partial(gradient, kind), np.zeros(len(STEPS)), rounds))
    print(Constants(*np.round(fitted, 3).tolist()))
