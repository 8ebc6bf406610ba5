"""A column that is no machine stops the reading or gets a warning, and a machine is still read."""

import re
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from sheets import PLAIN, ROWS, TIMES, text, warnings_in, with_column, workbook

import shopbeam as sb

START = {"start": "2026-03-02 06:00", "unit": "minutes"}
SMALL, LARGE = [12, 40, 33, 21], [2500, 1200, 800, 950]


def advised(error):
    """The options of `read` for each flag that a message offers for a column."""
    flags = re.findall(r"--(\w+)-column '([^']+)'", str(error))
    return [
        {f"{role}_column" + "s" * (role in ("machine", "ignore")): name} for role, name in flags
    ]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        *(
            (header, SMALL)
            for header in (
                *("Length (mm)", "temp_c", "Oven [°C]", "Width", "Breite", "mass kg", "Yield %"),
                *("s_j", "Penalty", "Machine no", "Start (min)", "Available", "Batch", "Price"),
            )
        ),
        ("Wanted", [20260302, 20260305, 20260303, 20260309]),
        ("Size", LARGE),
    ],
)
def test_strong_evidence_stops_and_each_flag_that_is_advised_works(read, header, cells):
    with pytest.raises(sb.InputError, match=re.escape(repr(header))) as refusal:
        read(with_column(header, cells), **START)
    options = advised(refusal.value)
    assert {"ignore_columns": header} in options
    for option in options:
        shop = read(with_column(header, cells), **START, **option)
        assert shop.times[:, :3].tolist() == TIMES
        assert shop.machines == 3 + ("machine_columns" in option)


@pytest.mark.parametrize(
    ("content", "column", "sign"),
    [
        (with_column("Sıcaklık", SMALL), "Sıcaklık", "unlike the others"),  # noqa: RUF001
        (with_column("Hitze", LARGE), "Hitze", "another order of size"),
        (with_column("Grade", SMALL), "Grade", "something else"),
        ("job,Vat (min),Bay\nA,5,6\nB,7,4\n", "Bay", "no unit"),
        ("job,Vat,Bay,,Tub\nA,5,6,,7\nB,7,4,,3\n", "Tub", "stands apart"),
        ("Kazi,Muda,Mwisho\nK1,29,66\nK2,37,61\nK3,16,58\n", "Mwisho", "like due dates"),
        ("Job,Processing time,Xyz\nA,29,6\nB,37,61\n", "Xyz", "unlike the others"),
    ],
)
def test_weak_evidence_warns_until_it_is_settled(read, caplog, content, column, sign):
    assert read(content).machine_names[-1] == column
    (warning,) = warnings_in(caplog)
    assert repr(column) in warning
    assert sign in warning
    caplog.clear()
    read(content, machine_columns=[column])
    assert warnings_in(caplog) == []


@pytest.mark.parametrize(
    "machines",
    [
        *("M1,M2,M3", "A,B,D", "P,Q,R", "Cut,Sew,Pack", "Saw (min),Drill,Paint", "Vat,Bay,Tub"),
        *(
            "Press 80 tons,Oven (200 °C),Saw (M2)",
            "Cut to length,Kiln,Press (L)",
            "3D print,Sand,Paint",
        ),
        "Wash (min),Colour (min),Length (min)",
    ],
)
def test_machines_with_odd_names_are_read_without_a_word(read, caplog, machines):
    assert read(PLAIN.replace("Cut,Weld,Paint", machines)).times.tolist() == TIMES
    assert caplog.messages == []


@pytest.mark.parametrize(
    "header",
    [
        "job,p_j,r_j,d_j,w_j",
        "j,p,r,d,w",
        "Job,Pj,Rj,Dj,Wj",
        "Sipariş,Süre,Arrival,Teslim Tarihi,Weight",
    ],
)
def test_symbols_and_words_for_dates_and_weights(read, header):
    shop = read(f"{header}\nB1,68,18,75,2\nB2,63,,110,4\nB3,70,17,,4\n")
    assert (shop.times.tolist(), shop.weights.tolist()) == ([[68], [63], [70]], [2, 4, 4])
    assert shop.release_dates.tolist() == [18, 0, 17]
    assert np.array_equal(shop.due_dates, [75, 110, np.nan], equal_nan=True)


def test_numbers_that_identify_are_no_times(read, caplog):
    assert read(with_column("Customer id", SMALL)).times.tolist() == TIMES
    assert "'Customer id'" in warnings_in(caplog)[0]


@pytest.mark.parametrize(
    "notes",
    [
        [["", "Dryers =", 1], ["", "Loads =", 9, "", 17, 140], ["", "", "", "", 22, 95]],
        [["Machines =", 3], ["Jobs =", 4]],
        [["", "Shift", "Hours"], ["", "early", 8], ["", "late", 6]],
        [[], [], ["", 345]],
        [["", "a:", 1], ["", "b:", 2], ["", "c:", 3], ["", "d:", 4], ["", "e:", 5], ["", "f:", 6]],
    ],
)
def test_notes_beside_a_table_are_left_out(read, caplog, notes):
    rows = [[*row] for row in (ROWS[0], *([j, *own] for j, own in zip("ABCD", TIMES, strict=True)))]
    rows += [[""] * 4 for _ in notes[len(rows) :]]
    for row, note in zip(rows, notes, strict=False):
        row += note
    for content in workbook(Plan=rows), text([*row, *[""] * (10 - len(row))] for row in rows):
        assert read(content).times.tolist() == TIMES
    assert "notes beside the table" in caplog.text


def test_an_answer_below_a_table_is_no_job(read):
    assert read(workbook(Plan=[*ROWS, [], ["Makespan", 345], ["Jobs:", 4]])).jobs == 4


@pytest.mark.parametrize(
    "dates",
    [
        [20260302, 20260303, "", 20260304],
        [46083, 46084, "n/a", 46085],
        ["202603020000", "20260303T0000", "-", 20260304],
    ],
)
@pytest.mark.parametrize("header", ["Due date", "Release"])
def test_dates_written_as_numbers(read, dates, header):
    shop = read(with_column(header, dates), **START)
    if header == "Release":
        assert shop.release_dates.tolist() == [0, 1080, 0, 2520]
    else:
        assert np.array_equal(shop.due_dates, [-360, 1080, np.nan, 2520], equal_nan=True)
    with pytest.raises(sb.InputError, match="--start"):
        read(with_column(header, dates))


def test_numbers_that_could_be_dates_or_times_get_a_warning(read, caplog):
    shop = read("job,M1,Due\nA,30000,46083\nB,20000,46090\n", **START)
    assert shop.due_dates.tolist() == [46083, 46090]
    read(with_column("Due", [1772431200 + n for n in SMALL]))
    assert ["day numbers" in warnings_in(caplog)[0], "far past" in warnings_in(caplog)[1]] == [1, 1]


@pytest.mark.parametrize(
    ("content", "minutes"),
    [
        ("job,Saw,Drill\nA,35 min,1.5 h\nB,1h30,2h 5m\n", [[35, 90], [90, 125]]),
        ("job;Saw;Drill\nA;1,5 Stunden;90s\nB;PT1H10M;1 day\n", [[90, 1.5], [70, 1440]]),
        ("job,Saw,Drill\n,min,h\nA,35,1.5\nB,90,2\n", [[35, 90], [90, 120]]),
        ("job,Saw,Drill\nUnit,[s],[hours]\nA,30,1.5\nB,90,2\n", [[0.5, 90], [1.5, 120]]),
        ("job,Saw,Drill\nA,35m,1h\nB,3m,2m\n", [[35, 60], [3, 2]]),
        ("job,Saw,Drill\nA,n/a,5\nB,3,N/A\n", [[0, 5], [3, 0]]),
        ("job,Qty,Saw (s/piece),Drill (pcs/h)\nA,30,20,60\nB,3,10,90\n", [[10, 30], [0.5, 2]]),
        ("Product,Qty,Saw,Drill (min/order)\nA,30,2,7\nB,3,10,9\n", [[60, 7], [30, 9]]),
        ("Order,Qty,Saw,Drill\nA,30,2,7\nB,3,10,9\n", [[2, 7], [10, 9]]),
        ("item,machine,units_per_hour,qty\nI,X,30,5\nI,Y,60,5\n", [[10, 5]]),
    ],
)
def test_units_and_quantities(read, content, minutes):
    assert read(content, unit="minutes").times.tolist() == minutes


def test_a_unit_row_shows_what_is_no_time(read):
    with pytest.raises(sb.InputError, match=r"'Coil \(mm\)'\) is in mm"):
        read("job,Coil,Saw\n,mm,min\nA,35,15\nB,90,2\n")


def test_a_rate_needs_quantities(read):
    content = "item,machine,units_per_hour\nI,X,30\nI,Y,60\n"
    with pytest.raises(sb.InputError, match=r"no order has a quantity.*--quantity-column none"):
        read(content, problem="parallel")
    assert read(content, quantity_column="none").times.tolist() == [[2, 1]]


def test_columns_by_flag(read):
    content = "job,Cut (min/pc),Ab,Farbe,Los\nA,2,5,red,10\nB,3,0,Red ,20\nC,1,0,blue,5\n"
    shop = read(content, release_column="Ab", family_column=4, quantity_column="los")
    assert (shop.times.tolist(), shop.release_dates.tolist()) == ([[20], [60], [5]], [5, 0, 0])
    assert (shop.families, shop.family_names) == ((0, 0, 1), ("red", "blue"))


def test_full_precision_floats_are_rounded_with_a_notice(read, caplog):
    times = np.random.default_rng(0).uniform(1, 60, (6, 3))
    mixed = [[1 / 3, 2], [0.1 + 0.2, 4]]
    for make, wanted in (
        (lambda: sb.FlowShop(times), times.round(6)),
        (lambda: sb.read(pd.DataFrame(times)), times.round(6)),
        (lambda: read(text(times.tolist())), times.round(6)),
        (lambda: sb.ParallelMachines(mixed), [[0.333333, 2], [0.3, 4]]),
    ):
        caplog.clear()
        assert np.array_equal(make().times, wanted)
        assert caplog.text.count("rounded to 6 places") == 1


ALTERNATIVES = [
    (job, machine, time + 3 * number)
    for number, job in enumerate("ABC")
    for machine, time in (("Dye-1", 24), ("Dye-2", 26), ("Dry-1", 43), ("Dry-2", 44), ("Roll", 9))
]


@pytest.mark.parametrize("missing", [(), (0, 3, 6, 7, 10, 13)])
def test_numbered_machines_may_be_stages(read, missing):
    rows = [row for at, row in enumerate(ALTERNATIVES) if at not in missing]
    content = text([("lot", "machine", "time"), *rows])
    with pytest.raises(sb.InputError, match="--stages 2,2,1"):
        read(content)
    shop = read(content, stages="2,2,1")
    assert [name[:3] for name in shop.machine_names] == ["Dye", "Dye", "Dry", "Dry", "Rol"]


def test_a_column_of_stages_makes_the_shop_hybrid(read):
    rows = [(job, machine[:3], machine, time) for job, machine, time in ALTERNATIVES]
    shop = read(text([("lot", "stage", "machine", "time"), *rows]))
    assert (shop.stages, shop.stage_names) == ((2, 2, 1), ("Dye", "Dry", "Rol"))
    assert shop.times[1].tolist() == [27, 29, 46, 47, 12]


def test_a_long_table_with_numbers_for_names(read):
    rows = [
        ("machine tool no", "material id", "operation time"),
        (0, 0, 25),
        (0, 1, 45),
        (1, 1, 15),
    ]
    for header in rows[0], ("mach", "item", "dur"):
        shop = read(text([header, *rows[1:]]), problem="parallel")
        assert shop.times.tolist() == [[25, np.inf], [45, 15]]


def test_comments_may_hold_numbers(read):
    content = (
        "# line, week 12\n# S: a b c gives the times of 3 lots\n\nM1: 18 12 38\nM2: 12 58 36\n"
    )
    assert read(content).times.tolist() == [[18, 12], [12, 58], [38, 36]]
    for mark in "#%":  # as wide as the table, like a header
        assert read(f"{mark} 4 jobs 3\n{text(ROWS[1:], ' ')}").times.tolist() == TIMES


def test_a_series_is_matched_by_its_labels():
    frame = pd.DataFrame(TIMES, list("ABCD"))
    dates = pd.Series({name: datetime(2026, 3, 2, 7 + at) for at, name in enumerate("DCBA")})
    shop = sb.FlowShop(frame, due_dates=dates, start=datetime(2026, 3, 2, 6), unit="hours")
    assert shop.due_dates.tolist() == [4, 3, 2, 1]
