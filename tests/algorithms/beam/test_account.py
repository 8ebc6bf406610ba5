"""What a beam says of itself. Time limits are on a clock that ticks once each time it is read."""

import itertools
import math

import pytest
from support import random_case

import shopbeam as sb
from shopbeam.evaluator.timer import Timer

SMALL, LARGE = random_case(10, 5).shop, random_case(60, 10).shop
BLOCKED = sb.FlowShop(LARGE.times, blocking=True)


@pytest.fixture
def ticking(monkeypatch):
    ticks = itertools.count()
    monkeypatch.setattr(Timer, "seconds", property(lambda _: next(ticks) / 1000))
    monkeypatch.setattr("shopbeam._solving.checking.checking_seconds", lambda _: 0)
    monkeypatch.setattr("shopbeam.algorithms.beam.pace._timed", lambda *given: 1e-9 * given[2])
    monkeypatch.setattr("shopbeam.cpu_fallback.beam.driver._CELLS_A_CALL", 200_000)


@pytest.mark.parametrize("guide", ["soft-path", "gap", "priced"])
def test_levels_are_the_same_on_both_backends_and_count_what_was_priced(gpu, guide):
    spec = f"beam:width=50,guide={guide},trace=true"
    cpu, device = (sb.solve(SMALL, algorithm=spec, backend=name) for name in ("cpu", "gpu"))
    levels = cpu.details["levels"]
    assert (cpu.details, cpu.candidates) == (device.details, device.candidates)
    parents = [1, *(level["kept"] for level in levels)]
    assert [level["priced"] for level in levels] == [
        nodes * (10 - depth) for depth, nodes in enumerate(parents[:-1])
    ]
    assert any(level["best"] < level["worst"] for level in levels if level["kept"])
    assert max(parents) <= 50


def test_candidates_are_the_tree_s_nodes_if_the_width_holds_them_all():
    result = sb.beam(random_case(7, 5).shop, 10**6)
    nodes = [math.perm(7, depth) for depth in range(1, 8)]
    assert [level["kept"] for level in result.details["levels"]] == nodes
    assert result.candidates == sum(nodes)
    assert "levels" not in sb.solve(SMALL, algorithm="beam:width=2").details


def test_a_beam_that_only_has_its_start_says_so(caplog):
    shop = sb.read("ta082")
    result = sb.solve(shop, algorithm="beam:width=4,guide=bound")
    assert (result.value, result.details["found_by"]) == (
        sb.solve(shop, algorithm="neh").value,
        "start",
    )
    assert "nothing better than its start" in caplog.text
    assert "nothing better than its start" in result.summary()
    assert sb.solve(shop, algorithm="beam:width=4").details == {"width": 4, "found_by": "beam"}


@pytest.mark.parametrize(
    ("shop", "objective", "name"),
    [
        (LARGE, "makespan", "beam"),
        (LARGE, "flowtime", "beam"),
        (LARGE, "flowtime", "pch"),
        (BLOCKED, "makespan", "blocking-beam"),
        (LARGE, "makespan", "neh-delta"),
    ],
)
def test_a_timed_beam_is_never_worse_than_width_1_and_gives_the_width_that_ran(
    ticking, shop, objective, name
):
    narrow = sb.solve(shop, objective, f"{name}:width=1", threads=1)
    limit = 1.5 * narrow.seconds if name == "neh-delta" else 0.3  # which cannot narrow, but ends
    result = sb.solve(shop, objective, f"{name}:width=30000", time_limit=limit, threads=1)
    assert result.value <= narrow.value
    assert (result.details["narrowed"], result.details["width"] < 15000) == (True, True)


def test_a_guided_beam_narrows_to_end_in_time(ticking):
    def guide(children):
        return (children.fronts + children.remaining).sum(axis=1)

    result = sb.beam(LARGE, 10**5, guide=guide, time_limit=1)
    kept = [level["kept"] for level in result.details["levels"]]
    assert len(kept) == 60
    assert min(kept[2:]) <= result.details["width"] <= max(kept) < 10**5
    assert result.value <= sb.beam(LARGE, 1, guide=guide).value
