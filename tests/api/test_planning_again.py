"""Planning again: the past stays, little changes, and a result is tomorrow's previous plan."""

from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from naive_stages import RULES, on_the_wall, stage_case, wall_line

import shopbeam as sb
from shopbeam.model.checking.sequences import sequence_fault
from shopbeam.model.saved_shop import arguments_of, new_shop, part_of
from shopbeam.model.shop import kind_of

SMALL = [(4, [2, 1]), (3, [2, 1, 2]), (5, [2]), (4, [1, 2])]
MONDAY = datetime(2026, 3, 2, 6)


def any_case(seed, jobs=None):
    count, sizes = SMALL[seed // 4 % len(SMALL)]
    if seed % 4 == 0:
        line = wall_line(jobs or 5, 3, seed)
        return line if seed % 8 else replace(line, downtime=None, unbroken=None)
    case = stage_case(jobs or count, sizes, seed)
    return on_the_wall(case, seed) if seed % 4 == 1 else case


def first_plan(case, share=0.4):
    """A poor plan, so that changes pay, and a moment within it."""
    lists = case.dispatch(range(case.jobs)[::-1])
    sequences = lists[:1] if case.is_line else lists
    plan = replace(sb.solve(case.shop, case.objective, iterations=0), sequences=sequences)
    return plan, int(share * plan.schedule.completions.max())


def by_name(result):
    shop = result.shop
    return {
        (shop.job_names[one.job], shop.machine_names[one.machine]): (one.start, one.end)
        for one in result.schedule
    }


def require_the_past_kept(old, new, now):
    before, after = by_name(old), by_name(new)
    past = {key: span for key, span in before.items() if span[0] < now}
    assert {key: span for key, span in after.items() if span[0] < now} == past


def naive_changes(case, old, new, now):
    def places(result):
        lists = case.dispatch(result.sequences[0]) if case.is_line else result.sequences
        for stage, machines in enumerate(case.stages):
            for machine in machines:
                rest = [j for j in lists[machine] if old.schedule.starts[j, stage] >= now]
                yield from ((job, machine, before) for before, job in pairwise([None, *rest]))

    return len(set(places(new)) - set(places(old)))


@pytest.mark.parametrize("seed", range(48))
def test_the_best_continuation_is_found_and_proved(seed):
    case = any_case(seed)
    old, now = first_plan(case)
    new = sb.solve(case.shop, case.objective, previous=old, now=now, change_price=0)
    sb.check(case.shop, new)
    require_the_past_kept(old, new, now)
    choices = [lists[:1] if case.is_line else lists for lists in case.solutions()]
    ends = [
        sb.Schedule(new.shop, own).completions.tolist()
        for own in choices
        if not sequence_fault(new.shop, own)
    ]
    assert (new.value, new.status) == (min(case.cost(dict(enumerate(e))) for e in ends), "optimal")


@pytest.mark.parametrize("seed", range(24))
def test_changes_are_counted_and_priced(backend_name, seed):
    case = any_case(seed, jobs=9)
    old, now = first_plan(case, 0.3)
    given = {"previous": old, "now": now, "iterations": 1, "backend": backend_name}
    new = sb.solve(case.shop, case.objective, change_price=0.5, **given)
    sb.check(case.shop, new)
    require_the_past_kept(old, new, now)
    assert new.measures["changes"] == naive_changes(case, old, new, now)
    assert new.value == new.measures[case.objective] + 0.5 * new.measures["changes"]
    assert new.value <= old.measures[case.objective]


@pytest.mark.parametrize("seed", range(32))
def test_with_nothing_changed_and_a_high_price_the_plan_stays_day_after_day(tmp_path, seed):
    case = any_case(seed, jobs=9)
    first, now = first_plan(case, 0.3)
    plan = first
    for day, suffix in enumerate([".xlsx", ".json", ".xlsx", ".xlsx"]):
        given = {"previous": plan, "now": day * now + seed % 3, "change_price": 10**6}
        result = sb.solve(case.shop, case.objective, iterations=1, **given)
        assert by_name(result) == by_name(first)
        result.save(plan := tmp_path / f"{day}{suffix}")


def plant(jobs=24, **options):
    shop = sb.generate("plant", jobs, stages=[2, 3], due_dates="pv", seed=3, **options)
    names = {"job_names": [f"O{job}" for job in range(jobs)], "machine_names": list("ABCDE")}
    return changed(shop, **names, start=MONDAY, unit="minutes")


def changed(shop, **arguments):
    return new_shop(kind_of(shop), arguments_of(shop) | arguments)


def again(shop, old, now, **options):
    result = sb.solve(shop, "tardiness", previous=old, now=now, iterations=20, **options)
    sb.check(shop, result)
    return result


def test_orders_and_machines_are_matched_by_name_and_may_come_and_go():
    whole = plant()
    monday = part_of(whole, list(range(20)), [0, 1, 2, 3])
    old = sb.solve(monday, "tardiness", iterations=20)
    tuesday = part_of(whole, list(range(23, 1, -1)), [1, 0, 4, 3])
    usable = np.isfinite(tuesday.times[:, 2:]).any(axis=1) | np.isinf(whole.times[:1:-1, 2])
    tuesday = part_of(tuesday, np.flatnonzero(usable).tolist(), range(4))
    new = again(tuesday, old, 200)
    before, after = by_name(old), by_name(new)
    kept = {key: own for key, own in before.items() if own[0] < 200 and key in after}
    assert kept == {key: span for key, span in after.items() if span[0] < 200}
    done_on_c = {
        job for (job, machine), span in before.items() if machine == "C" and span[1] <= 200
    }
    assert done_on_c & set(tuesday.job_names)
    assert not done_on_c & {job for job, machine in after if machine in "DE"}
    assert "E" in {machine for _, machine in after}


def test_new_downtime_pauses_what_is_running_though_the_clock_changes():
    hours = {"start": MONDAY, "unit": "h", "calendar": sb.Calendar("Mon-Fri 06:00-14:00")}
    old = sb.solve(sb.FlowShop([[10], [3], [1]], fixed=[0, 1], **hours))
    broken = [[(datetime(2026, 3, 3, 7), datetime(2026, 3, 3, 10))]]
    shop = sb.FlowShop([[10], [3], [1]], downtime=broken, **hours)
    new = sb.solve(shop, previous=old, now="2026-03-03 07:00")
    assert by_name(new) == {("1", "1"): (0, 29), ("2", "1"): (29, 32), ("3", "1"): (48, 49)}


def test_a_changeover_that_has_begun_counts_for_its_own_family_only():
    setups = {"families": [0, 1, 0], "setup_times": [[0, 10], [4, 0]]}
    old = sb.solve(sb.FlowShop([[5], [5], [5]], fixed=[0, 1], **setups))
    rush = sb.FlowShop([[5], [5], [5]], due_dates=[99, 99, 0], **setups)
    assert sb.solve(rush, previous=old, now=8, change_price=99).schedule.starts[1, 0] == 15
    new = sb.solve(rush, "tardiness", previous=old, now=8, change_price=0)
    assert new.schedule.starts[:, 0].tolist() == [0, 27, 12]


def test_the_changeover_after_an_order_that_has_left_is_remembered():
    setups = np.array([[0, 7, 7], [2, 0, 3], [9, 5, 0]])
    whole = sb.FlowShop([[5]] * 3, setup_times=setups, fixed=range(3), job_names=list("ABC"))
    plan, rest = sb.solve(whole), part_of(whole, [1, 2], [0])
    for now in 5, 5, 6:
        plan = sb.solve(rest, previous=plan, now=now)
        assert plan.schedule.starts[0, 0] == 12


@pytest.mark.parametrize("freeze", [120, "2h", timedelta(hours=2)])
def test_what_is_frozen_keeps_its_machine_and_its_place(freeze):
    shop = plant()
    old = sb.solve(shop, "makespan", "neh")

    def beginnings(result):
        counts = [
            sum(one.machine == m and one.start < 220 for one in old.schedule) for m in range(5)
        ]
        return [own[:count] for own, count in zip(result.sequences, counts, strict=True)]

    assert beginnings(again(shop, old, 100, freeze=freeze, change_price=0)) == beginnings(old)
    assert beginnings(again(shop, old, 100, change_price=0)) != beginnings(old)


def test_a_what_if_starts_from_the_same_plan_and_moment():
    shop = plant()
    old = again(shop, sb.solve(shop, "tardiness", iterations=5), 150)
    tighter = changed(shop, due_dates=shop.due_dates // 2)
    comparison = sb.compare(old, again(tighter, old, None, change_price=10**6))
    assert by_name(comparison.second) == by_name(old)
    late = [result.schedule.lateness > 0 for result in (old, comparison.second)]
    assert comparison.became_late == [f"O{job}" for job in np.flatnonzero(late[1] & ~late[0])] != []
    assert sb.compare(comparison.second, old).became_on_time == comparison.became_late
    assert comparison.measures["makespan"] == (old.measures["makespan"],) * 2
    assert "became late: O" in str(comparison)


def test_shifts_that_were_forgotten_get_a_warning(caplog):
    old = sb.solve(changed(plant(), calendar=sb.Calendar("06:00-14:00")), algorithm="neh")
    again(plant(), old, 10)
    assert "the previous plan had shifts" in caplog.text


@pytest.mark.parametrize("deadline", [None, 8])
def test_a_deadline_that_was_missed_in_the_past_does_not_spoil_the_future(deadline):
    old = sb.solve(sb.FlowShop([[5], [4], [1]], fixed=[0, 1]))
    shop = sb.FlowShop([[5], [4], [1]], deadlines=[1, None, deadline])
    new = sb.solve(shop, previous=old, now=2, iterations=5)
    sb.check(shop, new)
    assert new.status != "infeasible"
    assert new.sequences == [[0, 2, 1] if deadline else [0, 1, 2]]


def test_a_plan_whose_work_is_all_done_is_optimal():
    old = sb.solve(plant(), "tardiness", iterations=1)
    new = again(plant(), old, 10**5)
    assert (new.value, new.status, by_name(new)) == (old.value, "optimal", by_name(old))


def test_the_setups_of_the_past_count():
    case = stage_case(9, [2, 2], 1, objective="setups", rules=RULES)
    old, now = first_plan(case)
    new = sb.solve(case.shop, "setups", previous=old, now=now, change_price=1, iterations=3)
    assert new.value - new.measures["changes"] == new.schedule.setups.sum()
    assert new.schedule.setups[new.schedule.starts < now].sum() > 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"now": "2026-03-01 10:00"}, "is before the plan's start"),
        ({"now": -1}, "is before the plan's start"),
        ({"now": "soon"}, "now must be a moment"),
        ({"freeze": "a while"}, "freeze must be a length of time"),
        ({"change_price": -1}, "change_price"),
        ({"previous": None, "freeze": 5}, "freeze needs a previous plan"),
        ({"previous": None, "objective": "changes"}, "changes needs a previous plan"),
        ({"previous": [[0]]}, "previous must be a result or its file"),
        ({"algorithm": "neh", "change_price": 0}, "neh does not support previous"),
        ({"spread": 0.3}, "takes the shop's own times"),
        ({"shop": changed(plant(), start=MONDAY + timedelta(days=1))}, "keep its start"),
        ({"shop": sb.FlowShop([[1]], job_names=["X"])}, "has no order of this shop"),
        ({"shop": sb.FlowShop([[1, 2]], blocking=True)}, "blocking cannot be planned again"),
    ],
)
def test_wrong_arguments(arguments, message):
    with pytest.raises(sb.InputError, match=message):
        sb.solve(**{"shop": plant(), "previous": sb.solve(plant(), algorithm="neh")} | arguments)


def test_the_saved_sample_keeps_its_past():
    result = sb.read_result(Path(__file__).parents[1] / "samples" / "result-3-again.json")
    sb.check(plant(8), result)
    assert by_name(again(plant(8), result, None, change_price=10**6)) == by_name(result)


@pytest.mark.parametrize("stages", [None, [2, 3]])
def test_initial_and_check_match_by_name(stages):
    whole = sb.generate("plant", 20, stages=stages, due_dates="pv")
    whole = changed(whole, job_names=list("abcdefghijklmnopqrst"), machine_names=list("ABCDE"))
    result = sb.solve(whole, "tardiness", iterations=20)
    machines = [1, 0, 4, 2, 3] if stages else list(range(5))
    resorted = part_of(whole, list(range(20))[::-1], machines)
    sb.check(resorted, result)
    started = sb.solve(resorted, "tardiness", initial=result, time_limit=0)
    assert by_name(started) == by_name(result)

    smaller = sb.solve(part_of(whole, list(range(1, 20)), range(5)), "tardiness", iterations=20)
    sb.check(whole, smaller)
    grown = sb.solve(whole, "tardiness", initial=smaller, time_limit=0)
    assert by_name(smaller).items() <= by_name(grown).items()
    with pytest.raises(sb.InputError, match="initial: the shop has no order named a,"):
        sb.solve(smaller.shop, initial=result)
    with pytest.raises(sb.CheckError, match="no order named a,"):
        sb.check(smaller.shop, result)
