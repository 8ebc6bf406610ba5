"""Fits the constants of the priced guide on generated shops.

python benchmarks/scripts/fit_priced_guide.py flowtime|tardiness|makespan ROUNDS
"""

import sys
from collections.abc import Callable
from dataclasses import astuple

import numpy as np
from evolution import evolve
from fitting_shops import KINDS, fitting_search, fitting_times

from shopbeam.algorithms.beam.pass_runner import run_pass
from shopbeam.algorithms.beam.priced_guide import FITTED, STEPS, Constants, PricedGuide, moved
from shopbeam.evaluator.chain_rules import NO_VALUE
from shopbeam.evaluator.flow_problem import FlowProblem
from shopbeam.evaluator.flow_reduction import flow_problem
from shopbeam.model.arrays import Array
from shopbeam.model.flow_shop import FlowShop

WIDTHS = 16, 16, 16, 384


def fitting_problem(random: np.random.Generator, objective: str, kind: str) -> FlowProblem:
    """Draws a shop to fit on.

    The makespan is fitted with blocking, since buffers have the two-sided beam.
    """
    jobs, machines = int(random.choice([50, 100, 150, 250])), int(random.choice([5, 10, 20, 30]))
    times = fitting_times(random, jobs, machines, kind)
    span = times.mean() * (jobs + 1.5 * machines)
    due = span * (
        1 - random.uniform(0.25, 0.65) + random.uniform(0.2, 1) * (random.random(jobs) - 0.5)
    )
    weights = random.integers(1, 10, jobs) if random.random() < 0.2 else None
    shop = FlowShop(
        times, due_dates=due.astype(int), weights=weights, blocking=objective == "makespan"
    )
    return flow_problem(shop, objective)


def reached(problem: FlowProblem, constants: Constants) -> int:
    """The last of a few passes, each with the best so far as its reference."""
    search = fitting_search(problem)
    search.best.offer(problem.dispatched())
    guide = PricedGuide(problem, constants)
    for width in WIDTHS:
        sequence = run_pass(search, guide.plan(search.best.solution, width, NO_VALUE)).sequence
        guide.learn(sequence)
    return problem.value(sequence)


def main(objective: str, rounds: int) -> None:
    """Prints the fitted constants."""

    def new_trial(number: int) -> Callable[[Array], Array]:
        random = np.random.default_rng([7, number])
        problems = [fitting_problem(random, objective, kind) for kind in KINDS]
        before = np.array([reached(problem, FITTED[objective]) for problem in problems])
        # Tardiness can be near zero, so all are measured against the shop's size.
        sizes = [p.for_flowtime().value(p.dispatched()) * p.terms[1].mean() / 5 for p in problems]
        unit = np.array(sizes) if objective == "tardiness" else before

        def score(values: Array) -> Array:
            after = np.array(
                [reached(problem, moved(FITTED[objective], values)) for problem in problems]
            )
            return np.asarray(100 * (after - before) / unit)

        return score

    fitted = evolve(len(astuple(STEPS)), new_trial, rounds)
    print(moved(FITTED[objective], fitted))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
