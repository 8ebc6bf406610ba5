"""Three of an evaluator's methods as functions, which load the shop anew at each call."""

from typing import Any, overload

from shopbeam._arrays import Column, DeviceArray, OnDevice, Positions, Rows, Values
from shopbeam._backends import BackendName
from shopbeam._evaluating.evaluator import answers_once
from shopbeam._evaluating.rows import Call
from shopbeam.evaluator.rows.batch import Operation
from shopbeam.model.objective import ObjectiveText
from shopbeam.model.shop import Shop


@overload
def evaluate(
    shop: Shop,
    sequences: OnDevice,
    objective: ObjectiveText = ...,
    *,
    backend: BackendName = ...,
    threads: int | None = ...,
) -> OnDevice: ...
@overload
def evaluate(
    shop: Shop,
    sequences: Rows,
    objective: ObjectiveText = ...,
    *,
    backend: BackendName = ...,
    threads: int | None = ...,
) -> Values: ...
def evaluate(
    shop: Shop,
    sequences: Any,
    objective: ObjectiveText = "makespan",
    *,
    backend: BackendName = "auto",
    threads: int | None = None,
) -> Any:
    """The value of each sequence. For many calls, an `Evaluator` is far quicker.

    Parameters
    ----------
    sequences
        Rows as an `Evaluator` takes them, shaped (B, k), and without padding.

    Returns
    -------
    An array shaped (B,).

    Raises
    ------
    InputError
        If an index is out of range or repeated, or if one value for one line cannot express what is
        asked: several factories, deadlines, or an objective with several levels.
    """
    call = Call(Operation.VALUES, sequences, is_strict=True)
    return answers_once(shop, objective, call, backend, threads)[0]


@overload
def evaluate_insertions(
    shop: Shop,
    sequences: OnDevice,
    jobs: Column | DeviceArray,
    objective: ObjectiveText = ...,
    *,
    backend: BackendName = ...,
    threads: int | None = ...,
) -> OnDevice: ...
@overload
def evaluate_insertions(
    shop: Shop,
    sequences: Rows,
    jobs: Column,
    objective: ObjectiveText = ...,
    *,
    backend: BackendName = ...,
    threads: int | None = ...,
) -> Values: ...
def evaluate_insertions(
    shop: Shop,
    sequences: Any,
    jobs: Any,
    objective: ObjectiveText = "makespan",
    *,
    backend: BackendName = "auto",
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
    call = Call(Operation.INSERTIONS, sequences, jobs, is_strict=True)
    return answers_once(shop, objective, call, backend, threads)[0]


@overload
def best_moves(
    shop: Shop,
    sequences: OnDevice,
    objective: ObjectiveText = ...,
    *,
    backend: BackendName = ...,
    threads: int | None = ...,
) -> tuple[OnDevice, OnDevice]: ...
@overload
def best_moves(
    shop: Shop,
    sequences: Rows,
    objective: ObjectiveText = ...,
    *,
    backend: BackendName = ...,
    threads: int | None = ...,
) -> tuple[Values, Positions]: ...
def best_moves(
    shop: Shop,
    sequences: Any,
    objective: ObjectiveText = "makespan",
    *,
    backend: BackendName = "auto",
    threads: int | None = None,
) -> tuple[Any, Any]:
    """For the job at each position, the best other position, and the first on ties.

    Returns
    -------
    values, positions
        Each shaped as `sequences`. A position is the job's index after the move. A job that is
        fixed, or alone in its sequence, stays where it is.
    """
    call = Call(Operation.MOVES, sequences, is_strict=True)
    values, positions = answers_once(shop, objective, call, backend, threads)
    return values, positions
