"""Compiles every CPU kernel for every kind of shop, for `shopbeam warm-up`."""

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from shopbeam._backends import open_cpu
from shopbeam._parity.compiling import compile_side_by_side
from shopbeam._parity.row_trials import name_of
from shopbeam._parity.scenario_trials import with_scenarios
from shopbeam._parity.trials import TRIALS
from shopbeam.cpu_fallback.runtime.kernel_cache import is_kept, writeable_folder
from shopbeam.evaluator.cores import own_cores
from shopbeam.evaluator.problem import Need
from shopbeam.evaluator.routing import problem_of
from shopbeam.evaluator.rows.batch import Operation
from shopbeam.evaluator.timer import Timer
from shopbeam.model.errors import BackendError
from shopbeam.model.flow_shop import FlowShop
from shopbeam.model.hybrid_flow_shop import HybridFlowShop
from shopbeam.model.parallel_machines import ParallelMachines

_UNITS = 1, 10**4, 10**10  # times that take 16, 32 and 64 bits
_ON_A_LINE = "chains", "best_moves", "insertions", "beam, forward", "evaluate", "guided_root"
_VALUES, _SWAPS = name_of(Operation.VALUES, True), name_of(Operation.SWAPS, False)


def warm_up() -> Path:
    """Fills the cache, and gives its folder. Raises `BackendError` if the kernels are not kept."""
    groups = list(_groups())
    if (folder := writeable_folder()) is not None:
        compile_side_by_side(groups, len(own_cores()))
        with closing(open_cpu(1, Timer())) as cpu:
            for problem, name in (need for group in groups for need in group):
                TRIALS[name](problem, cpu)
    if folder is None or not is_kept():
        raise BackendError("the compiled kernels cannot be kept; set NUMBA_CACHE_DIR to a folder")
    return folder


def _groups() -> Iterator[list[Need]]:
    """The kernels differ only by the width of the times, and by whether a line has rules."""
    times = np.random.default_rng(0).integers(1, 100, (9, 3))
    kinds: list[tuple[Any, dict[str, Any], tuple[str, ...]]] = [
        (FlowShop, {"release_dates": range(9)}, (*_ON_A_LINE, "block_chains", _SWAPS)),
        (
            FlowShop,
            {},
            (*_ON_A_LINE, "beam, bound", "splice", "grow", "admit", "draw", _VALUES, _SWAPS),
        ),
        (HybridFlowShop, {"stages": [2, 1]}, ("list_chains", "order_chains", "evaluate", _VALUES)),
        (ParallelMachines, {}, ("descents", "annealings", _VALUES)),
    ]
    for kind, options, operations in kinds:
        for unit in _UNITS:
            shop = kind(unit * times, **options)
            yield [(problem_of(shop, "makespan"), name) for name in operations]
    for unit in _UNITS[1:]:
        problem = with_scenarios(FlowShop(unit * times), "makespan")
        yield [(problem, "scenario_chains"), (problem, "draw")]
