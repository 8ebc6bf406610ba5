"""Matches a result to a shop whose orders or machines stand in another order, or are more."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from shopbeam.model.errors import InputError
from shopbeam.model.saved_shop import part_of
from shopbeam.model.shop import Shop, kind_of, leading_jobs, moment_scale, sequence_count
from shopbeam.model.text.wording import in_a_list
from shopbeam.model.timing.dispatch import dispatch
from shopbeam.model.timing.stages import Stages


class Places(NamedTuple):
    """For each of a result's jobs and machines, its index in the shop."""

    jobs: list[int]
    machines: list[int]


def places_in(shop: Shop, theirs: Shop) -> Places | None:
    """None if they match by position. Raises `InputError` with the names that are not found."""
    jobs = _positions(shop.job_names, theirs.job_names, "order")
    machines = _positions(shop.machine_names, theirs.machine_names, "machine")
    if jobs is None and machines is None:
        return None
    if (not jobs and theirs.jobs != shop.jobs) or (
        not machines and theirs.machines != shop.machines
    ):
        return None
    return Places(jobs or list(range(shop.jobs)), machines or list(range(shop.machines)))


def _positions(own: Sequence[str], theirs: Sequence[str], noun: str) -> list[int] | None:
    """Numbers from 1 are no names. A list in which some were only renamed matches by position."""
    if _are_numbers(own, theirs) or (
        (_are_numbers(own) or _are_numbers(theirs)) and not set(theirs) <= set(own)
    ):
        return None
    index = {name: at for at, name in enumerate(own)}
    if len(own) == len(theirs) and all(index.get(name, at) == at for at, name in enumerate(theirs)):
        return None
    if unknown := [name for name in theirs if name not in index]:
        raise InputError(f"the shop has no {noun} named {in_a_list(unknown)}, as the result has")
    return [index[name] for name in theirs]


def _are_numbers(*lists: Sequence[str]) -> bool:
    return all(list(names) == list(map(str, range(1, len(names) + 1))) for names in lists)


def as_the_result_knew_it(shop: Shop, theirs: Shop) -> Shop:
    """The shop with only the result's orders and machines, in their order there."""
    places = places_in(shop, theirs)
    return shop if places is None else part_of(shop, *places)


def carried_over(shop: Shop, sequences: Sequence[Sequence[int]], places: Places) -> list[list[int]]:
    """Gives a result's sequences in the shop's indices. What they lack goes last."""
    own = [[places.jobs[job] for job in jobs] for jobs in sequences]
    if kind_of(shop) == "flowshop":
        own += [[] for _ in range(len(own), sequence_count(shop))]
        for job in sorted(set(range(shop.jobs)) - set(places.jobs)):
            min(own, key=len).append(job)
        return own
    stages, lists = Stages.of(shop, moment_scale(shop)), leading_jobs(shop) or [[]] * shop.machines
    for machine, jobs in zip(places.machines, own, strict=False):
        lists[machine] = jobs
    if any((stages.times[jobs, machine] < 0).any() for machine, jobs in enumerate(lists)):
        return lists  # the caller says what is wrong
    return dispatch(replace(stages, fixed=tuple(lists)), np.arange(shop.jobs).tolist())
