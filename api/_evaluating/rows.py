"""Checks users' rows, since kernels trust them.

The backend checks the indices, and gives only a verdict. The fault is then looked for here.
"""

from typing import Any, NamedTuple

import numpy as np

from shopbeam._arrays import is_on_device, on_host
from shopbeam.evaluator.rows.admission import GAP, Admission, Layout
from shopbeam.evaluator.rows.batch import Operation
from shopbeam.evaluator.rows.pricer import Request
from shopbeam.model.arrays import Array
from shopbeam.model.checking.sequences import sequence_fault
from shopbeam.model.errors import InputError
from shopbeam.model.shop import Shop


class Call(NamedTuple):
    """A user's arguments. Any that are on a device are CuPy's."""

    operation: Operation
    rows: Any
    jobs: Any = None
    is_strict: bool = False
    """For the functions, which take only a full table of `sequences`."""

    @property
    def name(self) -> str:
        """What messages call the rows."""
        return "sequences" if self.is_strict else "rows"


def shaped(call: Call, admission: Admission, versions: int | None) -> tuple[Request, bool]:
    """Checks all that can be told without reading an index. Also says if it is a single row."""
    rows, name = _indices(call.rows, call.name), call.name
    if call.is_strict and rows.shape == (0,):
        rows = rows.reshape(0, 0)
    if rows.ndim not in ((2,) if call.is_strict else (1, 2, 3) if versions else (1, 2)):
        shapes = "(B, k), a row a sequence" if call.is_strict else "(k,) or (B, k)"
        shapes += f", or ({versions}, B, k) for each version its own" if versions else ""
        raise InputError(f"{name} must be shaped {shapes}, not {rows.shape}")
    if rows.ndim == 3 and len(rows) != versions:
        raise InputError(f"there are {versions} versions, but {name} has a batch for {len(rows)}")
    is_single = rows.ndim == 1
    rows = rows.reshape(1, len(rows)) if is_single else rows
    length = rows.shape[-1]
    if rows.shape[-2] and admission.layout == Layout.MACHINES and length != admission.jobs:
        raise InputError(
            f"a row must give a machine for each of {admission.jobs} jobs, not {length}"
        )
    jobs = _jobs_for(call, rows) if call.operation == Operation.INSERTIONS else None
    return Request(call.operation, admission, rows, jobs, not call.is_strict), is_single


def fault_in(
    shop: Shop, call: Call, request: Request, place: tuple[slice, ...], is_single: bool
) -> InputError:
    """Names the first fault among the rows at that place, which the backend has refused."""
    rows = on_host(request.rows[place])
    jobs = None if request.jobs is None else on_host(request.jobs[place])
    for index in np.ndindex(rows.shape[:-1]):
        number = [part.start + own for part, own in zip(place, index, strict=True)]
        row = _Row(call.name, [] if is_single else number, rows[index].tolist())
        if request.admission.layout == Layout.LISTS:
            fault = _fault_in_lists(shop, row)
        elif request.admission.layout == Layout.MACHINES:
            fault = _fault_in_machines(shop, request.admission, row)
        else:
            fault = _fault_in_order(request, row, None if jobs is None else int(jobs[index]))
        if fault:
            return InputError(fault)
    return InputError("the batch changed while it was being checked")


def lists_in(row: list[Any]) -> list[list[Any]]:
    """Cuts a row at its gaps."""
    lists: list[list[Any]] = [[]]
    for cell in row:
        if cell == GAP:
            lists.append([])
        else:
            lists[-1].append(cell)
    return lists


class _Row(NamedTuple):
    name: str
    number: list[int]
    cells: list[int]

    def __str__(self) -> str:
        return f"{self.name}{self.number}" if self.number else "the row"

    def out_of_range(self, lowest: int, limit: int, kind: str) -> str | None:
        for position, cell in enumerate(self.cells):
            if not lowest <= cell < limit:
                place = f"{self.name}{[*self.number, position]}"
                return f"{place} is {cell}, but {kind} run from 0 to {limit - 1}"
        return None


def _fault_in_order(request: Request, row: _Row, new_job: int | None) -> str | None:
    admission, cells = request.admission, row.cells
    if fault := row.out_of_range(GAP if request.may_be_padded else 0, admission.jobs, "jobs"):
        return fault
    jobs, seen = [cell for cell in cells if cell != GAP], set[int]()
    if cells[: len(jobs)] != jobs:
        return f"{row} has a job after {GAP}, which may only pad a row at its end"
    for job in jobs:
        if job in seen:
            return f"{row} repeats job {job}"
        seen.add(job)
    if jobs[: len(admission.fixed)] != admission.fixed.tolist():
        return f"{row} must begin with the fixed jobs {admission.fixed.tolist()}"
    if missing := set(admission.required.tolist()) - seen - {new_job}:
        return f"{row} must hold the fixed job {min(missing)}"
    if new_job is not None and not 0 <= new_job < admission.jobs:
        place = f"jobs{row.number}" if row.number else "the job"
        return f"{place} is {new_job}, but jobs run from 0 to {admission.jobs - 1}"
    return f"{row} already holds job {new_job}" if new_job in seen else None


def _fault_in_machines(shop: Shop, admission: Admission, row: _Row) -> str | None:
    if fault := row.out_of_range(0, shop.machines, "machines"):
        return fault
    for job, machine in enumerate(row.cells if len(admission.barred) else []):
        if admission.barred[job * shop.machines + machine]:
            names = shop.job_names[job], shop.machine_names[machine]
            return f"{row} puts job {names[0]} on machine {names[1]}, which it cannot use"
    return None


def _fault_in_lists(shop: Shop, row: _Row) -> str | None:
    fault = sequence_fault(shop, lists_in(row.cells), may_be_partial=True)
    return fault and f"{row}, cut at each {GAP}: {fault}"


def _jobs_for(call: Call, rows: Any) -> Any:
    """Gives a job for each row. One may stand for all the rows, or for all the versions."""
    jobs, wanted = _indices(call.jobs, "jobs"), rows.shape[:-1]
    if jobs.shape == wanted:
        return jobs
    if jobs.ndim == 1 and len(jobs) != wanted[-1]:
        raise InputError(f"there are {wanted[-1]} {call.name} but {len(jobs)} jobs; give one each")
    if call.is_strict or jobs.ndim > 1:
        raise InputError(f"jobs must be shaped {wanted}, a job a row, not {jobs.shape}")
    return np.broadcast_to(jobs, wanted)  # which NumPy hands to CuPy for its arrays


def _indices(given: Any, name: str) -> Any:
    array = given if type(given) is np.ndarray or is_on_device(given) else _as_array(given, name)
    if array.size == 0:
        return np.zeros(array.shape, np.int32)
    if array.dtype.kind not in "iu":
        raise InputError(f"{name} must hold whole indices, not {array.dtype}")
    return array


def _as_array(given: Any, name: str) -> Array:
    try:
        return np.asarray(given)
    except ValueError:
        lengths = [len(row) if hasattr(row, "__len__") else None for row in given]
        row = next((row for row, length in enumerate(lengths) if length != lengths[0]), 0)
        advice = f"; pad short rows with {GAP}" if name == "rows" else ""
        raise InputError(
            f"{name}[{row}] differs in shape from the rest of the batch{advice}"
        ) from None
