"""Either kind of problem."""

import hashlib
from typing import TypeAlias

import numpy as np

from shopbeam.evaluator.assignment_problem import AssignmentProblem, assignment_problem
from shopbeam.evaluator.bounds import makespan_bound
from shopbeam.evaluator.flow_problem import Cost, Problem, flow_problem
from shopbeam.evaluator.sum_bounds import sum_bound
from shopbeam.model.flow_shop import FlowShop
from shopbeam.model.parallel_machines import ParallelMachines
from shopbeam.model.shop import Shop

AnyProblem: TypeAlias = Problem | AssignmentProblem


def problem_of(shop: Shop, objective: str) -> AnyProblem:
    """Raises `InputError` if the objective does not suit the shop."""
    if isinstance(shop, FlowShop):
        return flow_problem(shop, objective)
    assert isinstance(shop, ParallelMachines)
    return assignment_problem(shop, objective)


def kind_of(subject: Shop | AnyProblem) -> str:
    """`flowshop` or `parallel`."""
    return "flowshop" if isinstance(subject, FlowShop | Problem) else "parallel"


def quick_bound(problem: AnyProblem, thorough: bool = True) -> int:
    """A lower bound that takes a small part of a second."""
    if isinstance(problem, AssignmentProblem):
        least = problem.priced_times.min(axis=1)
        return max(int(least.max()), -(-int(least.sum()) // problem.machines))
    return sum_bound(problem) if problem.cost == Cost.SUM else makespan_bound(problem, thorough)


def fingerprint(problem: AnyProblem) -> str:
    """Identifies a problem by all that bears on its values. The best-known table relies on it."""
    digest = hashlib.sha256(f"{problem.jobs} {problem.machines} {problem.scale} ".encode())
    parts = [problem.times]
    if isinstance(problem, Problem):
        parts += [problem.ready, problem.terms]
        parts.append(np.array([problem.cost, problem.blocking, problem.factories]))
    for part in parts:
        digest.update(part.astype("<i8").tobytes())
    return digest.hexdigest()[:16]
