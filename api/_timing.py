"""Times the same work on each backend, for `shopbeam doctor`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from shopbeam._parity.scenario_trials import with_scenarios
from shopbeam.algorithms.beam.two_sided_guides import plan_pass
from shopbeam.evaluator.backend import Backend, FlowEngine, ScenarioEngine
from shopbeam.evaluator.chain_params import LANES, NO_VALUE, ChainParams, Counter, Descent, Ties
from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.evaluator.problem import AnyProblem
from shopbeam.evaluator.routing import problem_of
from shopbeam.evaluator.rows.scenarios import law_of
from shopbeam.evaluator.scenarios.params import ScenarioParams
from shopbeam.evaluator.scenarios.problem import ScenarioProblem
from shopbeam.evaluator.scenarios.source import Source
from shopbeam.evaluator.timer import Timer
from shopbeam.model.flow_shop import FlowShop

SECONDS = 0.4
"""How long each figure is timed for."""

_FULL_DEPTH = 3  # earlier levels have fewer nodes than the width
_BATCH_STEP, _MOST_CELLS = 4, 2**26
_MEMORY_SHARE = 2
_SPREAD, _LONGEST_FACTOR = 0.3, 4  # so that no time is longer than the problem's own

Measure = Callable[[Any, Any, Timer], float | None]
"""Gives the candidates priced in a second, or None if the work does not fit in memory."""


class Work(NamedTuple):
    """A row of the table."""

    name: str
    jobs: int
    machines: int
    measure: Measure
    problem_of: Callable[[FlowShop, str], AnyProblem] = problem_of


def _beam(width: int, problem: FlowProblem, engine: FlowEngine, timer: Timer) -> float | None:
    if width > engine.widest_beam(engine.free_memory() // _MEMORY_SHARE):
        return None
    plan, jobs = plan_pass(problem, "soft-path", width, NO_VALUE), problem.jobs
    children = seconds = 0.0
    while seconds < SECONDS:
        running, is_over = engine.beam(plan), False
        while not is_over and seconds < SECONDS:
            started, first = timer.seconds, running.depth
            is_over = running.advance(width)
            if first >= _FULL_DEPTH or running.depth > 4 * _FULL_DEPTH:
                seconds, levels = seconds + timer.seconds - started, running.depth - first
                children += width * levels * (jobs - first - levels / 2)
    return children / seconds


def _chains(problem: FlowProblem, engine: FlowEngine, timer: Timer) -> float:
    params = ChainParams(Ties.RANDOM, Descent.SWEEP, descend_partial=True, remove=2)
    orders = np.tile(problem.dispatched(), (engine.busy_chains, 1))
    chains, started = engine.chains(orders, problem.jobs, params), timer.seconds
    while not chains.advance(NO_VALUE) and timer.seconds < started + SECONDS:
        pass
    insertions = int(chains.counters()[:, Counter.INSERTIONS].sum())
    return insertions * problem.jobs / (timer.seconds - started)


def _batches(operation: str, problem: FlowProblem, engine: FlowEngine, timer: Timer) -> float:
    """Grows a batch that is already on the backend, until it takes long enough to time."""
    jobs, count = problem.jobs, 1
    orders = np.random.default_rng(0).permuted(np.tile(np.arange(jobs), (256, 1)), axis=1)
    each = {"evaluate": 1, "insertions": jobs, "best_moves": jobs * (jobs - 1)}[operation]
    while True:
        rows = np.resize(orders.astype(np.int32), (count, jobs))
        given = (rows[:, 1:], rows[:, 0]) if operation == "insertions" else (rows,)
        batches, started = list(map(engine.upload, given)), timer.seconds
        found = getattr(engine, operation)(*batches)
        engine.download((found[0] if operation == "best_moves" else found)[:1])  # which waits
        seconds, cells = timer.seconds - started, _BATCH_STEP * rows.size
        if seconds > SECONDS / _BATCH_STEP or cells > min(_MOST_CELLS, engine.free_memory() // 64):
            return count * each / seconds
        count *= _BATCH_STEP


def _scenarios(
    count: int, problem: ScenarioProblem, engine: ScenarioEngine, timer: Timer
) -> float | None:
    """A candidate is one move in one scenario."""
    if count > problem.most_scenarios(engine.free_memory() // _MEMORY_SHARE, engine.busy_chains):
        return None
    law = law_of(problem.times // _LONGEST_FACTOR, np.full(problem.times.shape, _SPREAD), 0)
    table = Source(problem.source.versions, law).table(engine, range(count))
    params = replace(ScenarioParams.idle(count), high=problem.horizon, tries=12, doublings=6)
    orders = np.tile(problem.slowest.dispatched(), (engine.busy_chains, 1))
    chains = engine.scenario_chains(orders, table, params)
    chains.advance(0)
    started = timer.seconds
    while not chains.advance(NO_VALUE) and timer.seconds < started + SECONDS:
        pass
    return LANES * int(chains.counters()[:, Counter.INSERTIONS].sum()) / (timer.seconds - started)


def _works(jobs: int, machines: int, widths: Sequence[int]) -> list[Work]:
    measures: dict[str, Measure] = {f"beam, width {w:,}": partial(_beam, w) for w in widths}
    measures["chains"] = _chains
    measures |= {name: partial(_batches, name) for name in ("evaluate", "insertions", "best_moves")}
    return [Work(name, jobs, machines, measure) for name, measure in measures.items()]


WORKS = [
    *_works(100, 20, (100, 1000, 10_000, 100_000)),
    *(
        Work(f"{count:,} scenarios", 100, 20, partial(_scenarios, count), with_scenarios)
        for count in (32, 256, 2048)
    ),
    *_works(800, 60, (100, 1000, 10_000, 100_000)),
]
QUICK_WORKS = [work for work in _works(35, 5, [100]) if work.name.startswith("be")]
"""On the shape of the trials, whose kernels are compiled already."""


def rates(backend: Backend, works: Sequence[Work], timer: Timer) -> list[float | None]:
    """Does each work on a generated shop. Compiling is left out."""
    found = []
    for _, jobs, machines, measure, make in works:
        times = np.random.default_rng(0).integers(1, 100, (jobs, machines))
        problem = make(FlowShop(times), "makespan")
        found.append(measure(problem, problem.load(backend), timer))
    return found


def table(works: Sequence[Work], columns: dict[str, list[float | None]]) -> str:
    """Lays out the rates. The first column is the one that the others are compared with."""
    rows = [["Millions of candidates a second", *columns]]
    for work, base, *others in zip(works, *columns.values(), strict=True):
        cells = [f"{work.jobs}x{work.machines} {work.name}", _cell(base, None)]
        rows.append(cells + [_cell(rate, base) for rate in others])
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return "\n".join(
        "   ".join([name.ljust(first), *map(str.rjust, cells, widths)]) for name, *cells in rows
    )


def _cell(rate: float | None, base: float | None) -> str:
    if rate is None:
        return "no room"
    return f"{rate / 1e6:,.2f}" + (f" ({rate / base:.2f}x)" if base else "")
