"""Small runs of each operation, whose every bit must be the same on a device and on the CPU."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from shopbeam._parity import row_trials, scenario_trials
from shopbeam.algorithms.beam.priced_guide import PricedGuide
from shopbeam.algorithms.beam.two_sided_guides import plan_pass
from shopbeam.evaluator.assignments.params import AnnealingParams, Change, DescentParams
from shopbeam.evaluator.assignments.problem import AssignmentProblem
from shopbeam.evaluator.backend import Backend, Chains
from shopbeam.evaluator.beam_plan import WIDEST_AT_ONCE, Fact, Growth
from shopbeam.evaluator.chain_params import NO_VALUE, ChainParams, Counter, Descent, Ties
from shopbeam.evaluator.cooling_params import SHARES
from shopbeam.evaluator.lines.block_params import BlockParams
from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.evaluator.problem import AnyProblem
from shopbeam.evaluator.routing import problem_of
from shopbeam.evaluator.rows.batch import Operation
from shopbeam.evaluator.scenarios.problem import ScenarioProblem
from shopbeam.evaluator.stages.list_params import ListChainParams
from shopbeam.evaluator.stages.params import OrderChainParams
from shopbeam.evaluator.stages.problem import StageProblem
from shopbeam.evaluator.stages.ruin_params import RuinParams
from shopbeam.model.arrays import NO_JOBS, Jobs
from shopbeam.model.flow_shop import FlowShop
from shopbeam.model.hybrid_flow_shop import HybridFlowShop
from shopbeam.model.parallel_machines import ParallelMachines

Trial = Callable[[Any, Backend], list[object]]
"""Runs an operation on a problem, and gives all that it found."""

_JOBS = 35  # past one block of lanes
_WIDE_LEVELS = 4
_MOST_STAGED_MACHINES = 5  # more could overflow with 64-bit times, and take no other path
_TRIED_WITH = {
    "least": "splice",
    "without": "splice",
    "reinsert": "grow",
    "scenario_values": "scenario_chains",
}


def trial_for(operation: str, *arguments: Any) -> tuple[str, Trial]:
    """Names the trial that runs the kernels which this call of an engine would run."""
    name = _TRIED_WITH.get(operation, operation)
    if operation == "price":
        name = row_trials.name_of(arguments[0].operation, arguments[0].table is not None)
    if operation == "beam":
        name = _beam_name(arguments[0].growth, arguments[0].width > WIDEST_AT_ONCE)
    return name, TRIALS[name]


def sample_of(problem: AnyProblem) -> AnyProblem:
    """Cuts a problem down to a few jobs, in such a way that it takes the same kernels."""
    if isinstance(problem, FlowProblem):
        problem, horizon = problem.of_some(slice(_JOBS)), problem.horizon
    elif isinstance(problem, AssignmentProblem):
        problem, horizon = replace(problem, times=problem.times[:_JOBS]), problem.horizon
    elif isinstance(problem, ScenarioProblem):
        return scenario_trials.without_scenarios(problem)
    else:
        return problem
    vars(problem)["horizon"] = horizon  # which sets the type of the times
    return problem


def trials(machines: int = 5, longest: int = 99) -> Iterator[tuple[str, Callable[[Backend], Any]]]:
    """Yields named trials on generated shops, which between them run every kernel."""
    for label, problem, names in tried(machines, longest):
        for name in names:
            yield f"{name}, {label}", partial(TRIALS[name], problem)


def tried(machines: int = 5, longest: int = 99) -> list[tuple[str, AnyProblem, list[str]]]:
    """The shops of `trials`, each with a label and the names of its trials."""
    random = np.random.default_rng(0)
    times = random.integers(1, longest + 1, (_JOBS, machines))
    due = random.integers(0, 15 * longest, _JOBS)
    setups = times[:3, :1] * (1 - np.eye(3, dtype=int))
    plant: dict[str, Any] = {"families": due % 3, "setup_times": setups}
    classic = problem_of(FlowShop(times), "makespan")
    blocking = problem_of(FlowShop(times[:9], due_dates=due[:9], blocking=True), "tardiness")
    ruled = problem_of(FlowShop(times, release_dates=due, **plant), "makespan")
    dated = FlowShop(
        times[:9], due_dates=due[:9], deadlines=due[9:18], families=due[:9] % 3, setup_times=setups
    )
    mixed = problem_of(dated, "late-jobs+setups")
    few = times[:, :_MOST_STAGED_MACHINES]
    hybrid = HybridFlowShop(few, [few.shape[1] - 1, 1], due_dates=due, fixed=[3], **plant)
    closed = np.arange(1, 9).reshape(-1, 2) * 3 * longest
    hours: dict[str, Any] = {"downtime": [closed] * few.shape[1], "unbroken": {"1": True}}
    on_the_wall = HybridFlowShop(few[:9], [few.shape[1] - 1, 1], **hours)
    evaluators = ["evaluate", "insertions", "best_moves"]
    on_stages = ["evaluate", "order_chains", "list_chains"]
    swaps, lists = (row_trials.name_of(one, True) for one in (Operation.SWAPS, Operation.LISTS))
    beams = [*map(_beam_name, Growth), _beam_name(Growth.BOUND, True), "tree"]
    return [
        (
            "a line",
            classic,
            ["admit", "draw", *evaluators, "fronts", "splice", "grow", "chains", *beams],
        ),
        ("a line", classic, [swaps, lists, "guided_root"]),
        ("setups", ruled, [*evaluators, "block_chains"]),
        ("a sum", blocking, [*evaluators, "chains", "block_chains"]),
        ("a mix", mixed, [*evaluators, "block_chains"]),
        ("factories", problem_of(FlowShop(times, factories=2), "makespan"), ["chains"]),
        ("parallel machines", AssignmentProblem(times), [lists, "descents", "annealings"]),
        ("stages", problem_of(hybrid, "makespan"), [*on_stages, lists]),
        ("stages, a mix", problem_of(hybrid, "tardiness+setups"), on_stages),
        (
            "parallel machines with setups",
            problem_of(ParallelMachines(few, **plant), "makespan"),
            ["ruin_chains"],
        ),
        ("the wall clock", problem_of(on_the_wall, "makespan"), on_stages),
        (
            "a line",
            scenario_trials.with_scenarios(FlowShop(times), "makespan"),
            ["scenario_chains"],
        ),
        (
            "stages, a mix",
            scenario_trials.with_scenarios(hybrid, "tardiness+setups"),
            ["scenario_chains"],
        ),
    ]


def _orders(problem: AnyProblem) -> Jobs:
    random, rows = np.random.default_rng(0), np.tile(np.arange(problem.jobs), (3, 1))
    if isinstance(problem, AssignmentProblem):
        return np.array([problem.dispatched(), problem.priced_times.argmin(axis=1)], np.int32)
    return random.permuted(rows, axis=1).astype(np.int32)


def _heat(problem: AnyProblem) -> int:
    return 1 + problem.horizon // max(1, problem.times.size)


def _batch(operation: str, problem: AnyProblem, backend: Backend) -> list[object]:
    engine, orders = problem.load(backend), _orders(problem)
    if operation == "insertions":  # the CPU has another kernel for many rows
        orders = np.tile(orders, (4, 1))
        engine.insertions(engine.upload(orders[:1, 1:]), engine.upload(orders[:1, 0]))
    given = (orders[:, 1:], orders[:, 0]) if operation == "insertions" else (orders,)
    found = getattr(engine, operation)(*map(engine.upload, given))
    return [engine.download(one).tolist() for one in (found if type(found) is tuple else [found])]


def _grow(problem: FlowProblem, backend: Backend) -> list[object]:
    engine, jobs = backend.load(problem), np.arange(min(6, problem.jobs), dtype=np.int32)
    beam = engine.grow(engine.upload(jobs[None, :0]), jobs, 12)
    return [engine.download(rows).tolist() for rows in (beam, engine.reinsert(beam, jobs[:1]))]


def _splice(problem: FlowProblem, backend: Backend) -> list[object]:
    engine, orders = backend.load(problem), _orders(problem)
    rest, jobs = engine.without(engine.upload(orders), 0), engine.upload(orders[:, 0] * 0)
    values = engine.insertions(rest, jobs)
    choices = (2, None), (2, 0), (2, 1), (1, 1)
    grown = [engine.splice(rest, jobs, engine.least(values, *choice)) for choice in choices]
    return [engine.download(array).tolist() for array in grown]


def _advanced(chains: Chains) -> list[object]:
    while not chains.advance(1):
        pass
    return [chains.best(slice(None)).tolist(), chains.counters()[:, Counter.BEST_VALUE].tolist()]


def _chains(problem: FlowProblem, backend: Backend) -> list[object]:
    descent = Descent.SWEEP if problem.factories > 1 else Descent.SHUFFLED
    params = ChainParams(Ties.RANDOM, descent, remove=2, temperature=_heat(problem))
    starts = np.array([problem.dealt(order) for order in _orders(problem)[:2]])
    placed = starts.shape[1] - (problem.factories == 1)
    return _advanced(backend.load(problem).chains(starts, placed, params))


def _block_chains(problem: FlowProblem, backend: Backend) -> list[object]:
    singles, swaps = 80 if problem.rules else SHARES, 100 if problem.can_price_swaps else 0
    params = BlockParams(np.array([_heat(problem)]), 9, 0, singles, 80, 4, 32, 128, swaps)
    return _advanced(backend.load(problem).block_chains(problem.dispatched(), 2, params))


def _beam_name(growth: Growth, is_wide: bool = False) -> str:
    return f"{'wide beam' if is_wide else 'beam'}, {growth.name.lower().replace('_', ' ')}"


def _beam(growth: Growth, is_wide: bool, problem: FlowProblem, backend: Backend) -> list[object]:
    prefix = np.arange(problem.jobs - _WIDE_LEVELS, dtype=np.int32) if is_wide else NO_JOBS
    width = WIDEST_AT_ONCE + 1 if is_wide else 5
    if growth == Growth.FORWARD:
        order = np.arange(problem.jobs, dtype=np.int32)
        plan = PricedGuide(problem).plan(order, width, NO_VALUE, len(prefix))
    else:
        name = "gap" if growth == Growth.BOUND else "soft-path"
        plan = plan_pass(problem, name, width, NO_VALUE, prefix)
    running = backend.load(problem).beam(plan)
    while not running.advance(width):
        pass
    return [running.leaves().tolist(), list(map(list, running.kept()))]


def _guided(problem: FlowProblem, backend: Backend) -> list[object]:
    engine, found = backend.load(problem), list[object]()
    nodes = engine.guided_root(NO_JOBS)
    for left in range(problem.jobs, max(0, problem.jobs - 3), -1):
        facts = engine.download(nodes.children(0, len(nodes.values) * left))
        scores = engine.library.asarray(facts[Fact.COST] % 7 - 3.0)
        nodes = nodes.next_level(nodes.lowest(scores, 3))
        found += [facts.tolist(), engine.download(nodes.values).tolist()]
    return found


def _tree(problem: FlowProblem, backend: Backend) -> list[object]:
    engine, found = backend.load(problem), list[object]()
    tree, keys = engine.tree(plan_pass(problem, "bound", 3, NO_VALUE)), None
    for depth in range(min(3, problem.jobs)):
        keys = tree.expand(depth, keys if keys is None else keys[:3], NO_VALUE)
        found.append(engine.download(keys).tolist())
    return found


def _descents(problem: AssignmentProblem, backend: Backend) -> list[object]:
    params = DescentParams(Change.GREEDY, 6, True, 20, True, 0)
    return _advanced(backend.load_assignment(problem).descents(_orders(problem), params))


def _annealings(problem: AssignmentProblem, backend: Backend) -> list[object]:
    pairs = np.array(np.nonzero(problem.priced_times <= problem.horizon), np.int32)
    prices, heats = np.ones(problem.machines, np.int64), problem.priced_times.min(axis=1)
    params = AnnealingParams(heats, 300, 0, pairs, prices, 3)
    return _advanced(backend.load_assignment(problem).annealings(_orders(problem), params))


def _stage_chains(on_lists: bool, problem: StageProblem, backend: Backend) -> list[object]:
    engine, order = backend.load_stages(problem), problem.order_of(problem.dispatched())
    heats = np.array([_heat(problem)])
    if not on_lists:
        return _advanced(
            engine.order_chains(order, 2, OrderChainParams(heats, 3, 0, 3, 9, 80, 128))
        )
    through = 128 if problem.takes_through_moves else 0
    params = ListChainParams(heats, 3, 0, 12, 3, 80, 128, 128, 128, 2, 2, through, 128)
    chains = engine.list_chains(problem.dispatched(), 2, params)
    found = _advanced(chains)
    chains.go_on_from(np.ones(2, np.int32))
    return [*found, chains.best(slice(None)).tolist()]


def _ruin_chains(problem: StageProblem, backend: Backend) -> list[object]:
    prices = 1 + np.arange(problem.machines) % 3
    params = RuinParams(np.array([256 * _heat(problem)]), 30, 0, 100, 3, 2, 3, 9, prices)
    return _advanced(backend.load_stages(problem).ruin_chains(problem.dispatched(), 2, params))


TRIALS: dict[str, Trial] = {
    **{name: partial(_batch, name) for name in ("evaluate", "fronts", "insertions", "best_moves")},
    **{_beam_name(*kind): partial(_beam, *kind) for kind in product(Growth, (False, True))},
    "tree": _tree,
    "admit": row_trials.admit,
    "draw": row_trials.draw,
    **row_trials.PRICINGS,
    "guided_root": _guided,
    "splice": _splice,
    "grow": _grow,
    "chains": _chains,
    "block_chains": _block_chains,
    "descents": _descents,
    "annealings": _annealings,
    "order_chains": partial(_stage_chains, False),
    "list_chains": partial(_stage_chains, True),
    "ruin_chains": _ruin_chains,
    "scenario_chains": scenario_trials.chains,
}
