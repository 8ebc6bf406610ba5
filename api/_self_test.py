"""Runs kernels on a device and on the CPU, and compares every bit."""

from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from typing import Any

import numpy as np

from shopbeam.algorithms.beam.forward_guides import lr_guide, pch_guide
from shopbeam.algorithms.beam.two_sided_guides import plan_pass
from shopbeam.evaluator.assignments.problem import AssignmentProblem
from shopbeam.evaluator.assignments.rules import AnnealingRules, Change, DescentRules
from shopbeam.evaluator.backend import Backend, Chains
from shopbeam.evaluator.beam_plan import BeamPlan
from shopbeam.evaluator.block_rules import BlockRules
from shopbeam.evaluator.chain_rules import NO_VALUE, ChainRules, Counter, Descent, Ties
from shopbeam.evaluator.flow_problem import FlowProblem
from shopbeam.evaluator.flow_reduction import flow_problem
from shopbeam.evaluator.stages.problem import StageProblem, stage_problem
from shopbeam.evaluator.stages.rules import StageRules
from shopbeam.model.arrays import Jobs
from shopbeam.model.errors import BackendError
from shopbeam.model.flow_shop import FlowShop
from shopbeam.model.hybrid_flow_shop import HybridFlowShop

Trial = Callable[[Backend], list[object]]
_JOBS = 35  # past one block of lanes
_MOST_STAGED_MACHINES = 5  # more could overflow with 64-bit times, and take no other path


def quick_test(device: Backend, cpu: Backend) -> None:
    """Compares the evaluators on a device and the CPU. Raises `BackendError` if they differ."""
    with closing(cpu):
        trial = dict(trials())["evaluators"]
        if trial(device) != trial(cpu):
            raise BackendError("the GPU fails its self-test against the CPU; run `shopbeam doctor`")


def trials(machines: int = 5, longest: int = 99) -> Iterator[tuple[str, Trial]]:
    """Yields named trials, which between them run every kernel."""
    random = np.random.default_rng(0)
    times = random.integers(1, longest + 1, (_JOBS, machines))
    due = random.integers(0, 15 * longest, _JOBS)
    orders = random.permuted(np.tile(np.arange(_JOBS, dtype=np.int32), (3, 1)), axis=1)
    classic, flowtime = (flow_problem(FlowShop(times), goal) for goal in ("makespan", "flowtime"))
    blocking = flow_problem(FlowShop(times, due_dates=due, blocking=True), "tardiness")
    shared = flow_problem(FlowShop(times, factories=2), "makespan")

    yield "evaluators", partial(_evaluators, classic, orders)
    yield "evaluators for a sum", partial(_evaluators, blocking, orders[:, :9])
    yield "selection and splicing", partial(_growing, classic, orders)
    for name, problem, descent in (
        ("chains", classic, Descent.SHUFFLED),
        ("chains across factories", shared, Descent.SWEEP),
    ):
        rules = ChainRules(Ties.RANDOM, descent, remove=2, temperature=longest)
        starts = np.array(
            [np.insert(order, [9] * (problem.factories - 1), _JOBS) for order in orders[:2]]
        )
        yield name, partial(_chained, problem, starts, rules)
    for guide in "soft-path", "gap":
        yield f"beam, {guide}", partial(_beam, classic, plan_pass(classic, guide, 5, NO_VALUE))
    yield "beam, forward", partial(_beam, flowtime, pch_guide(flowtime).plan(5, NO_VALUE))
    yield (
        "greedy paths",
        partial(_beam, flowtime, lr_guide(flowtime).plan(3, NO_VALUE, one_child_each=True)),
    )
    plant: dict[str, Any] = {
        "families": due % 3,
        "setup_times": times[:3, :1] * (1 - np.eye(3, dtype=int)),
    }
    ruled = flow_problem(FlowShop(times, release_dates=due, **plant), "makespan")
    yield "setups and release dates", partial(_with_rules, ruled, orders[:2], longest)
    yield "parallel machines", partial(_parallel, AssignmentProblem(times), orders % machines)
    few = times[:, :_MOST_STAGED_MACHINES]
    hybrid = HybridFlowShop(few, [few.shape[1] - 1, 1], due_dates=due, fixed=[3], **plant)
    for goal in "makespan", "tardiness":
        yield f"stages, {goal}", partial(_staged, stage_problem(hybrid, goal), orders, longest)


def _evaluators(problem: FlowProblem, orders: Jobs, backend: Backend) -> list[object]:
    engine = backend.load(problem)
    batch, rest, firsts = map(engine.upload, (orders, orders[:, 1:], orders[:, 0]))
    found = engine.evaluate(batch), engine.insertions(rest, firsts), *engine.best_moves(batch)
    return [engine.download(array).tolist() for array in found]


def _growing(problem: FlowProblem, orders: Jobs, backend: Backend) -> list[object]:
    engine = backend.load(problem)
    rest, jobs = engine.without(engine.upload(orders), 0), engine.upload(orders[:, 0] * 0)
    values = engine.insertions(rest, jobs)
    grown = [engine.splice(rest, jobs, engine.least(values, 2, axis)) for axis in (None, 0, 1)]
    return [engine.download(array).tolist() for array in (*grown, engine.fronts(rest))]


def _advanced(chains: Chains) -> list[object]:
    while not chains.advance(1):
        pass
    return [chains.best(slice(None)).tolist(), chains.counters()[:, Counter.BEST_VALUE].tolist()]


def _beam(problem: FlowProblem, plan: BeamPlan, backend: Backend) -> list[object]:
    running = backend.load(problem).beam(plan)
    while not running.advance(plan.width):
        pass
    return list(running.leaves().tolist())


def _with_rules(problem: FlowProblem, orders: Jobs, longest: int, backend: Backend) -> list[object]:
    rules = BlockRules(np.array([256 * longest]), 9, 80, 80, 4, 32, 128, 0)
    blocks = backend.load(problem).block_chains(orders[0], 2, rules)
    return [*_evaluators(problem, orders, backend), *_advanced(blocks)]


def _parallel(problem: AssignmentProblem, starts: Jobs, backend: Backend) -> list[object]:
    engine, prices = backend.load_assignment(problem), np.ones(problem.machines, np.int64)
    pairs = np.array(np.nonzero(problem.times), np.int32)
    annealing = AnnealingRules(pairs, prices, 3, problem.times.min(axis=1), 300, 0)
    return [
        engine.download(engine.evaluate(engine.upload(starts))).tolist(),
        *_advanced(engine.descents(starts, DescentRules(Change.GREEDY, 6, True, 20, True, 0))),
        *_advanced(engine.annealings(starts, annealing)),
    ]


def _staged(problem: StageProblem, orders: Jobs, longest: int, backend: Backend) -> list[object]:
    engine = backend.load_stages(problem)
    rules = StageRules(np.array([256 * longest]), 3, 0, 3, 9, 80, 128, moves=30, bias=2)
    return [
        engine.download(engine.evaluate(engine.upload(orders))).tolist(),
        *_advanced(engine.order_chains(orders[0], 2, rules)),
        *_advanced(engine.list_chains(problem.decoded(orders[0]), 2, rules)),
    ]


def _chained(problem: Any, starts: Any, rules: ChainRules, backend: Backend) -> Any:
    return _advanced(backend.load(problem).chains(starts, 30, rules))
