"""What a planner reads: the gain, the dispatch lists and the chart's names."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import openpyxl
import pytest
from matplotlib import font_manager
from matplotlib.figure import Figure
from support import VARIANTS, random_case, random_times

import shopbeam as sb
from shopbeam.benchmarks.plots import plot_sweep

ORDERS = """Order,Note,Family,Qty,Saw (min/pc),=A/B: [x] (min/pc),Due
=1+1,@rush,<b>,10,3,,20
B,,oak,20,1,2,70
C,call,<b>,5,2,1,
"""


@pytest.fixture
def result(read):
    shop = read(ORDERS, start="2026-03-02 06:00")
    return sb.solve(shop, "tardiness")


def test_the_summary_leads_with_what_was_gained(result):
    assert (result.value, result.as_given) == (30, 30)
    late_first = sb.FlowShop([[30], [10]], due_dates=[40, 5], unit="hours")
    assert sb.solve(late_first, "tardiness").summary().splitlines()[1:5] == [
        "tardiness    5 hours (optimal)",
        "as given     35 hours; a gain of 30 (85.7%)",
        "ends         40 hours",
        "on time      1 of 2 orders; 1 late, by up to 5 hours",
    ]


def test_a_gap_needs_a_near_bound(result):
    assert "(gap +11.11%)" in replace(result, status="feasible", lower_bound=27).summary()
    assert "gap" not in replace(result, status="feasible", lower_bound=1).summary()


def test_infeasible_says_whether_it_is_proved():
    proved = sb.solve(sb.FlowShop([[5], [5]], due_dates=[5, 5], max_tardiness=0))
    assert "it is proved" in proved.summary()
    times = random_times(30, 4) + 1
    shop = sb.FlowShop(
        times,
        due_dates=[sb.solve(sb.FlowShop(times), iterations=0).lower_bound] * 30,
        max_tardiness=0,
    )
    assert "none was found" in sb.solve(shop, algorithm="neh").summary()


@pytest.mark.parametrize("variant", VARIANTS)
def test_as_given_is_the_input_order(variant):
    case = random_case(7, 3, 20, variant)
    result = sb.solve(case.shop, case.objective, "ig", iterations=0)
    if case.shop.max_tardiness is None:
        assert result.as_given == sb.evaluate(case.shop, [range(7)], case.objective)[0]
    else:
        assert result.as_given == sb.Schedule(case.shop, [range(7)]).completions.max()


def test_as_given_chooses_machines_and_keeps_fixed_jobs():
    def as_given(shop):
        return sb.solve(shop, "flowtime", iterations=0).as_given

    assert as_given(sb.ParallelMachines([[5, 6], [1, 4], [2, 2]])) == 5 + 4 + 6
    assert as_given(sb.FlowShop([[5, 1], [1, 1], [2, 2]], factories=2)) == 6 + 2 + 5
    assert as_given(sb.FlowShop([[5], [1], [2]], fixed=[2])) == 2 + 7 + 8
    assert as_given(sb.HybridFlowShop([[5, 1], [1, 1]], [2, 1])) == 6 + 2


def test_a_notebook_shows_names_as_text(result):
    for shown in result._repr_html_(), result.shop._repr_html_():
        assert "3 jobs on 2 machines" in shown
        assert "<b>" not in shown
    assert "&lt;b&gt;, oak" in result.shop._repr_html_()


def test_each_machine_has_a_dispatch_list(result, tmp_path):
    result.save(tmp_path / "plan.json")
    sb.read_result(tmp_path / "plan.json").save(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames[:6] == ["Operations", "Jobs", "Machines", "Summary", "Saw", "=A B x"]
    saw, other = (
        [dict(zip(next(s.values), row, strict=True)) for row in list(s.values)[1:]]
        for s in book.worksheets[4:6]
    )
    assert [(row["job"], row["quantity"], row["Note"], row["late_by"]) for row in saw] == [
        ("=1+1", 10, "@rush", 10),
        ("B", 20, None, 20),
        ("C", 5, "call", None),
    ]
    assert [(row["job"], row["start"]) for row in other] == [
        ("B", datetime(2026, 3, 2, 6, 50)),
        ("C", datetime(2026, 3, 2, 7, 30)),
    ]
    assert all(cell.data_type != "f" for sheet in book for row in sheet.rows for cell in row)
    assert (book["Saw"].auto_filter.ref, book["Saw"].page_setup.fitToHeight) == ("A1:K4", 0)
    assert book["Saw"].sheet_properties.pageSetUpPr.fitToPage


def test_dispatch_lists_have_setups_and_titles_of_their_own(tmp_path):
    names = ["jobs", "x" * 40, "x" * 41]
    shop = sb.ParallelMachines(
        [[4, None, None]] * 2, setup_times=[[0, 3], [9, 0]], machine_names=names
    )
    sb.solve(shop).save(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames[4:7] == ["jobs (2)", "x" * 31, "x" * 25 + " (2)"]
    assert list(book["jobs (2)"].values)[2] == ("jobs", 2, "2", 3, 4, 7, 11, 4)


def test_every_one_of_60_jobs_is_named_and_families_share_a_colour():
    random, names = np.random.default_rng(0), [f"Order {job}" for job in range(60)]
    times = (random.lognormal(0, 1.2, (60, 1)) * random.uniform(1e5, 2e5, (60, 2))).round()
    shop = sb.FlowShop(
        times,
        job_names=names,
        machine_names=["Saw (min)", "Drill (min)"],
        families=np.arange(60) % 3,
    )
    ax = sb.solve(shop).plot_gantt(Figure(figsize=(14, 4)).subplots())
    assert {text.get_text().replace("\n", " ") for text in ax.texts} == set(names)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["Saw", "Drill"]
    assert len(np.unique(ax.collections[0].get_facecolors()[::6], axis=0)) == 1
    ax.figure.draw_without_rendering()
    assert ax.xaxis.get_offset_text().get_text() == ""


def test_letters_that_no_font_has_get_a_notice(caplog, monkeypatch):
    own = [font for font in font_manager.fontManager.ttflist if font.name == "DejaVu Sans"]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", own)
    sb.solve(sb.FlowShop([[1]], job_names=["订单"])).plot_gantt(Figure().subplots())
    assert "no font that matplotlib knows has" in caplog.text


def test_a_sweep_shows_memory_too_small_to_measure():
    run = {"family": "beam", "where": "", "status": "feasible", "peak_memory_mb": 0.0}
    run |= {"narrowed": None, "found_by": "beam"}
    runs = [run | {"algorithm": f"beam:width={w}", "varied": {"width": w}} for w in (1, 4)]
    assert plot_sweep(runs, "width").axes[3].lines[0].get_xydata().tolist() == [[1, 0], [4, 0]]
