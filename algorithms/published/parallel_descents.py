"""The seven methods of Fanjul-Peyro and Ruiz (2010), from their one template."""

from dataclasses import dataclass

import numpy as np

from shopbeam.algorithms.search.chains import chain_count, iterate
from shopbeam.algorithms.search.search import AssignmentSearch
from shopbeam.evaluator.assignments.params import Change, DescentParams
from shopbeam.evaluator.backend import Chains
from shopbeam.model.errors import InputError


@dataclass(frozen=True)
class Variant:
    """A method's parts and the paper's parameters. A bias marks the improved selection."""

    summary: str
    change: Change
    remove: int
    bias: int = 0
    shakes: bool = False


_SELECTIVE = ", with machines and jobs selected"
_GREEDY = "Moves and swaps, then removes jobs and puts each where it ends first"
_ELSEWHERE = "Moves and swaps, then forces jobs onto other machines"
_VIRTUAL = "Moves and swaps, then relocates jobs that their machine could not do twice"

DESCENT_VARIANTS = {
    "ig": Variant(f"{_GREEDY}.", Change.GREEDY, 40),
    "nsp": Variant(f"{_ELSEWHERE}.", Change.NO_SAME_PLACE, 2),
    "vir": Variant(f"{_VIRTUAL}.", Change.VIRTUAL, 10),
    "ig+": Variant(f"ig{_SELECTIVE}.", Change.GREEDY, 15, 20),
    "nsp+": Variant(f"nsp{_SELECTIVE}.", Change.NO_SAME_PLACE, 5, 20),
    "vir+": Variant(f"vir{_SELECTIVE}.", Change.VIRTUAL, 10, 40),
    "nvst-ig+": Variant(
        "ig+, with passes of nsp and vir between descents.", Change.GREEDY, 15, 20, True
    ),
}


def descend(
    search: AssignmentSearch, variant: Variant, remove: int, chains: int | None, bias: int = 0
) -> None:
    """Runs chains that change an assignment and descend from it.

    Starts with each job on its fastest machine.

    An equal makespan replaces the best. Swaps are sought machine by machine, as their code
    does. The critical machines lose their share of the jobs plus `bias` percent of the others'
    share, rounded, which fits the example in section 3.4.2. A machine that is drawn with no job
    left gives none.

    NVST-IG+ admits "no worse" makespans to its two passes, which we read as no worse than the
    best. Straight after a change, the raised makespan would let them scatter most of the jobs.
    """
    if bias > 100 or remove > 10**6:
        raise InputError("bias is a percentage up to 100, and remove may be up to 1000000")
    count = chain_count(search, search.engine, chains)
    params = DescentParams(
        variant.change, remove, bool(variant.bias), bias, variant.shakes, search.chain_seed
    )
    iterate(search, descents_from_incumbent(search, count, params), search.iterations)


def descents_from_incumbent(search: AssignmentSearch, count: int, params: DescentParams) -> Chains:
    """Chains that start from the best so far, or else from the fastest machines."""
    if not search.best.exists:
        search.best.offer(search.problem.dispatched())
    return search.engine.descents(np.tile(search.best.solution, (count, 1)), params)
