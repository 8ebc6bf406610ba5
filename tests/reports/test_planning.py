"""The outputs for a planner, and the workbook that comes back edited."""

from datetime import datetime

import pytest
from naive_stages import on_the_wall, stage_case
from openpyxl import load_workbook
from support import random_case

import shopbeam as sb
from shopbeam._replanning.retiming import retime
from shopbeam.reports.planning.changes import changes
from shopbeam.reports.planning.lateness import PARTS, late

NAMES = {"job_names": list("ABCD"), "start": datetime(2026, 3, 2, 6), "unit": "minutes"}
PLANT = sb.HybridFlowShop(
    [[30, 30, 10], [20, None, 10], [40, 40, 10], [10, 10, 20]],
    [2, 1],
    machine_names=["Saw 1", "Saw 2", "Bench"],
    due_dates=[40, 40, 60, 60],
    **NAMES,
)
LISTS = [[1, 2], [0, 3], [1, 0, 3, 2]]
LINE = sb.FlowShop([[3, 1], [2, 0], [4, 2], [1, 5]], machine_names=["Cut", "Pack"], **NAMES)


def records(table):
    return [dict(zip(table.columns, row, strict=True)) for row in table.rows]


def plan_of(shop, lists):
    result = sb.solve(shop, initial=lists, iterations=0)
    value = sb.Schedule(shop, lists).completions.max().item()
    return sb.Result(**vars(result) | {"sequences": lists, "value": value, "status": "feasible"})


def edited(tmp_path, result, *moves):
    """Each move takes a row, and perhaps puts it somewhere. With no source, it copies one."""
    result.save(path := tmp_path / "plan.xlsx")
    book = load_workbook(path)
    for title, row, target, place, *is_copy in moves:
        cells = [cell.value for cell in book[title][row]]
        if not is_copy:
            book[title].delete_rows(row)
        if target:
            book[target].insert_rows(place)
            for column, value in enumerate(cells, 1):
                book[target].cell(place, column, value)
    book.save(path)
    return path


def test_rows_are_moved_within_and_between_lists(tmp_path):
    path = edited(
        tmp_path, plan_of(PLANT, LISTS), ("Saw 2", 3, "Saw 1", 2), ("Bench", 4, "Bench", 2)
    )
    result = retime(PLANT, path)
    sb.check(PLANT, result)
    assert result.sequences == [[3, 1, 2], [0], [3, 1, 0, 2]]
    assert result.schedule.completions.tolist() == [50, 40, 80, 30]
    moved = next(row for row in records(changes(result)) if row["change"] == "other machine")
    assert (
        moved.items()
        >= {"job": "D", "machine_was": "Saw 2", "after_was": "A", "after": None}.items()
    )
    assert len(records(changes(result))) == result.measures["changes"] == 5
    with pytest.raises(sb.InputError, match="run `shopbeam retime` first"):
        sb.solve(PLANT, previous=path)


def test_a_line_s_lists_make_one_order(tmp_path):
    path = edited(
        tmp_path, plan_of(LINE, [[0, 1, 2, 3]]), ("Cut", 5, "Cut", 2), ("Pack", 4, "Pack", 2)
    )
    assert retime(LINE, path).sequences == [[3, 0, 1, 2]]
    path = edited(tmp_path, plan_of(LINE, [[0, 1, 2, 3]]), ("Cut", 5, "Cut", 2))
    with pytest.raises(sb.InputError, match=r"sheet 'Cut', row 3: .* a line has one order"):
        retime(LINE, path)


def test_a_job_moves_to_another_factory(tmp_path):
    shop = sb.FlowShop([[3], [2], [4], [1]], factories=2, machine_names=["Cut"], **NAMES)
    path = edited(tmp_path, plan_of(shop, [[0, 1], [2, 3]]), ("F1 Cut", 2, "F2 Cut", 3))
    assert retime(shop, path).sequences == [[1], [2, 0, 3]]


@pytest.mark.parametrize(
    ("move", "now", "message"),
    [
        (("Saw 1", 3, None, 0), None, "C is in no list of stage 1; .* in sheet 'Saw 1', row 3"),
        (
            ("Saw 1", 3, "Saw 2", 2, True),
            None,
            "'Saw 2', row 2: order C is also in sheet 'Saw 1', row 3",
        ),
        (("Saw 1", 2, "Saw 2", 2), None, "sheet 'Saw 2', row 2: order B cannot use Saw 2"),
        (
            ("Saw 1", 3, "Saw 1", 2),
            5,
            "sheet 'Saw 1', row 2: this order cannot be kept, since B has",
        ),
        (("Saw 2", 2, "Saw 1", 4), 5, "sheet 'Saw 1', row 4: order A has begun on another machine"),
    ],
)
def test_an_edit_that_cannot_hold_names_its_sheet_and_row(tmp_path, move, now, message):
    with pytest.raises(sb.InputError, match=message):
        retime(PLANT, edited(tmp_path, plan_of(PLANT, LISTS), move), now=now)


def test_a_late_order_s_time_is_explained():
    rules = {"setup_times": [[0, 0], [2, 0]], "min_waits": [3], "release_dates": [1, 0]}
    shop = sb.FlowShop([[4, 5], [6, 1]], due_dates=[0, 99], downtime=[[], [(13, 20)]], **rules)
    (row,) = records(late(plan_of(shop, [[1, 0]])))
    parts = {"release": 1, "own_work": 9, "waits": 3, "setups": 2, "closed_hours": 5, "queueing": 5}
    assert row.items() >= (parts | {"end": 25, "other": 0, "queued_at": "1 5 behind 2"}).items()


@pytest.mark.parametrize("seed", range(16))
def test_the_parts_add_up_to_the_end(seed):
    case = stage_case(12, [2, 1, 2], seed, objective="tardiness")
    case = on_the_wall(case, seed) if seed % 2 else case
    if seed % 8 == 0:
        case = random_case(12, 3, 50, "tardiness blocking setups releases")
    result = sb.solve(case.shop, "makespan", "neh")
    if seed % 3 == 1 and seed % 8:
        result = sb.solve(case.shop, previous=result, now=50, iterations=1)
    rows = records(late(result))
    assert len(rows) == (result.schedule.lateness > 0).sum() > 0
    for row in rows:
        assert sum(row[name] for name in PARTS) == pytest.approx(row["end"])
        assert min(row[name] for name in PARTS) >= 0


def test_the_workbook_opens_on_dates_and_hours(tmp_path):
    sheet = load_workbook(edited(tmp_path, plan_of(PLANT, LISTS))).active
    said = dict(sheet.iter_rows(values_only=True))
    assert (sheet.title, said["ends"]) == ("Overview", datetime(2026, 3, 2, 7, 10))
    assert (said["most late by"], said["all lateness"], said["late orders"]) == (
        "10 min",
        "0.2 hours",
        "C",
    )


def test_a_large_shop_s_summary_lists_late_orders_and_no_machine():
    said = sb.solve(
        sb.generate("plant", 40, stages=[2, 2], due_dates="pv"), algorithm="neh"
    ).summary()
    assert "late orders" in said
    assert "machine 1.1" not in said
