from dataclasses import replace

import naive_thesis as thesis
import pytest
from naive import inserted
from support import random_case

import shopbeam as sb
from shopbeam.algorithms.published.flowtime import IMPROVEMENTS
from shopbeam.algorithms.published.tardiness import TIE_RULES


def sequence(case, spec, backend_name):
    return sb.solve(case.shop, case.objective, spec, backend=backend_name).sequences[0]


@pytest.mark.parametrize("improve", IMPROVEMENTS)
@pytest.mark.parametrize(("name", "index"), [("lr", thesis.lr_index), ("ff", thesis.ff_index)])
def test_lr_and_ff_with_their_composites(backend_name, name, index, improve):
    case = random_case(12, 8, 999, "flowtime")
    assert sequence(case, f"{name}:width=3,improve={improve}", backend_name) == thesis.composite(
        case, index, 3, improve
    )


@pytest.mark.parametrize(("jobs", "width"), [(1, 1), (2, 2), (9, 40), (35, 2)])
def test_pch(backend_name, jobs, width):
    case = random_case(jobs, 3, 999, "flowtime ready")
    assert sequence(case, f"pch:width={width}", backend_name) == thesis.pch(case, width)


def test_pch_gives_the_thesis_s_record():
    assert sb.solve(sb.read("ta092"), "flowtime", "pch:width=n").value == 1028957


@pytest.mark.parametrize("objective", ["flowtime", "makespan"])
@pytest.mark.parametrize("width", [1, 5])
def test_the_blocking_beam(backend_name, objective, width):
    case = random_case(12, 8, 999, f"{objective} blocking")
    assert sequence(case, f"blocking-beam:width={width}", backend_name) == thesis.blocking_beam(
        case, width
    )


def test_neh_for_flowtime_takes_short_jobs_first(backend_name):
    case = random_case(10, 3, 99, "flowtime")
    assert sequence(case, "neh", backend_name) == case.neh(
        sorted(range(10), key=lambda j: sum(case.times[j]))
    )


@pytest.mark.parametrize("ties", [rule for rule in TIE_RULES if rule != "random"])
def test_neh_edd(backend_name, ties):
    for seed in range(3):
        case = random_case(12, 3, 30, "tardiness" + " weights" * (seed == 2), seed)
        case = replace(case, due=[100 + date // 2 for date in case.due])  # loose enough for ties
        assert sequence(case, f"neh-edd:ties={ties}", backend_name) == thesis.neh_edd(case, ties)
    assert sequence(case, "edd", backend_name) == thesis.by_due_date(case)


def test_random_ties_follow_the_seed():
    shop = replace(random_case(12, 3), due=[10**4] * 12).shop
    found = [
        sb.solve(shop, "tardiness", "neh-edd:ties=random", seed=seed).sequences
        for seed in (0, 0, 1)
    ]
    assert found[0] == found[1] != found[2]


@pytest.mark.parametrize("variant", [1, 2, 3, 4])
@pytest.mark.parametrize(("shift", "stretch"), [(0, 1), (0, 0.1), (450, 0.5), (3000, 1)])
def test_ach(backend_name, variant, shift, stretch):
    case = random_case(12, 3, 99, "earliness-tardiness")
    case = replace(case, due=[shift + int(stretch * date) for date in case.due])
    assert sequence(case, f"ach{variant}", backend_name) == thesis.ach(case, variant)


@pytest.mark.parametrize("objective", ["makespan", "flowtime"])
def test_neh_across_factories(backend_name, objective):
    case = random_case(11, 3, 99, f"{objective} factories=3")
    jobs = (
        case.by_total()
        if objective == "makespan"
        else sorted(range(11), key=lambda j: sum(case.times[j]))
    )
    assert sb.solve(case.shop, objective, "neh", backend=backend_name).sequences == case.lines(
        case.neh(jobs)
    )
    lines = [[], [], []]
    for job in jobs:
        lightest = min(range(3), key=lambda line: case.value(lines[line]))
        lines[lightest] = case.insert(lines[lightest], job)
    assert (
        sb.solve(case.shop, objective, "neh:factory=least-loaded", backend=backend_name).sequences
        == lines
    )


def test_bich_without_repairs_takes_the_best_feasible_position(backend_name):
    case = replace(random_case(10, 3, 99, "makespan limit"), limit=600)

    def rank(order):
        return max(
            0, *(end - case.due[job] - case.limit for job, end in case.ends(order).items())
        ), case.front(order)[-1]

    expected = []
    for job in case.by_total():
        expected = min((inserted(expected, at, job) for at in range(len(expected) + 1)), key=rank)
        assert rank(expected)[0] == 0
    assert sequence(case, "bich", backend_name) == expected


def test_repairs_find_feasible_schedules_that_neh_misses():
    cases = [
        replace(random_case(15, 3, 99, "makespan limit", seed), limit=250) for seed in range(40)
    ]
    feasible = [
        sum(
            sb.solve(case.shop, algorithm=spec, iterations=50).status != "infeasible"
            for case in cases
        )
        for spec in ("neh", "bich", "anpa")
    ]
    assert feasible[0] < feasible[1] <= feasible[2]


@pytest.mark.parametrize("spec", ["auto", "anpa", "ig"])
def test_with_no_feasible_schedule_the_least_late_comes_back(spec):
    case = replace(random_case(6, 3, 99, "makespan limit"), limit=0)
    result = sb.solve(case.shop, algorithm=spec, iterations=100)
    assert result.status == "infeasible"
    assert result.schedule.lateness.max() == case.optimum() - case.problem.horizon
    assert result.value == case.front(result.sequences[0])[-1]


@pytest.mark.parametrize("seed", range(3))
def test_bsig_reaches_the_optimum_of_small_shops(seed):
    case = random_case(6, 3, 99, "makespan ready factories=3", seed)
    assert sb.solve(case.shop, algorithm="bsig", iterations=30).value == case.optimum()
