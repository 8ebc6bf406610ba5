"""The batch evaluators."""

import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, closing
from typing import Any, Protocol, TypeAlias, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shopbeam._arguments import require_choice
from shopbeam._backends import BackendChoice, open_cpu
from shopbeam._batch_checks import (
    assignment_batch,
    is_on_device,
    job_column,
    require_allowed,
    require_jobs,
    require_prefix,
    sequence_batch,
)
from shopbeam._fixed_pricing import AfterFixedJobs
from shopbeam.algorithms.search.search import notify
from shopbeam.evaluator.backend import Backend
from shopbeam.evaluator.clock import Clock
from shopbeam.evaluator.problems import problem_of
from shopbeam.model.errors import DeviceError, InputError
from shopbeam.model.shop import OBJECTIVES, Shop, require_shop
from shopbeam.model.ticks import in_user_unit

_LEAST_GPU_CELLS = 10**9  # a tenth of a second on a few cores


class DeviceArray(Protocol):
    """An array on a GPU, as CuPy's is."""

    @property
    def __cuda_array_interface__(self) -> Mapping[str, Any]: ...


OnDevice = TypeVar("OnDevice", bound=DeviceArray)
Column: TypeAlias = ArrayLike | Sequence[int]
Rows: TypeAlias = ArrayLike | Sequence[Column]
Values: TypeAlias = NDArray[np.int64 | np.float64]
"""Whole if all the shop's numbers are."""
Positions: TypeAlias = NDArray[np.int64]


@overload
def evaluate(
    shop: Shop,
    sequences: OnDevice,
    objective: str = ...,
    *,
    backend: str = ...,
    threads: int | None = ...,
) -> OnDevice: ...
@overload
def evaluate(
    shop: Shop,
    sequences: Rows,
    objective: str = ...,
    *,
    backend: str = ...,
    threads: int | None = ...,
) -> Values: ...
def evaluate(
    shop: Shop,
    sequences: Any,
    objective: str = "makespan",
    *,
    backend: str = "auto",
    threads: int | None = None,
) -> Any:
    """The value of each sequence.

    Parameters
    ----------
    sequences
        Job indices, shaped (B, k). A row may leave jobs out, but not repeat one. For parallel
        machines, each job's machine, shaped (B, n). A CuPy array gives a CuPy array. If the shop
        has fixed jobs, each row begins with them. On a `HybridFlowShop` a row is an order for the
        dispatch rule, and holds the fixed jobs anywhere.

    Returns
    -------
    An array shaped (B,).

    Raises
    ------
    InputError
        If an index is out of range or repeated, or the shop has several factories or a
        `max_tardiness`, which one value for one line cannot express.
    """
    return _run("evaluate", shop, objective, BackendChoice.of(backend, threads), sequences)[0]


@overload
def evaluate_insertions(
    shop: Shop,
    sequences: OnDevice,
    jobs: Column | DeviceArray,
    objective: str = ...,
    *,
    backend: str = ...,
    threads: int | None = ...,
) -> OnDevice: ...
@overload
def evaluate_insertions(
    shop: Shop,
    sequences: Rows,
    jobs: Column,
    objective: str = ...,
    *,
    backend: str = ...,
    threads: int | None = ...,
) -> Values: ...
def evaluate_insertions(
    shop: Shop,
    sequences: Any,
    jobs: Any,
    objective: str = "makespan",
    *,
    backend: str = "auto",
    threads: int | None = None,
) -> Any:
    """The value of each sequence with its job inserted at every position.

    Parameters
    ----------
    sequences
        As for `evaluate`, shaped (B, k).
    jobs
        Shaped (B,): for each sequence, a job that is not in it.

    Returns
    -------
    An array shaped (B, k + 1). A position before a fixed job has a value above any real one.
    """
    choice = BackendChoice.of(backend, threads)
    return _run("insertions", shop, objective, choice, sequences, jobs)[0]


@overload
def best_moves(
    shop: Shop,
    sequences: OnDevice,
    objective: str = ...,
    *,
    backend: str = ...,
    threads: int | None = ...,
) -> tuple[OnDevice, OnDevice]: ...
@overload
def best_moves(
    shop: Shop,
    sequences: Rows,
    objective: str = ...,
    *,
    backend: str = ...,
    threads: int | None = ...,
) -> tuple[Values, Positions]: ...
def best_moves(
    shop: Shop,
    sequences: Any,
    objective: str = "makespan",
    *,
    backend: str = "auto",
    threads: int | None = None,
) -> tuple[Any, Any]:
    """For the job at each position, the best other position, and the first on ties.

    Returns
    -------
    values, positions
        Each shaped as `sequences`. A position is the job's index after the move. A job that is
        fixed, or alone in its sequence, stays where it is.
    """
    values, positions = _run(
        "best_moves", shop, objective, BackendChoice.of(backend, threads), sequences
    )
    return values, positions


def _run(
    operation: str, shop: Shop, objective: str, choice: BackendChoice, *inputs: Any
) -> list[Any]:
    require_shop(shop)
    require_choice("objective", objective, OBJECTIVES)
    problem, fixed = (whole := problem_of(shop, objective)).for_pricing()
    stays = any(map(is_on_device, inputs))
    with ExitStack() as stack:
        if stays:
            if choice.name == "cpu":
                raise InputError(
                    "a CuPy array stays on its GPU; copy it with .get() for the backend cpu"
                )
            device = stack.enter_context(next(filter(is_on_device, inputs)).device)
            choice = BackendChoice("gpu", None, (device.id,))
        if fault := problem.pricing_fault(operation):
            raise InputError(fault)
        check_rows = assignment_batch if problem.prices_assignments else sequence_batch
        batch = check_rows(shop, inputs[0])
        batch = sys.modules["cupy"].asarray(batch) if stays else batch
        require_prefix(batch, fixed)
        require_jobs(batch, problem.required_jobs)
        batches = [batch, *(job_column(shop, jobs, batch) for jobs in inputs[1:])]

        def compute(backend: Backend) -> list[Any]:
            engine = problem.load(backend)
            pricer = AfterFixedJobs(engine, len(fixed), whole.shop_value) if len(fixed) else engine
            found = getattr(pricer, operation)(*(batches if stays else map(engine.upload, batches)))
            arrays = list(found) if isinstance(found, tuple) else [found]
            return arrays if stays else list(map(engine.download, arrays))

        steps = batch.size * problem.pricing_steps(operation, batch.shape[1])
        values, *others = _on_a_backend(compute, choice, steps >= _LEAST_GPU_CELLS)
        if problem.prices_assignments:
            require_allowed(shop, batch, values > problem.horizon)
        return [in_user_unit(values, problem.scale), *others]


def _on_a_backend(
    compute: Callable[[Backend], list[Any]], choice: BackendChoice, is_large: bool
) -> list[Any]:
    try:
        with closing(choice.open(is_large, Clock())[0]) as backend:
            return compute(backend)
    except DeviceError as error:
        if choice.name == "gpu":
            raise
        notify(f"the GPU failed ({error}); using the CPU")
    with closing(open_cpu(choice.threads, Clock())) as backend:
        return compute(backend)
