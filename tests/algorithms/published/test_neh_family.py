import re
from dataclasses import replace
from itertools import permutations, product
from statistics import fmean, stdev

import numpy as np
import pytest
from naive import Case, inserted, without
from naive_chain import Chain
from support import public, random_case, random_times

import shopbeam as sb
from shopbeam.evaluator.chain_params import ChainParams, Descent, Ties

# Few values, so that totals and positions tie.
CASES = [random_case(9, 3, 4, seed=1), random_case(8, 3, 9, "makespan blocking ready")]


def solved(case, spec, backend_name, **limits):
    return sb.solve(case.shop, case.objective, spec, backend=backend_name, **limits)


def chain(case, order, placed=0, **rules):
    return Chain(case, order, placed, ChainParams(**rules), 0)


def groups(case):
    totals = sorted({sum(row) for row in case.times}, reverse=True)
    return [[job for job, row in enumerate(case.times) if sum(row) == total] for total in totals]


@pytest.mark.parametrize(
    ("spec", "published"),
    [
        ("neh", [3.300, 4.601, 3.731, 0.727, 5.073]),
        ("neh:ties=idle", [2.293, 4.152, 3.305, 0.922, 5.150]),
    ],
)
def test_neh_gives_the_published_deviations(spec, published):
    results = [sb.solve(sb.read(f"ta{number:03}"), algorithm=spec) for number in range(1, 51)]
    deviations = np.array([100 * (r.value / r.best_known - 1) for r in results])
    assert deviations.reshape(5, 10).mean(axis=1).round(3).tolist() == published


@pytest.mark.parametrize(
    ("order", "equal"),
    [*product(["sum", "mean-deviation"], ["input", "reversed"]), ("given", "input")],
)
def test_the_keys_of_neh(backend_name, order, equal):
    case = CASES[0]
    key = {"sum": sum, "mean-deviation": lambda row: fmean(row) + stdev(row), "given": lambda _: 0}[
        order
    ]
    jobs = sorted(range(9)[:: 1 if equal == "input" else -1], key=lambda job: -key(case.times[job]))
    for ties in Ties.FIRST, Ties.LAST, Ties.IDLE:
        forward = chain(case, jobs, ties=ties).best
        reverse = chain(Case([row[::-1] for row in case.times]), jobs, ties=ties).best[::-1]
        expected = {
            "forward": forward,
            "reverse": reverse,
            "both": min(forward, reverse, key=case.value),
        }
        for direction, sequence in expected.items():
            spec = f"neh:order={order},equal={equal},ties={ties.name},direction={direction}"
            assert solved(case, spec, backend_name).sequences == [sequence]


@pytest.mark.parametrize("case", CASES)
def test_frb(backend_name, case):
    rules = {
        "variant=3": {"reach": 9},
        "reach=2": {"reach": 2},
        "variant=5": {"descent": Descent.SHUFFLED, "descend_each": True},
    }
    for keys, parts in rules.items():
        assert solved(case, f"frb:{keys}", backend_name).sequences == [
            chain(case, case.by_total(), **parts).best
        ]


def insertion_beam(case, name, width, improve):
    def step(beam, job):
        children = [[inserted(row, at, job) for at in range(len(row) + 1)] for row in beam]
        if name == "neh-delta":
            return sorted((child for row in children for child in row), key=case.value)[:width]
        keep = max(1, width // case.jobs)
        return [
            child
            for column in zip(*children, strict=True)
            for child in sorted(column, key=case.value)[:keep]
        ]

    def distinct(beam):
        return [list(row) for row in dict.fromkeys(map(tuple, beam))]

    beam, order = [[]], case.by_total()
    for job in order:
        beam = step(beam, job)
    best = min(beam, key=case.value)
    for _ in range(2 * (improve != "none")):
        before = beam
        for job in order if improve == "bsi" else order[1:]:
            rests = [without(row, job) for row in beam]
            beam = (
                step(distinct(rests), job)
                if improve == "bsi"
                else [case.insert(r, job) for r in rests]
            )
        best = min([best, *beam], key=case.value)
        if improve == "dsi":
            beam = distinct(
                new
                for new, old in zip(beam, before, strict=True)
                if case.value(new) < case.value(old)
            )
    return best


@pytest.mark.parametrize("improve", ["none", "dsi", "bsi"])
@pytest.mark.parametrize(
    ("name", "width"), [("neh-delta", 2), ("neh-delta", 11), ("neh-alpha", 25)]
)
def test_insertion_beams(backend_name, name, width, improve):
    spec = f"{name}:width={width},improve={improve}" + ",rounds=2" * (improve != "none")
    for case in random_case(12, 8, 30), CASES[1]:
        assert solved(case, spec, backend_name).sequences == [
            insertion_beam(case, name, width, improve)
        ]


def test_delta_runs_from_neh_to_the_optimum():
    shop = sb.read("ta008")
    neh, narrow = (sb.solve(shop, algorithm=spec) for spec in ("neh", "neh-delta:width=1"))
    assert (narrow.value, narrow.sequences) == (1223, neh.sequences)
    assert sb.solve(shop, algorithm="neh-delta:width=5").value == 1224
    case = random_case(6, 8, seed=3)
    widest = solved(case, "neh-delta:width=720", "cpu")
    assert (widest.value, widest.status) == (case.optimum(), "optimal")


def test_the_worked_example_of_delta():
    shop = sb.FlowShop(
        [
            [1.02, 0, 0, 0, 0, 1, 0, 1, 0],
            [0, 1.01, 0, 0, 1, 0, 1, 0, 0],
            [0, 0, 1, 1, 0, 0, 0, 0, 1],
        ]
    )
    # The paper's NEH schedule, (J3, J2, J1). Its text says 5 + ε, but J2 waits for J3 on M3.
    narrow = sb.solve(shop, algorithm="neh")
    assert (narrow.value, narrow.sequences) == (5, [[2, 1, 0]])
    wider = sb.solve(shop, algorithm="neh-delta:width=2")
    assert (wider.value, wider.sequences) == (4.03, [[2, 0, 1]])


@pytest.mark.parametrize(
    "case", [*CASES, Case([[3, 7, 4], [5, 3, 4], [5, 4, 2], [5, 5, 1], [3, 4, 3]])]
)
def test_jobs_with_equal_totals(backend_name, case):
    first = combination = []
    for group in groups(case):
        combination = min(
            (case.neh(order, combination) for order in permutations(group)), key=case.value
        )
        while left := [job for job in group if job not in first]:
            first = min((case.insert(first, job) for job in left), key=case.value)
    assert solved(case, "neh-first", backend_name).sequences == [first]
    assert solved(case, "neh-combination", backend_name).sequences == [combination]

    orders = [
        [job for group in choice for job in group]
        for choice in product(*map(permutations, groups(case)))
    ]
    values = [case.value(case.neh(order)) for order in orders]
    figures = {
        "orders": len(values),
        "best": min(values),
        "mean": fmean(values),
        "worst": max(values),
    }
    assert solved(case, "neh-exhaustive", backend_name).details == pytest.approx(figures)

    keys = np.random.default_rng([4, 0]).random((40, case.jobs))
    sampled = [
        case.neh(sorted(range(case.jobs), key=lambda j, k=k: (-sum(case.times[j]), k[j])))
        for k in keys
    ]
    result = solved(case, "neh-random:samples=40", backend_name, seed=4)
    assert result.sequences == [min(sampled, key=case.value)]
    assert result.details["mean"] == pytest.approx(fmean(map(case.value, sampled)))


def test_the_input_order_matters_in_the_worked_example():
    shop = sb.FlowShop([[3, 7, 4], [5, 3, 4], [5, 4, 2], [5, 5, 1], [3, 4, 3]])
    figures = sb.solve(shop, algorithm="neh-exhaustive").details
    values = {
        sb.solve(shop, algorithm=f"neh:equal={equal}").value for equal in ("input", "reversed")
    }
    assert figures["orders"] == len(values) == 2
    assert values == {figures["best"], figures["worst"]}


def test_too_many_ties_are_reported(caplog):
    times = random_times(19, 3)
    shop = sb.FlowShop(np.column_stack([times, 300 - times.sum(axis=1)]))
    with pytest.raises(sb.InputError, match=r"allow 121645100408832000 orders.*neh-random"):
        sb.solve(shop, algorithm="neh-exhaustive")
    assert sb.solve(shop, algorithm="neh-combination").details == {"groups_not_enumerated": 1}
    assert "too large to enumerate" in caplog.text


@pytest.mark.parametrize(
    ("keys", "rules"),
    [
        ("", {"descent": Descent.SHUFFLED}),
        ("local_search=false,remove=3", {"remove": 3}),
        ("local_search=referenced,ties=idle", {"descent": Descent.REFERENCED, "ties": Ties.IDLE}),
        (
            "variant=modern,temperature=0.4",
            {
                "descent": Descent.SHUFFLED,
                "ties": Ties.RANDOM,
                "remove": 2,
                "descend_partial": True,
            },
        ),
        ("start=neh:order=given;ties=last", {"descent": Descent.SHUFFLED}),
    ],
)
def test_iterated_greedy(backend_name, keys, rules):
    case = random_case(11, 8, 30)
    rules = replace(ChainParams(remove=4, seed=3, temperature=0.04 * np.mean(case.times)), **rules)
    start = chain(
        case, case.by_total(), ties=Ties.IDLE if rules.ties == Ties.IDLE else Ties.FIRST
    ).best
    if "start" in keys:
        start = chain(case, list(range(11)), ties=Ties.LAST).best
    expected = Chain(case, start, 11, rules, 0)
    for _ in range(6):
        expected.iterate()
    assert solved(case, f"ig:{keys}", backend_name, iterations=6, seed=3).value == case.value(
        expected.best
    )


def test_car8():
    shop = sb.read(public("formats/car8.txt"))
    assert [sb.solve(shop, algorithm=spec).value for spec in ("neh", "auto")] == [8564, 8366]


def test_the_schedules_in_the_appendix_of_ruiz_and_stuetzle():
    text = public("../papers/iterated-greedy.txt").read_text()
    listed = [
        list(map(int, re.findall(r"\d+", run)))
        for run in re.findall(r"(?:\b\d{1,2}\b\W+){50,}", text)
    ]
    orders = [
        np.array(run[at : at + 50]) - 1
        for run in listed
        for at in range(len(run) - 49)
        if sorted(run[at : at + 50]) == list(range(1, 51))
    ]
    values = [int(sb.evaluate(sb.read(name), orders).min()) for name in ("ta054", "ta056", "ta060")]
    assert values == [3723, 3681, 3756]
