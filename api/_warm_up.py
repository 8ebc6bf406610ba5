"""Compiles kernels ahead, for `shopbeam warm-up`: all the CPU's, or one shop's."""

from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from shopbeam._backends import BackendChoice, open_cpu, open_gpu
from shopbeam._parity.compiling import compile_side_by_side
from shopbeam._parity.row_trials import name_of
from shopbeam._parity.scenario_trials import with_scenarios
from shopbeam._parity.trials import TRIALS, sample_of
from shopbeam._solving.checking import check_request
from shopbeam.algorithms.catalog.registry import ALGORITHMS
from shopbeam.cpu_fallback.runtime.kernel_cache import is_kept, writeable_folder
from shopbeam.evaluator.cores import own_cores
from shopbeam.evaluator.problem import AnyProblem, Need
from shopbeam.evaluator.routing import problem_of
from shopbeam.evaluator.rows.batch import Operation
from shopbeam.evaluator.timer import Timer
from shopbeam.model.errors import BackendError, InputError
from shopbeam.model.flow_shop import FlowShop
from shopbeam.model.hybrid_flow_shop import HybridFlowShop
from shopbeam.model.parallel_machines import ParallelMachines
from shopbeam.model.shop import Shop

_UNITS = 1, 10**4, 10**10  # times that take 16, 32 and 64 bits
_ON_A_LINE = "chains", "best_moves", "insertions", "beam, forward", "evaluate", "guided_root"
_VALUES, _SWAPS = name_of(Operation.VALUES, True), name_of(Operation.SWAPS, False)


def warm_up() -> Path:
    """Fills the cache, and gives its folder. Raises `BackendError` if the kernels are not kept."""
    return _compile_for_the_cpu(list(_groups()))


def warm_up_for(shop: Shop, objective: str, choice: BackendChoice) -> tuple[Path, tuple[int, ...]]:
    """Compiles what `auto` needs for one shop. Gives the CPU's folder, and the GPUs that are ready.

    A GPU's kernels are tested against the CPU's, so those are compiled in any case.
    """
    run = check_request(shop, objective, "auto")
    problems = [run.problem]
    for number in range(1, len(run.levels)):
        with suppress(InputError):  # a level that nobody asked for may not fit in 64 bits
            problems.append(run.levels.problem_after((Fraction(1),) * number))
    needs = [(one, name) for one in problems for name in _operations_of_auto(one)]
    needs += run.hedge.needs if run.hedge else []
    devices, folder = choice.usable_devices(True), _compile_for_the_cpu([[one] for one in needs])
    for number in devices:
        with closing(open_gpu(number, Timer(), Timer())) as gpu:
            gpu.prepare(needs, len(own_cores()))
            for problem, name in needs:
                TRIALS[name](sample_of(problem), gpu)
    return folder, devices


def _operations_of_auto(problem: AnyProblem) -> Sequence[str]:
    auto = next(one for one in ALGORITHMS if (one.name, one.problem) == ("auto", problem.kind))
    return auto.operations(problem) if problem.jobs else ()


def _compile_for_the_cpu(groups: list[list[Need]]) -> Path:
    if (folder := writeable_folder()) is not None:
        compile_side_by_side(groups, len(own_cores()))
        with closing(open_cpu(1, Timer())) as cpu:
            for problem, name in (need for group in groups for need in group):
                TRIALS[name](sample_of(problem), cpu)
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
        (ParallelMachines, {"setup_times": np.ones((9, 9), int)}, ("ruin_chains",)),
        (ParallelMachines, {}, ("descents", "annealings", _VALUES)),
    ]
    for kind, options, operations in kinds:
        for unit in _UNITS:
            shop = kind(unit * times, **options)
            yield [(problem_of(shop, "makespan"), name) for name in operations]
    for unit in _UNITS:
        yield [
            (problem_of(FlowShop(unit * times, due_dates=range(9)), "tardiness"), "block_chains")
        ]
    # Weeks of minutes seldom fit in 16 bits, and do fit in 32.
    on_the_wall = HybridFlowShop(_UNITS[1] * times, [2, 1], downtime=[[(0, 1)]] * 3)
    for name in "list_chains", "order_chains", "evaluate":
        yield [(problem_of(on_the_wall, "makespan"), name)]
    for unit in _UNITS[1:]:
        problem = with_scenarios(FlowShop(unit * times), "makespan")
        yield [(problem, "scenario_chains"), (problem, "draw")]
