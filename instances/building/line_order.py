"""Finds the order of the machines in a table with a row for each operation."""

import re
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np

from shopbeam.instances.building.keys import Keys, grouped
from shopbeam.instances.options import ReadOptions
from shopbeam.instances.tables.grid import Column
from shopbeam.instances.tables.names import numbered_groups, stem
from shopbeam.model.arrays import Times
from shopbeam.model.errors import InputError


def by_stage(
    stage: Column, machines: Keys, jobs: Times, step: Column | None
) -> tuple[list[int], list[str]]:
    """Sorts the machines by their stages, and names each one's stage."""
    stages, visits, machine = grouped(stage), machines.of_row, machines.column
    assert stages.of_row is not None
    assert stages.names is not None
    assert visits is not None
    assert machine is not None
    stage_of = stages.of_row[np.unique(visits, return_index=True)[1]]
    if (differs := stage_of[visits] != stages.of_row).any():
        row = int(differs.argmax())
        raise InputError(f"{machine.place(row)}: machine {machine.cells[row]} is in two stages")
    line = _line_order(stages.names, jobs, stages.of_row, step or stage, None)
    order = sorted(range(machines.count), key=lambda index: line.index(int(stage_of[index])))
    return order, [stages.names[stage_of[index]] for index in order]


def machine_order(
    names: list[str], jobs: Times, visits: Times, step: Column | None, options: ReadOptions
) -> list[int]:
    """Sorts the machines. Those numbered alike have no order among them, if they may be stages."""
    try:
        return _line_order(names, jobs, visits, step, options.stages)
    except InputError:
        groups = numbered_groups(names)
        if options.problem == "flowshop" or not 1 < len(groups) < len(names):
            raise
    group_of = np.zeros(len(names), np.int64)
    for number, group in enumerate(groups):
        group_of[group] = number
    line = _line_order([names[group[0]] for group in groups], jobs, group_of[visits], step, None)
    sizes = tuple(len(groups[number]) for number in line)
    if sizes != options.stages:
        raise InputError(
            "the jobs show no one order of the machines; if those that are numbered alike are "
            f"one stage, give --stages {','.join(map(str, sizes))}"
        )
    return [index for number in line for index in groups[number]]


def step_numbers(step: Column | None) -> Times | None:
    """Reads a column of steps, if all are whole numbers."""
    if step is None or not all(str(cell).isdecimal() for cell in step.cells):
        return None
    return np.array([int(str(cell)[:18]) for cell in step.cells])


def _line_order(
    names: list[str],
    jobs: Times,
    visits: Times,
    step: Column | None,
    stages: tuple[int, ...] | None,
) -> list[int]:
    """The one order that fits every job's steps, or else its rows, or else the names' numbers."""
    steps = step_numbers(step)
    rows = np.lexsort((np.arange(len(jobs)) if steps is None else steps, jobs))
    same_job = jobs[rows][1:] == jobs[rows][:-1]
    pairs = np.unique((visits[rows][:-1] * len(names) + visits[rows][1:])[same_job])
    links = {divmod(int(pair), len(names)) for pair in pairs}
    links = {(before, after) for before, after in links if before != after}
    sorter = TopologicalSorter[int]({machine: [] for machine in range(len(names))})
    for before, after in links:
        sorter.add(after, before)
    layers: list[list[int]] = []
    with suppress(CycleError):
        sorter.prepare()
        while layer := sorted(sorter.get_ready()):
            layers.append(layer)
            sorter.done(*layer)
    order = [machine for layer in layers for machine in layer]
    is_fixed = bool(order) and links >= set(pairwise(order))
    is_fixed |= tuple(map(len, layers)) == stages
    if len(set(map(stem, names))) == 1 and re.search(r"\d", names[0]) and steps is None:
        is_sorted_as_text = [names[machine] for machine in order] == sorted(names)
        is_grouped = int((np.diff(jobs) != 0).sum()) == jobs.max()
        if is_sorted_as_text or not (is_fixed or (is_grouped and not order)):
            return sorted(
                range(len(names)), key=lambda m: [int(n[:18]) for n in re.findall(r"\d+", names[m])]
            )
    if not is_fixed:
        fault = "visit the machines in different orders, as in a job shop, which is not modelled"
        if order:
            one, other = (names[m] for m in next(p for p in pairwise(order) if p not in links))
            fault = f"do not show the order of the machines {one[:40]!r} and {other[:40]!r}"
        raise InputError(
            f"the jobs {fault}; a flow shop has one order, which a column 'step' can give, and "
            "parallel machines need --problem parallel"
        )
    return order
