"""Every measure, weights, levels and deadlines by their definitions, for any kind of case."""

from fractions import Fraction

from shopbeam.evaluator.costing import Costing
from shopbeam.evaluator.routing import routed
from shopbeam.model.objective import read_objective

CLASSIC = "makespan", "flowtime", "tardiness", "earliness-tardiness"


def measures_of(case, ends, setups):
    """From a dictionary of the jobs' ends, and the sum of the setups."""

    def weighed(each):
        weights = case.weights or [1] * case.jobs
        return sum(weights[job] * each(end, case.due[job]) for job, end in ends.items())

    return {
        "makespan": max(ends.values(), default=0),
        "flowtime": weighed(lambda end, _: end),
        "tardiness": weighed(lambda end, due: max(0, end - due)),
        "earliness-tardiness": weighed(lambda end, due: abs(end - due)),
        "late-jobs": weighed(lambda end, due: end > due),
        "setups": setups,
    }


def level_value(level, measures):
    terms = [term.rpartition("*") for term in level.split("+")]
    return sum(Fraction(weight or 1) * measures[name] for weight, _, name in terms)


def overrun_of(case, ends):
    """The most by which a job misses its deadline."""
    deadlines = case.deadlines or [None] * case.jobs
    return max([0, *(end - deadlines[j] for j, end in ends.items() if deadlines[j] is not None)])


def is_mixed(case):
    return case.objective not in CLASSIC or bool(case.caps or case.deadlines)


def problem_for(case):
    goal = read_objective(case.objective).levels[0]
    caps = {read_objective(level).levels[0]: cap for level, cap in (case.caps or {}).items()}
    return routed(case.shop, Costing(case.shop, goal, caps))


def penalised(case, measures, overrun):
    """The value that kernels give. Only the two sizes of the penalty come from the product."""
    problem, caps = case.problem, case.caps or {}
    steepness = problem.cost.mix.weights[-1].max() if problem.cost.mix else 1
    excess = sum(max(0, level_value(level, measures) - cap) for level, cap in caps.items())
    excess += int(steepness) * overrun
    return int(problem.worst_feasible + excess if excess else level_value(case.objective, measures))
