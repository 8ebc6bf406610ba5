"""The jobs that have started, or must come first."""

from collections.abc import Sequence
from typing import Any

from shopbeam.model.arguments.setups import is_index
from shopbeam.model.arguments.tables import is_list
from shopbeam.model.errors import InputError


def fixed_jobs(
    given: Any, job_names: Sequence[str], groups: Sequence[int], owner: str
) -> tuple[tuple[int, ...], ...]:
    """Reads a list of jobs, by index or name, for each sequence. Empty if no job is fixed.

    `groups` has a number for each sequence, and a job may stand once in each group.
    """
    if not is_list(given):
        raise InputError("fixed must be a list of jobs")
    entries = list(given)
    is_nested = bool(entries) and all(map(is_list, entries))
    lists = [list(entry) for entry in entries] if is_nested else [entries]
    if not any(lists):
        return ()
    if len(lists) != len(groups):
        raise InputError(
            f"fixed must hold a list of jobs for each {owner}, and there are {len(groups)}"
        )
    by_name, seen = {name: job for job, name in enumerate(job_names)}, set()
    for number, (jobs, group) in enumerate(zip(lists, groups, strict=True)):
        for position, entry in enumerate(jobs):
            where = f"fixed[{number}][{position}]" if is_nested else f"fixed[{position}]"
            job = by_name.get(entry, -1) if isinstance(entry, str) else entry
            if not is_index(job) or not 0 <= job < len(job_names):
                raise InputError(
                    f"{where} is {entry!r}, which is no job's name, nor an index from 0 to "
                    f"{len(job_names) - 1}"
                )
            if (job, group) in seen:
                raise InputError(f"{where} repeats job {job_names[job]}")
            seen.add((job, group))
            jobs[position] = int(job)
    return tuple(map(tuple, lists))
