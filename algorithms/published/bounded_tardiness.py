"""BICH and ANPA, for the makespan within a maximum tardiness: the thesis's chapter 10.

The thesis estimates the first feasible position, because finding it was too slow. The kernels
price every position exactly, so both methods use the true feasible positions of its definitions
10.2.1 and 10.2.2. Where there is none, a job takes the position that is least late.
"""

from collections import defaultdict

import numpy as np

from shopbeam.algorithms.published.iterated_greedy import from_incumbent, scaled_temperature
from shopbeam.algorithms.search.batch_steps import insertion_values
from shopbeam.algorithms.search.chains import chain_count, iterate
from shopbeam.algorithms.search.orders import by_due_date, by_total
from shopbeam.algorithms.search.search import FlowSearch
from shopbeam.evaluator.chain_params import NO_VALUE, ChainParams, Descent
from shopbeam.evaluator.cost import Term
from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.model.arrays import NO_JOBS, Jobs


def bich(search: FlowSearch, repairs: int) -> None:
    """NEH that repairs a late sequence by tabu search, until a repair fails."""
    problem, sequence, may_repair = search.problem, NO_JOBS, True
    order = by_total(search.problem.sorting_times)
    for job in order.tolist():
        if search.is_over:
            rest = by_due_date(problem)
            sequence = np.append(sequence, rest[~np.isin(rest, sequence)])
            break
        values = insertion_values(search.engine, sequence, job)
        sequence = np.insert(sequence, values.argmin(), job)
        if may_repair and not problem.is_feasible(int(values.min())):
            sequence = _repair(search, sequence, repairs)
            may_repair = problem.is_feasible(problem.value(sequence))
    search.best.offer(sequence)


def anpa(
    search: FlowSearch, remove: int, temperature: float, repairs: int, chains: int | None
) -> None:
    """BICH, then iterated greedy with a referenced local search.

    Late sequences rank by their lateness, so the loop repairs them without the tabu search.
    """
    count = chain_count(search, search.engine, chains)
    bich(search, repairs)
    params = ChainParams(
        descent=Descent.REFERENCED,
        remove=remove,
        seed=search.chain_seed,
        temperature=scaled_temperature(search.problem, temperature),
    )
    if not search.is_over:
        iterate(search, from_incumbent(search, count, params), search.iterations)


def _late_jobs(problem: FlowProblem, sequence: Jobs) -> Jobs:
    late: Jobs = sequence[problem.completions(sequence) > problem.terms[Term.DUE, sequence]]
    return late


def _repair(search: FlowSearch, sequence: Jobs, patience: int) -> Jobs:
    """Moves late jobs by tabu search (Figure 10.3), and returns the least late sequence met."""
    problem, tabu = search.problem, defaultdict[int, list[int]](list)
    best, best_value = sequence, problem.value(sequence)
    late, before, turn = _late_jobs(problem, sequence), sequence, 0
    while len(late) and (len(late) < len(before) or turn < patience) and not search.is_over:
        if set(late.tolist()) != set(before.tolist()):
            tabu.clear()
        sequence = sequence[~np.isin(sequence, late)]
        for job in search.random.permutation(late).tolist():
            values = insertion_values(search.engine, sequence, job).copy()
            values[[at for at in tabu[job] if at < len(values)]] = NO_VALUE
            tabu[job].append(int(values.argmin()))
            sequence = np.insert(sequence, tabu[job][-1], job)
            if search.is_over:
                return best
        if (value := problem.value(sequence)) < best_value:
            best, best_value = sequence, value
        before, late, turn = late, _late_jobs(problem, sequence), turn + 1
    return best
