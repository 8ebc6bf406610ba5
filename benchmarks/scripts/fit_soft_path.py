"""Fits the constants of the soft-path guide on generated shops, from those in the source.

python benchmarks/scripts/fit_soft_path.py ROUNDS
"""

import sys

import numpy as np
from fitting_shops import KINDS, fitting_search, fitting_times
from perturbation import descend, slopes

from shopbeam.algorithms.beam import soft_path
from shopbeam.algorithms.beam.pace import pass_work
from shopbeam.algorithms.beam.pass_runner import run_pass
from shopbeam.algorithms.beam.two_sided_guides import plan_pass
from shopbeam.algorithms.published.iterated_greedy import from_incumbent
from shopbeam.algorithms.search.chains import iterate
from shopbeam.evaluator.chain_params import NO_VALUE, ChainParams, Descent
from shopbeam.evaluator.routing import problem_of
from shopbeam.model.arrays import Array
from shopbeam.model.flow_shop import FlowShop

POLISH = ChainParams(descent=Descent.SWEEP, remove=1)  # `auto` mends what a descent can
LEAST, MOST = (40, 12, 4e7), (900, 72, 1.5e9)  # jobs, machines, and the cells that a pass prices


def gradient(offsets: Array, seed: int) -> Array:
    """[setting, feature], from one shop. `offsets` are from the source's constants, in steps."""
    random = np.random.default_rng([12, seed])
    jobs, machines, cells = np.exp(random.uniform(np.log(LEAST), np.log(MOST)))
    width = int(np.clip(cells / pass_work(jobs) / (machines + 4), 8, 8192))
    times = fitting_times(random, int(jobs), int(machines), random.choice(KINDS))
    problem, features = problem_of(FlowShop(times), "makespan"), soft_path.features(times, width)

    def cost(move: Array) -> float:
        search, nudge = fitting_search(problem), offsets @ features + move
        run_pass(search, plan_pass(problem, "soft-path", width, NO_VALUE, nudge=nudge))
        iterate(search, from_incumbent(search, 1, POLISH), 3)
        return search.best.value / (2 * soft_path.spread_of(times))

    return np.outer(slopes(cost, random, len(offsets)), features)


def main(rounds: int) -> None:
    """Prints the fitted constants."""
    offsets = descend(gradient, np.zeros_like(soft_path.COEFFICIENTS), rounds)
    moved = offsets * soft_path.STEPS[:, None]
    for feature, row in zip(soft_path.FITTED, (soft_path.COEFFICIENTS + moved).T, strict=True):
        print(f'"{feature}": ({", ".join(f"{x:5.2f}" for x in row)}),')


if __name__ == "__main__":
    main(int(sys.argv[1]))
