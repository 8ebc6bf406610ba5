"""NEH, with its choices of order, tie rule, direction and factory, and FRB."""

import numpy as np

from shopbeam.algorithms.search.batch_steps import insertion_values
from shopbeam.algorithms.search.chains import construct
from shopbeam.algorithms.search.orders import by_total, mean_deviations, rising
from shopbeam.algorithms.search.search import FlowSearch
from shopbeam.evaluator.chain_params import ChainParams, Descent, Ties
from shopbeam.evaluator.cost import Term
from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.model.arrays import Jobs
from shopbeam.model.errors import InputError


def plain_neh(search: FlowSearch) -> None:
    """NEH in the order that suits the objective."""
    search.best.offer(construct(search, search.problem.insertion_order()))


def neh(
    search: FlowSearch, order: str, equal: str, ties: str, direction: str, factory: str
) -> None:
    """Inserts the jobs one by one, each at its best position.

    Nawaz, Enscore and Ham (1983), with Taillard's acceleration (1990).

    The sort is stable. For flowtime it rises, and is by time over weight. The reverse direction
    solves the mirrored shop. The two rules for factories are Naderi and Ruiz's NEH1 and NEH2.
    """
    problem = search.problem
    params = ChainParams(ties=tie_rule(problem, ties), seed=search.seed)
    if direction != "forward" and (not problem.cost.is_pure_span or problem.ready.any()):
        raise InputError(f"direction={direction} needs a plain makespan and no ready times")
    if direction != "forward" and problem.rules:
        raise InputError(f"neh: direction={direction} does not support {problem.named_rules[0]}")
    jobs = _order(problem, order, equal)
    for side in ("forward", "reverse") if direction == "both" else (direction,):
        facing = search.aside(problem.reversed()) if side == "reverse" else search
        if factory == "least-loaded" and problem.factories > 1:
            solution = _to_least_loaded(facing, jobs, params.ties)
        else:
            solution = construct(facing, jobs, params)
        search.best.offer(solution[::-1] if side == "reverse" else solution)


def frb(search: FlowSearch, variant: str, reach: int | None) -> None:
    """Runs NEH, and reinserts jobs after each step.

    Rad, Ruiz and Boroojerdian (2009), as Fernandez-Viagas's thesis outlines them.

    After each insertion FRB3 reinserts the job at every position, FRB4 those within `reach`,
    and FRB5 descends to a local optimum. A job stays where it is on a tie: that reading gives
    Table 6.10.
    """
    if reach is not None and variant != "4":
        raise InputError("frb: reach applies to variant=4 only")
    params = {
        "3": ChainParams(reach=search.problem.jobs),
        "4": ChainParams(reach=reach or 10),
        "5": ChainParams(descent=Descent.SHUFFLED, descend_each=True, seed=search.seed),
    }
    search.best.offer(construct(search, by_total(search.problem.sorting_times), params[variant]))


def tie_rule(problem: FlowProblem, name: str) -> Ties:
    """Reads the name of a rule for ties.

    Refuses the estimate of idle time where it does not hold.
    """
    if name == "idle" and not problem.is_classic:
        raise InputError("ties=idle is for the makespan of one line with buffers; use ties=first")
    return Ties[name.upper()]


def _order(problem: FlowProblem, order: str, equal: str) -> Jobs:
    if order == "given":
        if equal != "input":
            raise InputError("neh: order=given sorts nothing, so equal=reversed does not apply")
        return np.arange(problem.jobs, dtype=np.int32)
    times = problem.sorting_times
    keys = times.sum(axis=1) if order == "sum" else mean_deviations(times)
    if problem.cost.is_span:
        return rising(-keys, equal)
    with np.errstate(divide="ignore", invalid="ignore"):
        return rising(keys / problem.terms[Term.LATE_WEIGHT], equal)


def _to_least_loaded(search: FlowSearch, jobs: Jobs, ties: Ties) -> Jobs:
    problem = search.problem
    if problem.cost.has_deadlines or ties not in (Ties.FIRST, Ties.LAST):
        raise InputError("neh: factory=least-loaded takes ties=first or last, and no max_tardiness")
    if problem.settled:
        raise InputError("neh: factory=least-loaded does not support fixed")
    engine = search.backend.load(problem.on_one_line())
    sequences, values = (
        problem.sequences(problem.solution([])),
        np.zeros(problem.factories, np.int64),
    )
    for count, job in enumerate(jobs):
        if search.is_over:
            rest = problem.sequences(problem.dealt(jobs[count:]))
            return problem.solution(
                [np.append(*pair) for pair in zip(sequences, rest, strict=True)]
            )
        factory = int(values.argmin())
        prices = insertion_values(engine, sequences[factory], job)
        position = np.flatnonzero(prices == prices.min())[0 if ties == Ties.FIRST else -1]
        sequences[factory], values[factory] = (
            np.insert(sequences[factory], position, job),
            prices[position],
        )
    return problem.solution(sequences)
