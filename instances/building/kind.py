"""Decides the kind of shop from its machines, and what an empty cell then means."""

from itertools import groupby

import numpy as np

from shopbeam.instances.building.machines import Line
from shopbeam.instances.options import Draft, ReadOptions
from shopbeam.instances.tables.quantities import EMPTY
from shopbeam.model.arrays import Times
from shopbeam.model.errors import InputError
from shopbeam.model.ticks import Exact


def is_a_line(line: Line, ticks: Times, options: ReadOptions, draft: Draft) -> bool:
    """Whether the shop will be a `FlowShop`."""
    if options.problem is not None:
        return options.problem == "flowshop"
    has_choices = len({machine.stage for machine in line.machines}) < len(line.machines)
    return not has_choices and (options.needs_a_line or _skipped_setup(ticks, draft) is None)


def take_times(
    times: Exact, line: Line, is_named: bool, options: ReadOptions, draft: Draft
) -> None:
    """Fills in the times, the machines and the kind of shop."""
    names, arguments = [machine.name for machine in line.machines], draft.arguments
    arguments |= {"times": times, "unit": options.unit}
    arguments |= {"machine_names": names} if is_named or line.has_stages else {}
    is_line, skipped = (
        is_a_line(line, times.ticks, options, draft),
        _skipped_setup(times.ticks, draft),
    )
    sizes = {name: len(list(own)) for name, own in groupby(one.stage for one in line.machines)}
    if line.has_stages:
        _require_fit(sizes, options.problem)
    if not is_line and options.problem is None:
        draft.problem = "parallel" if len(sizes) == 1 else "hybrid"
    if (options.problem or draft.problem) == "hybrid" and (line.has_stages or not options.problem):
        arguments |= {"stages": list(sizes.values()), "stage_names": list(sizes)}
    draft.is_grouped = line.has_stages or "stages" in arguments
    if skipped is not None and is_line:
        draft.warnings.append(
            f"an order with an empty cell keeps its place on {names[skipped]}, where it is charged "
            "a setup or hides the one between its neighbours; --problem hybrid lets it skip that"
        )
    elif skipped is not None and options.problem is None and len(sizes) == len(names):
        draft.notices.append(
            f"some orders skip {names[skipped]}, which has setups, so this is a hybrid shop, in "
            "which orders may pass each other"
        )
    if is_line and (empty := times.ticks == EMPTY).any():
        job, machine = np.argwhere(empty)[0].tolist()
        cells = "1 empty cell counts" if empty.sum() == 1 else f"{empty.sum()} empty cells count"
        name = arguments["job_names"][job] if "job_names" in arguments else job + 1
        draft.notices.append(
            f"{cells} as zero time, first for job {name} on machine {names[machine]}; "
            "--problem hybrid lets jobs skip machines and pass each other"
        )
        arguments["times"] = Exact.of(times.ticks.clip(0), times.scale)


def _skipped_setup(ticks: Times, draft: Draft) -> int | None:
    """Finds a machine with setups that some order skips."""
    has_setups = np.zeros(ticks.shape[1], bool)
    for name, axes in ("setup_times", (-2, -1)), ("first_setups", (-1,)):
        if name in draft.arguments:
            has_setups |= draft.arguments[name].ticks.any(axis=axes)
    return next(iter(np.flatnonzero(has_setups & (ticks == EMPTY).any(axis=0)).tolist()), None)


def _require_fit(sizes: dict[str, int], problem: str | None) -> None:
    if problem == "flowshop" and max(sizes.values()) > 1:
        name = max(sizes, key=sizes.__getitem__)
        raise InputError(f"stage {name!r} has several machines, so --problem flowshop does not fit")
    if problem == "parallel" and len(sizes) > 1:
        raise InputError("it has several stages, so --problem parallel does not fit")
