"""Families, and the setup times between them."""

from numbers import Integral
from typing import Any

import numpy as np

from shopbeam.model.arguments.tables import (
    Axes,
    Axis,
    as_array,
    as_column,
    axis_labels,
    is_list,
    shape_of,
    unique_names,
)
from shopbeam.model.errors import InputError
from shopbeam.model.ticks import Exact, to_ticks

MOST_SETUPS = 25_000_000
"""The limit on tables × families². A solve holds a few copies, of 200 MB each at this size."""
MOST_SPREAD_SETUPS = 8 * MOST_SETUPS
"""The limit on machines × families², since a search gives each machine a copy of a shared table."""


def require_room_for_setups(machines: int, families: int, most: int = MOST_SETUPS) -> None:
    """Refuses a table of setups that is too large, before it is made."""
    if (cells := machines * families**2) > most:
        raise InputError(
            f"setups between {families:,} jobs or families on {machines:,} machines make {cells:,} "
            f"times, past the limit of {most:,}; group the jobs into fewer families"
        )


def family_axis(
    families: Any, names: Any, tables: tuple[Any, Any], jobs: Axis
) -> tuple[tuple[int, ...] | None, Axis]:
    """Reads each job's family, and names the families. Without `families`, each job is one.

    `tables` are the setups and the first setups, which show the families that no job has.
    """
    if families is None:
        if names is not None:
            raise InputError("family_names needs families, with an index for each job")
        return None, jobs
    column = as_column(families, "families", jobs)
    cells = column.ticks.tolist() if isinstance(column, Exact) else column.tolist()
    if names is None and hasattr(tables[0], "columns"):
        names = axis_labels(tables[0].columns)
    if names is not None:
        if not is_list(names):
            raise InputError("family_names must be a list of names")
        count = len(names := list(names))
    elif shapes := [shape for shape in map(shape_of, tables) if shape]:
        count = shapes[0][-1]
    else:
        count = min(1 + max([0, *filter(is_index, cells)]), MOST_SETUPS // 100)
    if count == 0:
        raise InputError("the shop has families, but its family_names or setups are empty")
    own = unique_names(names, count, "family")
    by_name = {name: index for index, name in enumerate(own)} if names is not None else {}
    indices = []
    for job, cell in zip(jobs.names, cells, strict=True):
        index = by_name.get(cell) if isinstance(cell, str) else cell
        if not is_index(index) or not 0 <= (index or 0) < count:
            known = f"the families run from 0 to {count - 1}"
            if isinstance(cell, str):
                known = "give an index from 0, or one of family_names"
            raise InputError(f"job {job}: the family {cell!r} is unknown; {known}")
        indices.append(int(index or 0))
    return tuple(indices), Axis("family", own, own if names is not None else None)


def is_index(cell: object) -> bool:
    """Whether a value is a whole number, and no truth value."""
    return isinstance(cell, Integral) and not isinstance(cell, bool | np.bool_)


def setup_table(given: Any, name: str, of_shop: Axes) -> Exact:
    """Reads `setup_times` or `first_setups`, which may leave out the axis of the machines."""
    machines, families = of_shop.machines, of_shop.families
    axes: tuple[Axis, ...] = (families,) * (2 if name == "setup_times" else 1)
    shape, wanted = shape_of(given), (len(families.names),) * len(axes)
    is_by_machine = shape == (len(machines.names), *wanted)
    require_room_for_setups(
        len(machines.names) if is_by_machine and len(axes) == 2 else 1, len(families.names)
    )
    if is_by_machine:
        axes = (machines, *axes)
    elif shape != wanted and not hasattr(given, "iloc"):
        layout = "from, to" if len(axes) == 2 else "to"
        raise InputError(
            f"{name} is shaped {shape}, but must be [{layout}] {wanted} or [machine, {layout}] "
            f"{(len(machines.names), *wanted)}, with an entry for each {families.kind}"
        )

    def place(*indices: int) -> str:
        words = ("on machine", "from", "to")[-len(axes) :]
        if name == "first_setups":
            words = ("on machine", "for")[-len(axes) :]
        parts = zip(words, axes, indices, strict=True)
        where = " ".join(f"{word} {axis.names[index]}" for word, axis, index in parts)
        return f"{name}{[int(index) for index in indices]}, {where}: the setup"

    return to_ticks(as_array(given, name, *axes), place)
