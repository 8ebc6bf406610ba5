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

from shopbeam.algorithms import soft_path
from shopbeam.algorithms.guides import plan_pass
from shopbeam.algorithms.passes import pass_work, run_pass
from shopbeam.model.arrays import Array
from shopbeam.model.chain_rules import NO_VALUE
from shopbeam.model.flow_shop import FlowShop
from shopbeam.model.problem import flow_problem

TRIALS = 32
LEAST, MOST = (40, 10, 3e7), (700, 70, 2.5e9)  # jobs, machines, and the cells that a pass prices


def gradient(offsets: Array, seed: int) -> Array:
    """[setting, feature], from one shop. `offsets` are from the source's constants, in steps."""
    random = np.random.default_rng([11, seed])
    jobs, machines, cells = np.exp(random.uniform(np.log(LEAST), np.log(MOST)))
    width = int(np.clip(cells / pass_work(jobs) / (machines + 4), 8, 8192))
    times = fitting_times(random, int(jobs), int(machines), random.choice([*KINDS, "uniform"]))
    problem, features = flow_problem(FlowShop(times), "makespan"), soft_path.features(times, width)
    move, values = random.choice([-0.7, 0.7], len(offsets)), []
    for nudge in offsets @ features + move, offsets @ features - move:
        plan = plan_pass(problem, "soft-path", width, NO_VALUE, nudge=nudge)
        values.append(run_pass(fitting_search(problem), plan).value or 0)
    # Bounded, so that no one shop decides.
    return np.outer(np.tanh((values[0] - values[1]) / (2 * times.std())) * move, features)


def main(rounds: int) -> None:
    """Prints the fitted constants: the mean over the later half of the rounds."""
    offsets, path = np.zeros_like(soft_path.FITTED), []
    with ProcessPoolExecutor() as pool:
        for number in range(rounds):
            seeds = range(number * TRIALS, (number + 1) * TRIALS)
            slopes = np.mean([*pool.map(partial(gradient, offsets), seeds)], axis=0)
            offsets = offsets - (1.2 - 0.9 * number / rounds) * slopes
            path.append(offsets)
            print(number, offsets[:, 0].round(2), flush=True)
    moved = np.mean(path[rounds // 2 :], axis=0) * soft_path.STEPS[:, None]
    print((soft_path.FITTED + moved).round(3).tolist())


if __name__ == "__main__":
    main(int(sys.argv[1]))
