"""The batch evaluators."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from typing import Any, Protocol, TypeAlias, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shopbeam._backends import BackendChoice, open_cpu, open_gpu
from shopbeam._batch_checks import fault_in, is_on_device, require_allowed, shaped
from shopbeam._fixed_pricing import AfterFixedJobs
from shopbeam.evaluator.admission import Admission
from shopbeam.evaluator.backend import Backend
from shopbeam.evaluator.problem import limits_in_use
from shopbeam.evaluator.routing import problem_of
from shopbeam.evaluator.timer import Timer
from shopbeam.model.errors import BackendError, InputError
from shopbeam.model.objective import read_objective
from shopbeam.model.shop import Shop, require_shop
from shopbeam.model.ticks import in_user_unit

_LEAST_GPU_CELLS = 10**9  # a tenth of a second on a few cores


class DeviceArray(Protocol):
    """An array on a GPU, as CuPy's, PyTorch's and JAX's are."""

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
        machines, each job's machine, shaped (B, n). An array on a GPU is priced there, and gives
        one. If the shop has fixed jobs, each row begins with them. On a `HybridFlowShop` a row is
        an order for the dispatch rule, and holds the fixed jobs anywhere.

    Returns
    -------
    An array shaped (B,).

    Raises
    ------
    InputError
        If an index is out of range or repeated, or if one value for one line cannot express what is
        asked: several factories, deadlines, or an objective with several levels.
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
    pricing = _Pricing(operation, shop, objective)
    if any(map(is_on_device, inputs)):
        return _on_their_device(pricing, choice, inputs)
    batches = shaped(pricing.admission, shop.jobs, *inputs)
    steps = batches[0].size * pricing.problem.pricing_steps(operation, batches[0].shape[1])
    try:
        for number in choice.usable_devices(steps >= _LEAST_GPU_CELLS)[:1]:
            with closing(open_gpu(number, Timer(), Timer())) as device, device.working():
                return pricing.run(device, batches)
    except BackendError as error:
        if choice.requires_gpu:
            raise
        choice.note_failure(error)
    with closing(open_cpu(choice.threads, Timer())) as cpu:
        return pricing.run(cpu, batches)


def _on_their_device(
    pricing: "_Pricing", choice: BackendChoice, inputs: Sequence[Any]
) -> list[Any]:
    if choice.name == "cpu":
        raise InputError("a device array stays on its GPU; copy it to the host for the backend cpu")
    BackendChoice.of("gpu", None).usable_devices(True)  # which says if CuPy is missing
    from shopbeam.gpu.runtime import foreign

    theirs = list(filter(is_on_device, inputs))
    device = open_gpu(foreign.device_of(theirs), Timer(), Timer())
    with closing(device), device.working():
        with foreign.in_stream_of(theirs[0]):
            views = [foreign.as_cupy(given) if is_on_device(given) else given for given in inputs]
            found = pricing.run(
                device, shaped(pricing.admission, pricing.shop.jobs, *views), stays=True
            )
        return [foreign.like(theirs[0], array) for array in found]


class _Pricing:
    """One operation of the engine, in the user's indices and unit."""

    def __init__(self, operation: str, shop: Shop, objective: str) -> None:
        self.shop, self._operation, self._whole = shop, operation, problem_of(shop, objective)
        self.problem, fixed = self._whole.for_pricing()
        if len(read_objective(objective).levels) > 1:
            raise InputError(f"a row has one value, so give one level of {objective!r}")
        if limits := limits_in_use(shop):
            raise InputError(
                f"one value cannot say if a row is too late; use a shop without {limits[0]}"
            )
        if fault := self.problem.pricing_fault(operation):
            raise InputError(fault)
        self.admission = Admission(
            shop.jobs, True, fixed, np.array(self.problem.required_jobs, np.int32)
        )
        if self.problem.prices_assignments:
            self.admission = Admission(shop.machines, False)

    def run(self, backend: Backend, batches: list[Any], stays: bool = False) -> list[Any]:
        problem, fixed = self.problem, len(self.admission.prefix)
        engine = problem.load(backend)
        if (admitted := engine.admit(self.admission, *batches)) is None:
            on_host = (engine.download(one) if is_on_device(one) else one for one in batches)
            raise fault_in(self.admission, *on_host)
        pricer = AfterFixedJobs(engine, fixed, self._whole.shop_value) if fixed else engine
        found = getattr(pricer, self._operation)(*admitted)
        arrays = list(found) if isinstance(found, tuple) else [found]
        if problem.prices_assignments:
            require_allowed(self.shop, admitted[0], engine.download(arrays[0]) > problem.horizon)
        values, *others = arrays if stays else map(engine.download, arrays)
        return [in_user_unit(values, problem.scale), *others]
