"""A small evolution strategy, for fitting constants under noise."""

from collections.abc import Callable

import numpy as np

from shopbeam.model.arrays import Array


def evolve(size: int, new_trial: Callable[[int], Callable[[Array], Array]], rounds: int) -> Array:
    """Each round scores mirrored samples on a fresh trial, so no set of shops is overfitted.

    It moves in steps of about 1, from 0. A trial scores each of its shops; lower is better.
    """
    random, centre, path = np.random.default_rng(0), np.zeros(size), []
    for number in range(rounds):
        score = new_trial(number)
        half = random.standard_normal((8, size))
        moves = np.vstack([half, -half]) * (1 - 0.5 * number / rounds)
        scores = np.array([score(centre + move) for move in moves])
        ranks = (scores[:, None] > scores).sum(axis=(1, 2))  # so that no one shop decides
        weights = np.maximum(0, np.log(8.5) - np.log1p(ranks.argsort().argsort()))
        centre = centre + weights @ moves / weights.sum()
        path.append(centre)
        print(f"{number:3} {scores.mean():8.3f}", np.round(centre, 3).tolist(), flush=True)
    fitted: Array = np.mean(path[-max(1, rounds // 4) :], axis=0)
    return fitted
