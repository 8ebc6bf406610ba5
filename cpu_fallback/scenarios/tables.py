"""A shop whose times vary, as kernels take it. `evaluator.scenarios.tables` has the layouts."""

from typing import NamedTuple

import numpy as np

from shopbeam.cpu_fallback.runtime.memory import aligned_zeros
from shopbeam.evaluator.chain_params import LANES
from shopbeam.evaluator.stages.hours import HourTables
from shopbeam.model.arrays import Array, Jobs, Times


class ScenarioTables(NamedTuple):
    """A `ScenarioProblem` for kernels."""

    own_times: Array
    """As a block of scenarios that are all the same."""
    setups: Array
    waits: Array
    releases: Array
    ready: Times
    families: Jobs
    may_move: Jobs
    edges: Jobs
    stage_of: Jobs
    all_jobs: Jobs
    deadlines: Times
    terms: Times
    mix: Times
    horizon: int
    jobs: int
    machines: int
    is_line: int
    blocking: int
    no_wait: int
    has_tails: int
    has_delays: int
    has_deadlines: int
    counts_setups: int
    hours: HourTables | None


class Space(NamedTuple):
    """A thread's workspace. Tables of moments and values end with an axis of lanes."""

    shop: ScenarioTables
    ends: Array
    """[job]"""
    tallies: Times
    """[part]"""
    tried: Times
    """[block]: the values after a move."""
    fronts: Array
    heads: Array
    """[block, machine]: the fronts at the cursor."""
    head_tallies: Times
    """[block, part]: of the jobs before it."""
    tails: Array
    """[block, position, machine]. A last machine holds the longest path from a release date."""
    moments: Times
    """[position]: when that operation ends on the shop's own times."""
    machine_at: Jobs
    list_starts: Jobs
    """[machine]: its list's first position."""
    places: Jobs
    """[stage, job]: its position, or −1."""


def new_space(shop: ScenarioTables, size: int, blocks: int) -> Space:
    """Makes a workspace for solutions of a size, and up to so many blocks."""
    dtype, parts, machines = shop.setups.dtype, len(shop.terms), shop.machines
    positions = size + 1 if shop.has_tails else 0
    return Space(
        shop=shop,
        ends=aligned_zeros((shop.jobs, LANES), dtype),
        tallies=aligned_zeros((parts, LANES), np.int64),
        tried=aligned_zeros((blocks, LANES), np.int64),
        fronts=aligned_zeros((machines, LANES), dtype),
        heads=aligned_zeros((blocks, machines, LANES), dtype),
        head_tallies=aligned_zeros((blocks, parts, LANES), np.int64),
        tails=aligned_zeros((blocks, positions, machines + 1, LANES), dtype),
        moments=aligned_zeros(size, np.int64),
        machine_at=aligned_zeros(size, np.int32),
        list_starts=aligned_zeros(machines + 1, np.int32),
        places=aligned_zeros((len(shop.edges) - 1, shop.jobs), np.int32),
    )
