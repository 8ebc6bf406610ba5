"""Machines' own hours, against a minute-by-minute model and enumeration."""

import re
from datetime import date, datetime
from pathlib import Path

import numpy as np
import pytest
from naive_stages import on_the_wall, stage_case, wall_line
from support import auto_with, solve_with

import shopbeam as sb
from shopbeam.algorithms.catalog.registry import ALGORITHMS
from shopbeam.reports import tables
from shopbeam.reports.charts.gantt import plot_gantt
from shopbeam.reports.dispatch_lists import dispatch_lists
from shopbeam.reports.shop_files import save_shop

SMALL = [(3, [2, 1, 2]), (4, [2, 1]), (3, [1, 1, 1]), (5, [2]), (4, [1, 2]), (6, [1])]
MONDAY = datetime(2027, 3, 1, 6)
DAYS = sb.Calendar("Mon-Fri 06:00-14:00")
ON_DAYS = {"start": MONDAY, "unit": "h", "calendar": DAYS}


def small_case(seed):
    if seed % 3 == 0:
        return wall_line(6, 1 + seed % 4, seed)
    return on_the_wall(stage_case(*SMALL[seed // 3 % len(SMALL)], seed), seed)


def lists_of(case, result):
    return case.dispatch(result.sequences[0]) if case.is_line else result.sequences


@pytest.mark.parametrize("seed", range(90))
def test_small_shops_are_solved_exactly(seed):
    case = small_case(seed)
    optimum, result = case.optimum(), sb.solve(case.shop, case.objective)
    sb.check(case.shop, result)
    assert (result.value, result.status) == (optimum, "optimal")
    assert result.schedule.completions.tolist() == case.moments(lists_of(case, result))
    assert case.problem.lower_bound() <= optimum


@pytest.mark.parametrize("seed", range(9))
def test_annealing_alone_reaches_the_optimum(seed):
    none = {f"stages__proofs__most_jobs{kind}": 0 for kind in ("", "_on_one_stage", "_on_a_line")}
    case = small_case(seed)
    optimum = case.optimum()
    result = solve_with(
        auto_with(**none), case.shop, case.objective, iterations=2000, target=optimum
    )
    assert result.value == optimum


@pytest.mark.parametrize("algorithm", [one.name for one in ALGORITHMS])
@pytest.mark.parametrize("is_line", [True, False])
def test_no_algorithm_ignores_closed_time(algorithm, is_line):
    plain = stage_case(8, [1, 1] if is_line else [2], 0, objective="makespan", rules=[])
    case = on_the_wall(plain, 1, is_line)
    if algorithm not in ("auto", "neh", "ig"):
        with pytest.raises(sb.InputError, match=re.escape(algorithm)):
            sb.solve(case.shop, algorithm=algorithm, iterations=5)
        return
    result = sb.solve(case.shop, algorithm=algorithm, iterations=5)
    assert result.value == case.value(lists_of(case, result)) > plain.value(lists_of(case, result))


def test_the_evaluator_takes_a_line_on_the_wall_clock(backend_name):
    case = wall_line(7, 3, 2, "tardiness")
    orders = [case.dispatch(np.random.default_rng(n).permutation(7).tolist()) for n in range(5)]
    values = sb.evaluate(case.shop, [own[0] for own in orders], "tardiness", backend=backend_name)
    assert values.tolist() == list(map(case.value, orders))


def ends(shop):
    return sb.solve(shop).schedule.completions.tolist()


def test_a_wait_runs_through_the_night():
    friday = ON_DAYS | {"start": datetime(2027, 3, 5, 6), "min_waits": [[24]]}
    assert ends(sb.FlowShop([[2, 1]], **friday)) == [27]
    assert ends(sb.FlowShop([[2, 1]], clock="wall", **friday)) == [73]


def test_unbroken_work_waits_for_an_opening_that_it_fits():
    assert ends(sb.FlowShop([[4, 6]], clock="wall", **ON_DAYS)) == [26]
    assert ends(sb.FlowShop([[4, 6]], unbroken=[False, True], **ON_DAYS)) == [30]


def test_a_machine_s_calendar_replaces_the_plant_s_and_downtime_overrules_it():
    own = {"machine_names": ["Saw", "Kiln"], **ON_DAYS}
    own["machine_calendars"] = {"Kiln": sb.Calendar("Mon-Fri 06:00-22:00")}
    assert ends(sb.FlowShop([[4, 10]], **own)) == [14]
    down = {"Kiln": [(datetime(2027, 3, 1, 12), datetime(2027, 3, 1, 15))]}
    assert ends(sb.FlowShop([[4, 10]], downtime=down, **own)) == [25]


def test_overtime_ends_a_plan_sooner_and_the_weekly_shifts_go_on_after_it():
    saturday = [(datetime(2027, 3, 6, 6), datetime(2027, 3, 6, 12))]
    own = ON_DAYS | {"calendar": sb.Calendar("Mon-Fri 06:00-14:00", extra=saturday)}
    assert ends(sb.FlowShop([[44]], clock="wall", **ON_DAYS)) == [172]
    assert ends(sb.FlowShop([[44]], clock="wall", **own)) == [124]
    assert ends(sb.FlowShop([[46 + 40 * 30 + 1]], clock="wall", **own)) == [168 * 31 + 1]


def test_unbroken_work_may_fit_only_where_overtime_lengthens_a_shift():
    longer = [(datetime(2027, 3, 2, 14), datetime(2027, 3, 2, 18))]
    own = ON_DAYS | {"calendar": sb.Calendar("Mon-Fri 06:00-14:00", extra=longer), "unbroken": True}
    shop = sb.FlowShop([[8], [11], [7]], **own)
    result = sb.solve(shop)
    sb.check(shop, result)
    assert result.schedule.completions.tolist() == [8, 35, 55]
    with pytest.raises(sb.InputError, match=r"job 2 may not pause .* misses the last opening"):
        sb.Schedule(shop, [[0, 2, 1]])
    with pytest.raises(sb.InputError, match="add overtime, or let it pause"):
        sb.solve(sb.FlowShop([[11], [11]], **own))


def test_what_takes_no_time_needs_no_open_machine_and_is_not_dated_before_its_release():
    night = datetime(2027, 3, 1, 23)
    assert ends(sb.FlowShop([[0]], release_dates=[night], clock="wall", **ON_DAYS)) == [17]
    result = sb.solve(sb.FlowShop([[0]], release_dates=[night], **ON_DAYS))
    assert next(iter(tables.operations(result).rows))[-1] >= night


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"unbroken": True, "job_names": ["A", "B"]}, "job B takes 9 on machine .* never open for"),
        ({"downtime": [[(5, 3)], []]}, "span 1 ends before it starts"),
        ({"downtime": [[], [(0, float("inf"))]]}, "never open"),
        ({"downtime": {"Oven": [(0, 1)]}}, "'Oven', which is no machine or stage"),
        ({"machine_calendars": ["Mon", None]}, "must be a Calendar"),
        ({"unbroken": [1, 0]}, "must be True or False"),
        ({"clock": "working", "unbroken": True}, "unbroken needs the wall clock"),
        ({"clock": "sun"}, "clock must be 'working' or 'wall'"),
        ({"clock": "wall", "blocking": True}, "blocking"),
        ({"clock": "wall", "no_wait": True}, "no_wait"),
        ({"clock": "wall", "factories": 2}, "factories"),
    ],
)
def test_bad_hours_are_clear_errors(arguments, message):
    with pytest.raises(sb.InputError, match=message):
        sb.FlowShop([[1, 2], [3, 9]], **ON_DAYS, **arguments)


def every_kind_of_hours():
    extra = [(datetime(2027, 3, 6, 6), datetime(2027, 3, 6, 12))]
    return sb.HybridFlowShop(
        [[5, 6, 7], [3, 2.5, 4], [6, 6, 1]],
        [2, 1],
        machine_calendars=[None, sb.Calendar("Mon-Sat 08:00-20:00", extra=extra), None],
        downtime=[[(date(2027, 3, 2), date(2027, 3, 2))], [], [(1.5, 9)]],
        unbroken=[False, False, True],
        **ON_DAYS,
    )


def test_a_result_keeps_its_shop_s_hours(tmp_path):
    shop = every_kind_of_hours()
    sb.solve(shop).save(tmp_path / "plan.json")
    result = sb.read_result(tmp_path / "plan.json")
    assert result.shop == shop
    assert result.shop.clock == "wall"
    sb.check(shop, result)


def test_a_saved_sample_keeps_its_hours():
    result = sb.read_result(Path(__file__).parents[1] / "samples" / "result-3-wall-clock.json")
    assert result.shop == every_kind_of_hours()
    sb.check(result.shop, result)


def test_a_generated_plant_with_shifts_is_read_back(tmp_path):
    shop = sb.generate("plant", 20, stages=[2, 1, 3], shifts=True, due_dates="pv", seed=1)
    save_shop(shop, tmp_path / "plant.json")
    assert sb.read(tmp_path / "plant.json") == shop
    assert shop.clock == "wall"
    assert len(set(shop.machine_calendars)) > 1


def test_the_bottleneck_is_found_by_open_hours():
    own = ON_DAYS | {"machine_names": ["Saw", "Kiln"]}
    always = {"Saw": sb.Calendar("00:00-24:00")}
    found = sb.analyze(sb.FlowShop([[10, 5], [10, 5]], machine_calendars=always, **own))
    assert found["bottleneck"].items() >= {"name": "Kiln", "done_by": 26}.items()


def test_the_bottleneck_may_be_work_that_only_one_machine_can_do():
    times = [[9, None, 6], [9, None, 6], [1, 1, 3]]
    found = sb.analyze(sb.HybridFlowShop(times, [2, 1], machine_names=["Wide", "Narrow", "Pack"]))
    assert found["bottleneck"].items() >= {"name": "Wide", "load": 18}.items()


def paused_plan():
    setups = {"setup_times": [[0, 3], [3, 0]], "fixed": [0, 1]}
    return sb.solve(sb.FlowShop([[6], [10]], clock="wall", **setups, **ON_DAYS))


def test_utilisation_is_of_open_time_and_durations_leave_pauses_out():
    table = tables.machines(paused_plan())
    figures = dict(zip(table.columns, next(iter(table.rows)), strict=True))
    assert figures.items() >= {"busy": 16, "setup": 3, "closed": 32, "idle": 0}.items()
    assert figures["utilisation"] == round(16 / 19, 4)
    (own,) = dispatch_lists(paused_plan()).values()
    assert [row[own.columns.index("duration")] for row in own.rows] == [6, 10]


def test_the_chart_shades_closed_time_and_splits_what_pauses():
    def spans(collection):
        return [[min(xs := path.vertices[:, 0]), max(xs)] for path in collection.get_paths()]

    bars, setups, closed = plot_gantt(paused_plan(), on_screen=False).collections
    assert spans(bars) == [[0, 6], [25, 32], [48, 51]]
    assert spans(setups) == [[6, 8], [24, 25]]
    assert spans(closed)[:2] == [[8, 24], [32, 48]]


def test_working_time_says_so_and_gives_lateness_by_the_wall():
    friday = ON_DAYS | {"start": datetime(2027, 3, 5, 6)}
    said = sb.solve(sb.FlowShop([[10]], due_dates=[7], **friday), "tardiness").summary()
    assert "by up to 3 working hours (up to 2 d 19 h by the wall)" in said
    said = sb.solve(
        sb.FlowShop([[10]], due_dates=[7], clock="wall", **friday), "tardiness"
    ).summary()
    assert "by up to 67 hours" in said
    assert "working" not in said
