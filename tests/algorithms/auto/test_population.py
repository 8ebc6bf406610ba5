from contextlib import closing

import numpy as np
import pytest
from naive_stages import RULES, split, stage_case, wall_line
from support import random_case

from shopbeam._backends import open_cpu
from shopbeam.algorithms.auto.stages.breeding import spliced
from shopbeam.algorithms.search.population import Member, Population, PopulationParams, distance
from shopbeam.algorithms.search.search import Incumbent, Limits, Search
from shopbeam.evaluator.timer import Timer


def member(value, order):
    return Member(value, np.array(order, np.int32))


def values(population):
    return [one.value for one in population.members]


def test_the_distance_counts_links_that_differ():
    assert distance(np.arange(5), np.array([2, 3, 4, 0, 1])) == 0.25
    assert distance(np.arange(5), np.arange(5)[::-1]) == 1


def test_of_two_near_solutions_the_better_stays():
    population = Population(PopulationParams(least_distance=0.3))
    population.admit(member(50, [0, 1, 2, 3, 4]))
    population.admit(member(70, [4, 3, 2, 1, 0]))
    population.admit(member(60, [2, 3, 4, 0, 1]))
    assert values(population) == [50, 70]
    population.admit(member(40, [2, 3, 4, 0, 1]))
    assert values(population) == [40, 70]


def test_the_worst_member_makes_room():
    population, random = Population(PopulationParams(size=3)), np.random.default_rng(0)
    for value in 5, 9, 3, 7, 8:
        population.admit(member(value, random.permutation(30)))
    assert values(population) == [3, 5, 7]
    assert not any(np.array_equal(*population.parents(random)) for _ in range(20))


def test_islands_pass_their_members_on():
    problem, random = random_case(20, 3, 9).problem, np.random.default_rng(0)
    islands = [Incumbent(problem, Timer(), 0) for _ in range(2)]
    for island in islands * 2:
        order = random.permutation(20)
        island.population.admit(member(island.offer(order), order))
    everyone = sorted(value for island in islands for value in values(island.population))
    for _ in range(2):
        islands[0].take_in(islands[1].standing())
    assert values(islands[0].population) == everyone


def test_a_branch_ends_once_its_trunk_is_proved():
    problem, timer = random_case(5, 2, 9).problem, Timer()
    with closing(open_cpu(1, timer)) as cpu:
        search = Search(problem, cpu, timer, Limits(), Incumbent(problem, timer, 0), 0)
        value = search.best.offer(np.arange(5))
        with search.branch() as side:
            assert not side.is_over
            search.best.prove(value)
            assert side.is_over


def test_a_child_begins_as_one_parent_and_ends_as_the_other():
    problem = stage_case(5, [2], 0, rules=[]).problem
    first, second = np.array([0, 1, 5, 2, 3, 4]), np.array([4, 2, 3, 5, 1, 0])
    assert spliced(problem, first, second, np.array([0, 2])).tolist() == [0, 4, 3, 5, 2, 1]


@pytest.mark.parametrize("seed", range(12))
def test_a_child_on_stages_keeps_every_rule(seed):
    case = stage_case(12, [2, 1, 3], seed, rules=RULES) if seed % 3 else wall_line(12, 2, seed // 3)
    problem, random = case.problem, np.random.default_rng(seed)
    first, second = (problem.decoded(random.permutation(12)) for _ in range(2))
    child = spliced(problem, first, second, problem.order_of(first)[:3])
    lists = split(child, 12)
    for stage, machines in enumerate(case.stages):
        visitors = np.flatnonzero(problem.stages.visits[:, stage]).tolist()
        assert sorted(job for machine in machines for job in lists[machine]) == visitors
    for machine, own in enumerate(lists):
        assert own[: len(case.fixed_on(machine))] == list(case.fixed_on(machine))
        assert all(case.times[job][machine] is not None for job in own)
    assert not problem.stages.keeps_order or lists[0] == lists[1]
