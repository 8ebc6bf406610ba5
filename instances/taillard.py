"""Taillard's generator and his 120 instances ("Benchmarks for basic scheduling problems", 1993)."""

import csv
from functools import cache
from importlib.resources import files

import numpy as np

from shopbeam.model.arrays import Times

MODULUS = 2**31 - 1


def taillard_times(jobs: int, machines: int, seed: int) -> Times:
    """Times from 1 to 99, drawn machine by machine."""
    draws = []
    for _ in range(jobs * machines):
        seed = seed * 16807 % MODULUS
        draws.append(1 + 99 * seed // MODULUS)
    return np.array(draws, np.int64).reshape(machines, jobs).T


@cache
def taillard_seeds() -> dict[str, tuple[int, int, int]]:
    """Each instance's jobs, machines and seed."""
    lines = files("shopbeam.instances").joinpath("taillard_seeds.csv").read_text().splitlines()
    return {name: (int(n), int(m), int(seed)) for name, n, m, seed in csv.reader(lines[1:])}
