"""The options of `read` that say how many machines there are: `stages` and `machines`."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from shopbeam.instances.limits import require_size
from shopbeam.instances.options import Draft, ReadOptions
from shopbeam.model.arguments.setups import is_index
from shopbeam.model.errors import InputError
from shopbeam.model.hybrid_flow_shop import stage_list
from shopbeam.model.ticks import Exact


def read_stages(given: str | Iterable[int]) -> tuple[int, ...]:
    """Reads the machines at each stage, from a list or from a text such as `2,3,1`."""
    if not isinstance(given, str):
        return stage_list(given)
    parts = given.replace(",", " ").split()
    if not parts or not all(part.isascii() and part.isdigit() and len(part) < 10 for part in parts):
        raise InputError(f"--stages must list the machines at each, such as 2,3,1, not {given!r}")
    return stage_list(list(map(int, parts)))


def implied_problem(problem: str | None, stages: object, machines: object) -> str | None:
    """Gives the kind of shop that the options ask for, or None if they leave it to the file."""
    if machines is not None and not (is_index(machines) and machines > 0):  # type: ignore[operator]
        raise InputError(f"--machines must be at least 1, not {machines!r}")
    if stages is not None and machines is not None:
        raise InputError("give --stages or --machines, not both")
    for flag, given, kind in ("--stages", stages, "hybrid"), ("--machines", machines, "parallel"):
        if given is not None and problem not in (None, kind):
            raise InputError(f"{flag} goes with --problem {kind}, not {problem}")
        problem = problem if given is None else kind
    return problem


def group_machines(options: ReadOptions, draft: Draft) -> None:
    """Applies `stages` or `machines` to the columns of times that were read."""
    arguments = draft.arguments
    if options.stages:
        own = stage_list(arguments.setdefault("stages", options.stages))
        if own != options.stages:
            raise InputError(f"it has the stages {list(own)}, so --stages does not apply")
    if draft.is_grouped or (not options.machines and "stages" not in arguments):
        return
    times = arguments["times"]
    cells: Any = times.ticks if isinstance(times, Exact) else np.asarray(times)
    jobs, columns = cells.shape
    if options.machines:
        if columns != 1:
            raise InputError(
                f"--machines needs one column of times, but there are {columns}; if each is a "
                "machine, give --problem parallel instead"
            )
        require_size(jobs, options.machines)
        cells = np.repeat(cells, options.machines, axis=1)
        arguments["times"] = Exact.of(cells, times.scale) if isinstance(times, Exact) else cells
        arguments.pop("machine_names", None)
        return
    sizes = stage_list(arguments["stages"])
    require_size(jobs, sum(sizes))
    names = arguments.get("machine_names")
    if isinstance(names, list) and columns == len(sizes) == len(names) < sum(sizes):
        arguments.setdefault("stage_names", arguments.pop("machine_names"))
