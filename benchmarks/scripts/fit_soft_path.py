"""Fits the constants of the soft-path guide on generated shops, from those in the source.

python benchmarks/scripts/fit_soft_path.py ROUNDS

Each trial draws a shop and a width, and makes two passes with the settings moved opposite
ways. Their difference estimates the gradient (Spall's simultaneous perturbation, 1992).
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from fitting_shops import KINDS, fitting_search, fitting_times

from shopbeam.algorithms.beam import soft_path
from shopbeam.algorithms.beam.pace import pass_work
from shopbeam.algorithms.beam.pass_runner import run_pass
from shopbeam.algorithms.beam.two_sided_guides import plan_pass
from shopbeam.algorithms.published.iterated_greedy import from_incumbent
from shopbeam.algorithms.search.chains import iterate
from shopbeam.evaluator.chain_rules import NO_VALUE, ChainRules, Descent
from shopbeam.evaluator.flow_reduction import flow_problem
from shopbeam.model.arrays import Array
from shopbeam.model.flow_shop import FlowShop

TRIALS = 32
POLISH = ChainRules(descent=Descent.SWEEP, remove=1)  # `auto` mends what a descent can
LEAST, MOST = (40, 12, 5e7), (900, 72, 2.5e9)  # jobs, machines, and the cells that a pass prices


def gradient(offsets: Array, seed: int) -> Array:
    """[setting, feature], from one shop. `offsets` are from the source's constants, in steps."""
    random = np.random.default_rng([12, seed])
    jobs, machines, cells = np.exp(random.uniform(np.log(LEAST), np.log(MOST)))
    width = int(np.clip(cells / pass_work(jobs) / (machines + 4), 8, 8192))
    times = fitting_times(random, int(jobs), int(machines), random.choice([*KINDS, "uniform"]))
    problem, features = flow_problem(FlowShop(times), "makespan"), soft_path.features(times, width)
    move, values = random.choice([-0.7, 0.7], len(offsets)), []
    for nudge in offsets @ features + move, offsets @ features - move:
        plan = plan_pass(problem, "soft-path", width, NO_VALUE, nudge=nudge)
        search = fitting_search(problem)
        run_pass(search, plan)
        iterate(search, from_incumbent(search, 1, POLISH), 3)
        values.append(search.best.value)
    # Bounded, so that no one shop decides.
    return np.outer(np.tanh((values[0] - values[1]) / (2 * times.std())) * move, features)


def main(rounds: int) -> None:
    """Prints the fitted constants: the mean over the later half of the rounds."""
    offsets, path = np.zeros_like(soft_path.COEFFICIENTS), []
    with ProcessPoolExecutor() as pool:
        for number in range(rounds):
            seeds = range(number * TRIALS, (number + 1) * TRIALS)
            slopes = np.mean([*pool.map(partial(gradient, offsets), seeds)], axis=0)
            offsets = offsets - (0.8 - 0.55 * number / rounds) * slopes
            path.append(offsets)
            print(number, offsets[:, 0].round(2), flush=True)
    moved = np.mean(path[rounds // 2 :], axis=0) * soft_path.STEPS[:, None]
    for feature, row in zip(soft_path.FITTED, (soft_path.COEFFICIENTS + moved).T, strict=True):
        print(feature, soft_path.Settings(*row.round(3).tolist()))


if __name__ == "__main__":
    main(int(sys.argv[1]))
