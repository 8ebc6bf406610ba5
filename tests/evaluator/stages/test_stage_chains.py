from contextlib import closing
from dataclasses import fields, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import pytest
from naive_stage_chains import list_chain, order_chain
from naive_stages import RULES, StageCase, on_the_wall, split, stage_case, wall_line
from support import MIXES, finished, random_sequences, with_mix

import shopbeam as sb
from shopbeam._backends import open_cpu
from shopbeam._replanning.request import Again
from shopbeam.algorithms.search.batch_steps import values_of
from shopbeam.evaluator.chain_params import VALUE_COUNTERS, Counter
from shopbeam.evaluator.routing import problem_of
from shopbeam.evaluator.stages.list_params import ListChainParams
from shopbeam.evaluator.stages.params import OrderChainParams
from shopbeam.evaluator.timer import Timer

FIRST_MIX = 36


def case_and_heats(seed):
    longest = (9, 99, 10**9)[seed % 3]
    sizes = [[2, 1, 3], [3], [1, 2], [17, 2]][seed % 4]
    case = stage_case(9, sizes, seed, longest)
    if seed >= FIRST_MIX:
        rules = ["setups", "families", *RULES[2 + seed % 3 :: 1 + seed % 2]]
        case = with_mix(
            stage_case(9, sizes, seed, longest, rules=rules), MIXES[seed // 4 % 8], seed
        )
    return case, np.array([256 * longest, 32 * longest])


def list_params(heats, seed, steps=4, moves=12):
    return ListChainParams(heats, steps, seed, moves, 3, 80, 128, 100, 160, 1 + seed % 4, seed % 3)


def check_lists(backend, case, params):
    start = case.problem.decoded(np.arange(case.problem.jobs, dtype=np.int32))
    chains = finished(backend.load_stages(case.problem).list_chains(start, 2, params), 2)
    expected = [list_chain(case, split(start, case.jobs), params, number) for number in range(2)]
    assert [split(best, case.jobs) for best in chains.best(slice(None))] == [b for b, _ in expected]
    assert split(chains.current(1), case.jobs) == expected[1][1]
    values = chains.counters()[:, [Counter.BEST_VALUE, Counter.CURRENT_VALUE]]
    assert values.tolist() == [list(map(case.value, pair)) for pair in expected]


def check_orders(backend, case, heats, seed):
    params = OrderChainParams(heats, 2, seed, 3, 3, 80, 128)
    engine, order = backend.load_stages(case.problem), list(range(case.jobs))
    chains = finished(engine.order_chains(np.array(order, np.int32), 2, params), 2)
    expected = [order_chain(case, order, params, number) for number in range(2)]
    assert chains.best(slice(None)).tolist() == expected
    values = [case.value(case.dispatch(best)) for best in expected]
    assert chains.counters()[:, Counter.BEST_VALUE].tolist() == values


@pytest.mark.parametrize("seed", [*range(12), *range(FIRST_MIX, FIRST_MIX + 32, 3)])
def test_chains_of_orders(backend, seed):
    check_orders(backend, *case_and_heats(seed), seed)


@pytest.mark.parametrize("seed", [*range(0, FIRST_MIX, 3), 39, 42, 45, 48])
def test_chains_on_the_wall_clock(backend, seed):
    case, heats = case_and_heats(seed)
    check_orders(backend, on_the_wall(case, seed), heats, seed)
    check_lists(backend, on_the_wall(case, seed), list_params(heats, seed))


class Replanned(StageCase):
    """Pays 3 for each change from the dispatch of the jobs in reverse, none of which has begun."""

    @cached_property
    def links(self):
        return links_of(self.dispatch(range(self.jobs)[::-1]))

    @cached_property
    def problem(self):
        lists = self.dispatch(range(self.jobs)[::-1])
        old = replace(sb.solve(self.shop, iterations=0), sequences=lists)
        return problem_of(*Again(old, change_price=3).applied(self.shop, "flowtime"))

    def value(self, lists):
        return super().value(lists) + 3 * len(links_of(lists) - self.links)


def links_of(lists):
    return {(m, *pair) for m, jobs in enumerate(lists) for pair in pairwise([None, *jobs])}


@pytest.mark.parametrize("seed", range(12))
def test_changes_from_an_earlier_plan(backend, seed):
    case, heats = case_and_heats(seed // 3 * 3 + seed % 2)
    case = Replanned(
        **{own.name: getattr(case, own.name) for own in fields(case)} | {"objective": "flowtime"}
    )
    check_orders(backend, case, heats, seed)
    check_lists(backend, case, list_params(heats, seed))
    orders = random_sequences(case.jobs, 3, case.jobs, seed)
    for rows in orders[:1], np.tile(orders, (11, 1)):  # one at a time, and in lanes
        values = values_of(backend.load_stages(case.problem), rows)
        assert values[:3].tolist() == [case.value(case.dispatch(own)) for own in rows[:3].tolist()]


@pytest.mark.parametrize("seed", range(6))
def test_chains_on_a_line_keep_one_order(backend, seed):
    check_orders(backend, wall_line(8, 3, seed), np.array([5000, 600]), seed)


@pytest.mark.parametrize("seed", range(FIRST_MIX + 32))
def test_chains_of_lists(backend, seed):
    case, heats = case_and_heats(seed)
    check_lists(backend, case, list_params(heats, seed))


@pytest.mark.parametrize("seed", [*range(16), 36, 38, *range(44, 68, 2)])
def test_through_moves(backend, seed):
    case, heats = case_and_heats(seed)
    if seed < FIRST_MIX:
        case = stage_case(9, [2, 1, 3], seed, (9, 99, 10**9)[seed % 3], "flowtime")
    case = on_the_wall(case, seed) if seed % 6 == 0 else case
    check_lists(backend, case, replace(list_params(heats, seed), through=180, through_runs=160))


@pytest.mark.parametrize("rules", [RULES, ["releases", "gaps"]])  # the last has one long run
def test_through_moves_in_lists_that_are_longer_than_the_lanes(backend, rules):
    case = stage_case(80, [1, 2], 1, objective="tardiness", rules=rules)
    params = list_params(np.array([2000, 200]), 2, steps=2, moves=4)
    check_lists(backend, case, replace(params, through=256, through_runs=160))


@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
@pytest.mark.parametrize("sizes", [[2], [1, 2]])
@pytest.mark.parametrize("clock", ["working", "wall"])
def test_lists_that_are_longer_than_the_lanes(backend, objective, sizes, clock):
    case = stage_case(90, sizes, 1, objective=objective, rules=RULES)
    case = on_the_wall(case, 0) if clock == "wall" else case
    check_lists(backend, case, list_params(np.array([2000, 200]), 2, steps=2, moves=6))


@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
def test_a_visit_pauses_and_goes_on_as_if_it_had_not(objective, monkeypatch):
    monkeypatch.setattr("shopbeam.cpu_fallback.stages.engine._COLUMNS_WALKED", 1)
    case, params = stage_case(9, [2, 1, 3], 1, 99, objective), list_params(np.array([9000]), 1)
    with closing(open_cpu(1, Timer())) as cpu:
        chains = cpu.load_stages(case.problem).list_chains(case.problem.dispatched(), 1, params)
        chains.advance(1)
        assert chains.counters()[0, Counter.STOP] == 1
        check_lists(cpu, case, replace(params, temperatures=np.array([9000, 900])))


def test_chains_go_on_from_their_sources_with_their_own_choices(backend):
    case = stage_case(20, [2, 3], 1, objective="flowtime")
    params = list_params(np.array([500]), 1, steps=4)
    engine = backend.load_stages(case.problem)
    chains = finished(engine.list_chains(case.problem.dispatched(), 4, params), 1)
    sources, best, counters = (
        np.array([2, 1, 2, 2], np.int32),
        chains.best(slice(None)),
        chains.counters(),
    )
    assert len(np.unique(best, axis=0)) == 4
    chains.go_on_from(sources)
    assert chains.best(slice(None)).tolist() == best[sources].tolist()
    assert (chains.counters()[:, VALUE_COUNTERS] == counters[sources][:, VALUE_COUNTERS]).all()
    best = finished(chains, 3).best(slice(None))
    assert len(np.unique(best, axis=0)) == 4
    assert chains.counters()[:, Counter.BEST_VALUE].tolist() == list(map(case.problem.value, best))
