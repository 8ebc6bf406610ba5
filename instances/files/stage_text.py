"""The text layouts of the public benchmarks with stages, and of parallel machines with setups.

A hybrid shop opens with `n stages`, on one line or two, and a line with the machines at each
stage. Its times have a row a job after a header on two lines, and a row a stage otherwise.
Parallel machines open with `n m 1` and a line that repeats m, and go on as a flow shop does.
"""

import re
from typing import Any

from shopbeam.instances.limits import require_size
from shopbeam.instances.options import Draft, ReadOptions
from shopbeam.model.errors import InputError

_ONE_STAGE = re.compile(
    r"\A((?:\s|#.*\n)*\d+[ \t]+(\d+))[ \t]+1[ \t]*(\n\s*)\2[ \t]*$", re.MULTILINE
)
_MOST_LIKELY_MACHINES = 10


def without_one_stage(text: str, options: ReadOptions, draft: Draft) -> str:
    """Turns the header of parallel machines into a flow shop's, keeping the lines' numbers."""
    if not (header := _ONE_STAGE.match(text)):
        return text
    if options.problem not in (None, "parallel"):
        raise InputError("its header is that of parallel machines, so --problem does not apply")
    draft.problem = "parallel"
    return header[1] + header[3] + text[header.end() :]


def has_stage_sizes(
    header: list[int], rows: list[list[Any]], is_split: bool, problem: str | None
) -> bool:
    """Whether these rows are the machines at each stage, and then the times."""
    (jobs, stages), sizes = header[:2], rows[0]
    if len(rows) < 2 or len(sizes) != stages or not all(type(x) is int and x > 0 for x in sizes):
        return False
    if (len(rows) - 1, len(rows[1])) not in ((jobs, stages), (stages, jobs)):
        return False
    # A flow shop may have its factories or due dates here, or by mistake a row too many.
    is_one_of_a_flow_shop = stages == 1 < len(rows[1]) or (is_split and jobs == stages)
    if problem == "hybrid":
        return max(sizes) <= jobs or not is_one_of_a_flow_shop
    longest = max((time for row in rows[1:] for time in row if time != "-"), default=0)
    are_few = max(sizes) <= min(_MOST_LIKELY_MACHINES, longest / 2)
    return not is_one_of_a_flow_shop and (are_few or len(sizes) != len(rows[1]))


def take_stage_sizes(
    sizes: list[int], line: int, jobs: int, options: ReadOptions, draft: Draft
) -> None:
    """Makes the shop hybrid."""
    if options.problem not in (None, "hybrid"):
        raise InputError(f"line {line} gives the machines at each stage, so this shop is hybrid")
    require_size(jobs, sum(sizes))
    draft.problem, draft.arguments["stages"] = "hybrid", sizes
    draft.notes.append(f"the machines at each stage from line {line}")
