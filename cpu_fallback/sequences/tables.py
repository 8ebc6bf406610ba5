"""A shop's numbers in the layout that vector loads want."""

from typing import NamedTuple

import numpy as np

from shopbeam.cpu_fallback.runtime.compiler import inlined, routine
from shopbeam.cpu_fallback.runtime.lanes import Vector, store
from shopbeam.cpu_fallback.runtime.memory import aligned_zeros, padded
from shopbeam.cpu_fallback.runtime.shuffles import STRIP, gather_strip
from shopbeam.evaluator.chain_params import LANES
from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.model.arrays import Array, Jobs, Times

# Rows of `Ruled.scratch`. The first two have a cell for each column, and the next for each lane.
FAMILIES, PAIRS, LANE_FAMILIES, LANE_PAIRS, TAGS = range(5)


class Ruled(NamedTuple):
    """`LineRules` for kernels, with one thread's workspace.

    A routine that takes this as `ruled` gets None for a plain line. numba then drops its branches
    on `ruled is not None` before it compiles, so plain lines pay nothing. With rules, a tile of
    times has three bands of rows: the times, the lags and the setups.
    """

    setups: Array
    """[from · stride + to, machine], with spare rows for a strip to run into."""
    families: Jobs
    starts: Jobs
    stride: int
    lag_row: int
    setup_row: int
    lagged: int
    """No machine from this one on has a lag."""
    no_wait: bool
    mix: Times
    part_terms: Times
    """[part, term, job]"""
    changeovers: Times
    """[from · stride + to], if the cost counts them."""
    scratch: Jobs
    junctions: Array
    """Tiles of setups that a kernel keeps for use again."""
    part_values: Times
    """For each part of a mixed cost, a table like a timetable's `values`."""


class Tables(NamedTuple):
    """A `FlowProblem` for kernels."""

    times: Array
    """A row a job, padded with zeros. The last row is the blank job. Any lags follow the times."""
    ready: Array
    """[1, machine]"""
    terms: Times
    machines: int
    form: int
    is_regular: bool
    blocking: bool
    factories: int
    horizon: int
    ruled: Ruled | None


def new_tables(problem: FlowProblem) -> Tables:
    """Lays a problem out for the kernels.

    The type of the times holds every moment and position, and keeps its largest for "none".
    """
    jobs, machines = problem.times.shape
    largest = max(problem.horizon, jobs + problem.factories + 2 * LANES)
    dtype = next(kind for kind in (np.uint16, np.int32, np.int64) if largest < np.iinfo(kind).max)
    rules, band = problem.rules, padded(machines, STRIP)
    lags = int(np.flatnonzero(rules.lags.any(axis=0)).max(initial=-1)) + 1 if rules else 0
    times = aligned_zeros((jobs + 1, band + padded(lags, STRIP)), dtype)
    times[:, :machines], terms = problem.with_blank_job()
    ruled = None
    if rules:
        times[:jobs, band : band + lags] = rules.lags[:, :lags]
        stride = len(rules.setups)
        setups = aligned_zeros((stride**2 + STRIP, machines), dtype)
        setups[: stride**2] = rules.setups.reshape(-1, machines)
        families = rules.families_with_blank
        no_workspace = (
            np.zeros((0, 0), np.int32),
            np.zeros((0, 0), dtype),
            np.zeros((0, 0, 0), np.int64),
        )
        counted = problem.no_wait, problem.cost.packed(), terms, np.ravel(rules.changeovers).copy()
        starts, lagged = rules.starts.astype(np.int32), machines if rules.lags[:, 1:].any() else 1
        ruled = Ruled(
            setups, families, starts, stride, band, 2 * band, lagged, *counted, *no_workspace
        )
    return Tables(
        times=times,
        ready=problem.ready[None].astype(dtype),
        terms=terms[0],
        machines=machines,
        form=int(problem.cost.form),
        is_regular=problem.cost.is_regular,
        blocking=problem.blocking,
        factories=problem.factories,
        horizon=problem.horizon,
        ruled=ruled,
    )


def with_workspace(shop: Tables, columns: int, junctions: int) -> Tables:
    """Gives a thread its own room for the rules of so many columns, and so many kept tiles."""
    if shop.ruled is None:
        return shop
    scratch = aligned_zeros((TAGS + 1, max(columns, LANES, junctions)), np.int32)
    tiles = aligned_zeros((junctions * shop.ruled.lag_row, LANES), shop.times.dtype)
    return shop._replace(ruled=shop.ruled._replace(scratch=scratch, junctions=tiles))


def tile_rows(shop: Tables) -> int:
    """Counts the rows of a tile that holds all that a lane needs of its job."""
    return padded(shop.machines, STRIP) * (1 if shop.ruled is None else 3)


def variant_of(shop: Tables) -> tuple[object, bool]:
    """Says what decides the types of a kernel's arguments."""
    return shop.times.dtype, shop.ruled is None


@routine
def gather_rows(table: Array, rows: Jobs, at: int, out: Array, column: int) -> None:
    """Gives each lane a row: `out[:, column + lane] = table[rows[at + lane]]`."""
    for strip in range(0, table.shape[1], STRIP):
        gather_strip(table, rows, at, strip, out, column)


@inlined
def gather_setups(ruled: Ruled, before: Vector, after: Vector, out: Array) -> None:
    """Fills a tile with the setups between each lane's two families."""
    store(ruled.scratch, LANE_PAIRS, 0, before * ruled.stride + after)
    gather_rows(ruled.setups, ruled.scratch[LANE_PAIRS], 0, out, 0)
