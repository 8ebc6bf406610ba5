from dataclasses import replace

import naive_rows
import numpy as np
import pytest
from support import random_case

import shopbeam as sb
from shopbeam._arrays import on_host

RULES = "setups families firsts releases waits ready weights"
CASES = {
    "plain": random_case(9, 3, 4),
    "blocking": random_case(9, 3, 99, "tardiness blocking ready weights"),
    "rules": random_case(9, 3, 99, f"flowtime {RULES} fixed"),
    "no wait": random_case(9, 3, 99, f"makespan {RULES} no_wait fixed"),
    "a mix": replace(random_case(9, 3, 99, f"makespan {RULES}"), objective="late-jobs+setups"),
}
SHOP = CASES["plain"].shop


def score(depth, fronts, remaining, job, parent, cost):
    """Uses every fact, and often ties."""
    return (cost + fronts[..., 0] - remaining[..., 1] + depth * (job % 2) + parent) // 16


def naive_beam(case, width):
    """Each level's facts and its entry in the details, and the best leaf."""
    nodes, facts, levels = [(getattr(case, "fixed", None) or [[]])[0]], [], []
    while len(nodes[0]) < case.jobs:
        children = []
        for parent, node in enumerate(nodes):
            for job in sorted(set(range(case.jobs)) - set(node)):
                child = [*node, job]
                remaining = np.delete(case.times, child, axis=0).sum(axis=0)
                own = case.front(child), remaining.tolist(), job, parent
                facts.append((len(child), *own, naive_rows.evaluate(case, child)))
                children.append((int(score(*map(np.array, facts[-1]))), child))
        kept = sorted(children, key=lambda pair: pair[0])[:width]
        nodes = [child for _, child in kept]
        levels.append({"kept": len(kept), "priced": len(children)})
        levels[-1] |= {"best": kept[0][0], "worst": kept[-1][0]}
    return facts, levels, min(nodes, key=lambda node: naive_rows.evaluate(case, node))


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("width", [1, 37])
def test_the_guide_sees_every_child_and_the_lowest_survive(backend_name, name, width, monkeypatch):
    monkeypatch.setattr("shopbeam.cpu_fallback.engine.CpuEngine.guide_cells", 9 * 64)
    case, seen = CASES[name], []

    def guide(children):
        seen.append(children)
        assert isinstance(children.job, np.ndarray) == (backend_name == "cpu")
        return score(children.depth, *arrays_of(children))

    def arrays_of(one):
        return [on_host(x) for x in (one.fronts, one.remaining, one.job, one.parent, one.cost)]

    result = sb.beam(case.shop, width, case.objective, guide=guide, backend=backend_name)
    facts = [
        (one.depth, *child)
        for one in seen
        for child in zip(*(array.tolist() for array in arrays_of(one)), strict=True)
    ]
    assert (facts, result.details["levels"], *result.sequences) == naive_beam(case, width)
    assert (result.candidates, result.backend) == (len(facts), backend_name)


def test_a_guide_works_in_the_shop_s_unit_on_the_backend_s_arrays(backend_name):
    shop, seen = sb.FlowShop([[1.5, 2], [0.25, 1]], weights=[0.1, 1]), []

    def guide(children):
        seen.append([on_host(one).tolist() for one in (children.fronts, children.cost)])
        return (children.fronts + children.remaining).sum(axis=1)

    result = sb.beam(shop, 2, "flowtime", guide=guide, backend=backend_name)
    assert seen[0] == [[[1.5, 3.5], [0.25, 1.25]], [0.35, 1.25]]
    assert (result.value, result.status) == (1.625, "optimal")


def test_only_a_beam_that_drops_nothing_is_a_proof():
    case = random_case(5, 4, 99, "flowtime")

    def worst_first(children):
        return -children.cost

    whole, narrow = (sb.beam(case.shop, w, "flowtime", guide=worst_first) for w in (120, 119))
    assert (whole.value, whole.status, narrow.status) == (case.optimum(), "optimal", "feasible")


def test_infinite_scores_rank_last_and_can_be_saved(tmp_path):
    result = sb.beam(SHOP, 2, guide=lambda children: np.where(children.job == 0, np.inf, 1))
    result.save(tmp_path / "plan.json")
    assert result.sequences[0][-1] == 0
    assert sb.read_result(tmp_path / "plan.json").details["levels"][-1]["worst"] is None


@pytest.mark.parametrize(
    ("guide", "message"),
    [
        (lambda c: np.where(on_host(c.job) == 4, np.nan, 0), "NaN at depth 1, for job 4"),
        (lambda c: c.cost[1:], r"the shape \(8,\) for 9 children"),
        (lambda c: c.fronts, r"the shape \(9, 3\)"),
        (lambda c: 1.0, r"the shape \(\)"),
        (lambda c: None, "it gave NoneType"),
        (lambda c: ["a"] * 9, "must return numbers"),
        (lambda c: [[1], [1, 2]], "no array of numbers"),
        (lambda c: 1 / 0, "the guide raised ZeroDivisionError.* at depth 1"),
        ("bound", "must be a function"),
    ],
)
def test_a_bad_guide(backend_name, guide, message):
    with pytest.raises(sb.InputError, match=message):
        sb.beam(SHOP, 3, guide=guide, backend=backend_name)


@pytest.mark.parametrize(
    ("shop", "width", "objective", "message"),
    [
        (SHOP, 0, "makespan", "width must be a whole number"),
        (SHOP, 2, "makespan,flowtime", "one level"),
        (sb.ParallelMachines(SHOP.times), 2, "makespan", "fills one line"),
        (sb.FlowShop(SHOP.times, factories=2), 2, "makespan", "without factories"),
        (random_case(30, 3).shop, 10**15, "makespan", "does not fit in memory"),
    ],
)
def test_a_bad_beam(shop, width, objective, message):
    with pytest.raises(sb.InputError, match=message):
        sb.beam(shop, width, objective, guide=lambda children: children.cost)
