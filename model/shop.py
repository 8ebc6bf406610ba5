"""The permutation flow shop."""

import hashlib
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from shopbeam.model.arrays import Array, Times
from shopbeam.model.errors import InputError
from shopbeam.model.ticks import MOST_TICKS, to_ticks


class FlowShop:
    """Jobs that visit every machine in the same order. Immutable.

    Parameters
    ----------
    times
        A row a job and a column a machine: lists, a NumPy array or a DataFrame, whose labels
        become the names. Decimals are scaled to integers exactly.
    job_names, machine_names
        What people see. By default 1 to n and 1 to m.
    name
        What results call the shop.

    Raises
    ------
    InputError
        If a time is negative, missing or no number, rows differ in length, or names repeat.
    """

    __slots__ = ("_job_names", "_machine_names", "_name", "_scale", "_ticks")

    def __init__(
        self,
        times: Any,
        *,
        job_names: Iterable[object] | None = None,
        machine_names: Iterable[object] | None = None,
        name: str = "shop",
    ) -> None:
        if hasattr(times, "columns") and hasattr(times, "index"):
            job_names = _labels(times.index) if job_names is None else job_names
            machine_names = _labels(times.columns) if machine_names is None else machine_names
            times = _frame_cells(times)
        table = _as_table(times)
        self._name = str(name)
        self._job_names = _names(job_names, table.shape[0], "job")
        self._machine_names = _names(machine_names, table.shape[1], "machine")
        ticks, self._scale = to_ticks(table, self._place)
        if ticks.sum(dtype=np.float64) >= MOST_TICKS:
            raise InputError("the times add up to more than 2^62; use a larger unit of time")
        # Bytes cannot be made writeable again, as an array's own memory can.
        self._ticks = ticks.tobytes()

    @property
    def name(self) -> str:
        """What results call the shop."""
        return self._name

    @property
    def jobs(self) -> int:
        """The number of jobs."""
        return len(self._job_names)

    @property
    def machines(self) -> int:
        """The number of machines."""
        return len(self._machine_names)

    @property
    def job_names(self) -> tuple[str, ...]:
        """The jobs' names, by index."""
        return self._job_names

    @property
    def machine_names(self) -> tuple[str, ...]:
        """The machines' names, in the order in which jobs visit them."""
        return self._machine_names

    @property
    def times(self) -> Array:
        """The times in the user's unit, a row a job. Read-only."""
        times = in_user_unit(self, ticks_of(self))
        times.flags.writeable = False
        return times

    def __eq__(self, other: object) -> bool:
        return isinstance(other, FlowShop) and self._content() == other._content()

    def __hash__(self) -> int:
        return hash(self._content())

    def __repr__(self) -> str:
        return f"FlowShop({self.name!r}, {self.jobs} jobs × {self.machines} machines)"

    def _content(self) -> tuple[object, ...]:
        return self._ticks, self._scale, self._job_names, self._machine_names

    def _place(self, job: int, machine: int) -> str:
        return f"job {self._job_names[job]}, machine {self._machine_names[machine]}"


def ticks_of(shop: FlowShop) -> Times:
    """The times as integers, a row a job."""
    return np.frombuffer(shop._ticks, np.int64).reshape(shop.jobs, shop.machines)


def scale_of(shop: FlowShop) -> int:
    """The ticks in one of the user's units."""
    return shop._scale


def in_user_unit(shop: FlowShop, ticks: Any) -> Array:
    """An array of ticks in the user's unit, on the device that holds it."""
    converted: Array = ticks if shop._scale == 1 else ticks / shop._scale
    return converted


def fingerprint(shop: FlowShop) -> str:
    """Identifies a shop by its times alone. Saved results and tables rely on this recipe."""
    digest = hashlib.sha256(f"{shop.jobs} {shop.machines} {shop._scale} ".encode())
    digest.update(ticks_of(shop).astype("<i8").tobytes())
    return digest.hexdigest()[:16]


def require_shop(shop: object) -> None:
    """Refuses anything that is no shop."""
    if not isinstance(shop, FlowShop):
        raise InputError(
            f"expected a shop, not {type(shop).__name__}; "
            "make one with FlowShop(times) or read(path)"
        )


def _labels(axis: Any) -> list[object] | None:
    labels = list(axis)
    return None if labels == list(range(len(labels))) else labels


def _frame_cells(frame: Any) -> Any:
    if len(set(frame.dtypes)) == 1:
        return frame.to_numpy()
    # One common type would round large integers and lengthen float32 decimals.
    columns = [frame.iloc[:, column].to_numpy() for column in range(frame.shape[1])]
    return list(zip(*columns, strict=True))


def _as_table(times: Any) -> Array:
    if np.ma.is_masked(times):
        times = times.tolist()
    if isinstance(times, np.ndarray) and times.ndim == 2:
        table = np.asarray(times)
    else:
        table = _stack_rows(times)
    if table.size == 0:
        raise InputError("times is empty; a shop needs at least one job and one machine")
    return table


def _stack_rows(times: Any) -> Array:
    if not _is_list(times):
        raise InputError("times must be a table with a row a job and a column a machine")
    rows: list[list[object]] = []
    for job, row in enumerate(times):
        if not _is_list(row):
            raise InputError(f"times[{job}] must be a row with a time for each machine")
        rows.append(list(row))
        if len(rows[job]) != len(rows[0]):
            raise InputError(
                f"times[{job}] has {len(rows[job])} times, but times[0] has {len(rows[0])}"
            )
    kinds = {type(cell) for row in rows for cell in row}
    if kinds <= {int, float, np.int64, np.float64}:
        table = np.array(rows, ndmin=2)
        if table.dtype.kind == "i" or not (table >= 2**53).any():
            return table
    cells = np.fromiter((cell for row in rows for cell in row), dtype=object)
    return cells.reshape(len(rows), -1)


def _is_list(value: object) -> bool:
    if isinstance(value, str | bytes | dict | set) or getattr(value, "ndim", 1) == 0:
        return False
    return isinstance(value, Iterable)


def _names(given: Iterable[object] | None, count: int, kind: str) -> tuple[str, ...]:
    if given is None:
        return tuple(map(str, range(1, count + 1)))
    if not _is_list(given):
        raise InputError(f"{kind}_names must be a list of names")
    names = tuple(map(str, given))
    if len(names) != count:
        raise InputError(f"{kind}_names has {len(names)} names for {count} {kind}s")
    name, uses = Counter(names).most_common(1)[0]
    if uses > 1:
        raise InputError(f"{uses} {kind}s are named {name!r}; give each its own name")
    return names
