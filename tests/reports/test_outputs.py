import csv
import json
import os
from datetime import date, datetime
from html.parser import HTMLParser

import numpy as np
import openpyxl
import pytest
from matplotlib.figure import Figure
from support import SAMPLES, random_case, random_times

import shopbeam as sb
from shopbeam.model.shop import order_columns
from shopbeam.reports.formats import SUFFIXES

NAMES = ["=1+1", "</script><b>", "$\\x$"]
SHOP = sb.FlowShop(
    [[10, 30], [20, 5], [40, 50.5]],
    due_dates=[50, 40, 200],
    blocking=True,
    job_names=NAMES,
    machine_names=["@cut", "[red]"],
    name="<i>$\\y$",
    start=datetime(2026, 3, 2, 6),
    unit="minutes",
)


@pytest.fixture(scope="module")
def result():
    return sb.solve(SHOP, "tardiness")


def test_csv(result, tmp_path):
    result.save(tmp_path / "plan.csv")
    rows = list(csv.reader((tmp_path / "plan.csv").read_text().splitlines()))
    assert rows[0] == ["job", "machine", "start", "end", "blocked", "start_time", "end_time"]
    assert rows[1] == [
        "'=1+1",
        "'@cut",
        "0.0",
        "10.0",
        "0.0",
        "2026-03-02 06:00:00",
        "2026-03-02 06:10:00",
    ]
    assert rows[3][:5] == ["</script><b>", "'@cut", "10.0", "30.0", "10.0"]
    assert result.to_frame().loc[5, ["job", "end"]].tolist() == [NAMES[2], 130.5]


def test_xlsx(result, tmp_path):
    result.save(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert (book["Operations"]["A2"].value, book["Operations"]["A2"].data_type) == ("=1+1", "s")
    jobs, machines = (
        dict(zip(*list(book[name].values)[:3:2], strict=True)) for name in ("Jobs", "Machines")
    )
    assert (jobs["lateness"], jobs["end_time"]) == (5, datetime(2026, 3, 2, 6, 45))
    assert (machines["busy"], machines["utilisation"]) == (85.5, 0.6552)
    assert dict(book["Summary"].values)["late jobs"] == 1


def test_the_page_stands_alone_and_keeps_names_as_text(result, tmp_path):
    result.save(tmp_path / "plan.html")
    tags, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(page := (tmp_path / "plan.html").read_text())
    assert {"canvas", "svg", "table"} <= {tag for tag, _ in tags}
    assert not {"b", "i"} & {tag for tag, _ in tags}
    links = [
        value
        for _, found in tags
        for name, value in found.items()
        if name.endswith(("src", "href"))
    ]
    assert all(link.startswith("#") for link in links)
    assert (
        json.loads(page.partition('id="schedule">')[2].partition("</script>")[0])["jobs"] == NAMES
    )


def test_the_chart_shows_bars_blocking_and_due_dates(result):
    ax = Figure().subplots()
    assert result.plot_gantt(ax) is ax
    ax.figure.draw_without_rendering()  # a name that was taken for mathematics would fail here
    assert [len(part.get_paths()) for part in ax.collections[:2]] == [6, 1]
    key = [text.get_text() for text in ax.get_legend().get_texts()]
    assert key == ["blocked", "due date met", "due date missed", "ends late"]
    assert result.plot_convergence(Figure().subplots()).lines[0].get_ydata()[-1] == result.value


@pytest.mark.parametrize(
    "shop",
    [
        SHOP,
        sb.FlowShop([[0]]),
        sb.ParallelMachines(random_times(3, 5)),
        random_case(40, 3, 9, "makespan ready weights factories=3").shop,
        random_case(2, 3, 9, "makespan limit factories=4").shop,
        sb.generate("plant", 12, stages=[2, 1, 2], release_dates=True, due_dates="pv"),
    ],
)
@pytest.mark.slow
def test_every_format_of_every_kind_of_shop(shop, tmp_path):
    result = sb.solve(shop, iterations=1)
    starts = {
        ".json": b"{",
        ".csv": b"job,",
        ".xlsx": b"PK",
        ".html": b"<!doc",
        ".png": b"\x89PNG",
        ".svg": b"<?xml",
        ".pdf": b"%PDF",
    }
    for suffix in SUFFIXES:
        result.save(tmp_path / f"plan{suffix}")
        assert (tmp_path / f"plan{suffix}").read_bytes().startswith(starts[suffix])
    loaded = sb.read_result(tmp_path / "plan.json")
    assert (loaded.shop, loaded.value, list(loaded.schedule)) == (
        shop,
        result.value,
        list(result.schedule),
    )
    assert sb.read(tmp_path / "plan.json") == shop


def test_a_failed_write_leaves_the_old_file(result, tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "plan.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(sb.InputError, match="No space left"):
        result.save(tmp_path / "plan.json")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_result_of_format_3_opens_whole():
    result = sb.read_result(SAMPLES / "result-3.json")
    assert (result.objective, result.values) == ("late-jobs+0.5*setups,makespan", (6, 22))
    np.testing.assert_equal(result.shop.deadlines, [np.nan, 3.5, 30])
    assert (result.measures["late-jobs"], result.measures["setups"]) == (1, 10)
    sb.check(result.shop, result)


def test_the_reports_show_levels_deadlines_and_changeovers(tmp_path):
    result = sb.read_result(SAMPLES / "result-3.json")
    for suffix in "json", "html", "xlsx":
        result.save(tmp_path / f"plan.{suffix}")
    assert json.loads((tmp_path / "plan.json").read_text()) == json.loads(
        (SAMPLES / "result-3.json").read_text()
    )
    page = (tmp_path / "plan.html").read_text()
    assert all(part in page for part in ("then makespan", "2 of 2 kept", "changeovers"))
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    summary = dict(book["Summary"].values)
    assert [summary[name] for name in ("then makespan", "changeovers")] == [22, 10]
    assert ("deadline", 3.5, None, 30) in zip(*book["Jobs"].values, strict=True)


@pytest.mark.parametrize(("key", "wrong"), [("values", [6, 21]), ("measures", {"setups": 9})])
def test_a_saved_result_with_a_wrong_level_or_measure_is_refused(tmp_path, key, wrong):
    saved = json.loads((SAMPLES / "result-3.json").read_text()) | {key: wrong}
    (path := tmp_path / "plan.json").write_text(json.dumps(saved))
    with pytest.raises((sb.InputError, sb.CheckError), match=r"21|9"):
        sb.read_result(path)


def test_a_result_of_format_2_opens_whole():
    result = sb.read_result(SAMPLES / "result-2.json")
    shop = result.shop
    assert (shop.stages, shop.family_names, shop.fixed[0]) == (
        (2, 1, 2),
        ("Shelf", "Desk", "Stool"),
        [0],
    )
    assert (shop.times[1].tolist(), shop.setup_times[2, 1, 0]) == ([240, 192, 120, 60, 60], 40)
    assert (shop.release_dates[3], shop.machine_ready[1], np.isnan(shop.due_dates[5])) == (
        240,
        60,
        True,
    )
    assert shop.calendar == sb.Calendar(
        "Mon-Fri 06:00-12:00,12:30-17:00", closed=[date(2026, 4, 3)]
    )
    assert dict(order_columns(shop))["Customer"][1] == "School"
    sb.check(shop, result)


def test_a_result_of_format_1_opens_whole():
    result = sb.read_result(SAMPLES / "result-1.json")
    shop = result.shop
    assert (result.objective, result.status, result.algorithm, len(result.sequences)) == (
        "earliness-tardiness",
        "feasible",
        "ig",
        2,
    )
    assert (shop.blocking, shop.start, shop.job_names[0]) == (
        True,
        datetime(2026, 3, 2, 6),
        "Gate frame",
    )
    assert (shop.times[0].tolist(), shop.due_dates[0], shop.weights[0]) == (
        [35, 20, 70, 45],
        420,
        2,
    )
    assert result.history[-1].value == result.value
    sb.check(shop, result)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"format": 4}, sb.InputError, "upgrade shopbeam"),
        ({"value": "1"}, sb.InputError, "'value' is missing or of the wrong type"),
        ({"shop": {"times": 3}}, sb.InputError, "damaged"),
        ({"value": 10**6}, sb.CheckError, "the result says 1000000"),
    ],
)
def test_a_damaged_result(tmp_path, change, error, message):
    (tmp_path / "plan.json").write_text(
        json.dumps(json.loads((SAMPLES / "result-1.json").read_text()) | change)
    )
    with pytest.raises(error, match=message):
        sb.read_result(tmp_path / "plan.json")


def test_the_chart_s_clock_ticks_are_round_and_stand_at_their_times():
    shop = sb.FlowShop([[200], [300]], start=datetime(2026, 3, 2, 20, 25), unit="minutes")
    ax = sb.solve(shop).plot_gantt(Figure(figsize=(6, 3)).subplots())
    assert ax.get_xticks().tolist() == [95, 215, 335, 455]
    labels = [label.get_text() for label in ax.get_xticklabels()]
    assert labels == ["22:00\nMon 02 Mar", "00:00\nTue 03 Mar", "02:00", "04:00"]


def test_a_long_sequence_is_drawn_in_bands_and_says_so():
    result = sb.solve(sb.FlowShop(random_times(200, 1) + 1))
    ax = result.plot_gantt(Figure().subplots())
    colours = ax.collections[0].get_facecolors()[result.sequences[0]]
    assert (colours[1:] != colours[:-1]).any(axis=1).nonzero()[0].tolist() == [*range(4, 199, 5)]
    assert "5 jobs in a row" in ax.get_xlabel()
