"""A shop with stages, as kernels take it. `evaluator.stages.tables` has the layouts."""

from typing import NamedTuple

import numpy as np

from shopbeam.cpu_fallback.runtime.compiler import inlined
from shopbeam.evaluator.stages.hours import HourTables
from shopbeam.model.arrays import Array, Jobs, Times
from shopbeam.model.timing.remaining import UNPLANNED

FAMILY, WAIT, TIMES = range(3)


class StageTables(NamedTuple):
    """A `StageProblem` for kernels."""

    steps: Array
    choices: Jobs
    visits: Jobs
    times: Array
    setups: Array
    releases: Array
    ready: Times
    terms: Times
    mix: Times
    edges: Times
    fixed: Jobs
    fixed_edges: Jobs
    leaders: Jobs
    position_bits: int
    has_setups: int
    keeps_order: int
    form: int
    horizon: int
    counts_setups: int
    counts_changes: int
    hours: HourTables | None


@inlined
def change(leaders: Jobs, machine: int, before: int, job: int) -> int:
    """1 if an earlier plan had the job on another machine or after another. A blank is a start."""
    leader = leaders[np.uint64(machine), np.uint64(job)]
    return int((leader != before) & (leader != UNPLANNED))
