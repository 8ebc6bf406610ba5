"""The layouts that plants keep are read rightly, with a warning only where there is doubt."""

import re

import pytest
from layouts import LAYOUTS, LINE, START, WEEK, beside
from sheets import facts, saved, warnings_in

import shopbeam as sb


@pytest.mark.parametrize("as_workbook", [False, True], ids=["csv", "xlsx"])
@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_is_read(tmp_path, caplog, name, as_workbook):
    tables, wanted, options, warns = LAYOUTS[name]
    found = facts(sb.read(saved(tmp_path, tables, as_workbook), **options))
    assert {key: found.get(key) for key in wanted} == wanted
    if warns:
        assert re.search(warns, "\n".join(warnings_in(caplog)))
    else:
        assert warnings_in(caplog) == []


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"a": "Job,Step 1,Step 2|A,4,5|B,6,7", "b": "Job,Step 1,Step 2|A,1,2|B,2,1"}, "job shop"),
        (
            "Part type,Step,Machine,Time (min/piece)|X,1,Saw,2|X,2,Oven,3|Y,1,Saw,4|Y,2,Oven,5",
            "no order has a quantity",
        ),
        ("data;|set JOBS := a b;|param p := a 4 b 5;", "AMPL"),
        ("param n := 2;|param p :=|1 1 5|1 2 6|2 1 7|2 2 8;", "AMPL"),
        ("P:|4 5|6 7|Setup:|0 1|2 0", "labelled sections"),
        ("2 2|P:|4 5|6 7|Setup:|0 1|2 0", "labelled sections"),
        ("3||4 5 6|20 30 40", "label each row"),
        (beside("Start,Finish", "0,19;19,58;58,81"), "'Finish'.* earlier plan"),
        (beside("Bestellmenge", "4;5;6"), "'Bestellmenge'.* quantities"),
    ],
)
def test_an_error_names_the_cause(tmp_path, tables, cause):
    with pytest.raises(sb.InputError, match=cause):
        sb.read(saved(tmp_path, tables))


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        (
            {"downtime": "Machine,From,To|Cut,2026-03-02 09:00,2026-03-02 08:00"},
            "row 2 ends before",
        ),
        (
            {"downtime": "Machine,From,To|Oven,2026-03-02 08:00,2026-03-02 09:00"},
            "'Oven' is no mach",
        ),
        ({"downtime": "Machine,From,To|Cut,9,8"}, "row 2 ends before it starts"),
        ({"shifts": WEEK, "overtime": "Date,From,To|2026-03-07,,"}, "row 2 needs the hours"),
        ({"shifts": WEEK, "downtime": "Machine,Days|Cut,Mon-Fri"}, "row 2: .* Cut is never open"),
        ({"shifts": beside("Note", "all but Cut", WEEK)}, "names Cut, but it is unclear how"),
        ({"waits": "After,Wait (h)|Cut,1|Cut,2"}, "row 3.* an earlier row gives another wait"),
        ({"waits": "After,Order,Wait (h)|Cut,A,1|Cut,B,long"}, "row 3.* 'long' is not a number"),
        ({"waits": "Before,Wait (h)|Pack,1"}, "head one 'After'"),
        (
            {"shifts": "Days,From,To|Mon,06:00,06:20", "machines": "Machine,Unbroken|Cut,x|Pack,"},
            "job B takes 25 on machine Cut",
        ),
        (
            {"machines": "Machine,Product now|Cut,Z|Pack,", "setups": "From,To,Time|A,B,4"},
            "row 2.* 'Z' is neither in the setups nor",
        ),
    ],
)
def test_bad_hours_name_their_row(tmp_path, tables, cause):
    with pytest.raises(sb.InputError, match=cause):
        sb.read(saved(tmp_path, {"orders": LINE, **tables}), **START)


@pytest.mark.parametrize(("clock", "due"), [(None, 1500), ("working", 540)])
def test_dates_are_counted_by_the_shop_s_clock(tmp_path, clock, due):
    orders = beside("Due", ";".join(["2026-03-03 07:00"] * 3))
    tables = {"orders": orders, "shifts": WEEK, "waits": "After,Wait (h)|Cut,1"}
    assert sb.read(saved(tmp_path, tables), clock=clock, **START).due_dates.tolist() == [due] * 3


def test_one_run_lists_all_its_doubts(tmp_path, caplog):
    orders = beside("Priority,Price,Tool,Due", "1,9,T,3/4/2026;2,8,T,4/4/2026;3,7,U,5/4/2026", LINE)
    tables = {"orders": orders, "shifts": "Days,From,To,Break|Mon-Fri,06:00,14:00,30"}
    with pytest.raises(sb.InputError) as refusal:
        sb.read(saved(tmp_path, tables))
    for doubt in "'Priority'", "'Price'", "'Break'", "--start", "--date-order":
        assert doubt in str(refusal.value)
    assert "'Tool'" in warnings_in(caplog)[0]


def test_many_orders_with_rates_are_not_too_large(read):
    rows = (f"O{n},{50 + n % 977},{7 + n % 331},{11 + n % 457}\n" for n in range(8000))
    shop = read(
        "Order,Quantity,Fill (pieces/h),Pack (pieces/h)\n" + "".join(rows), problem="hybrid"
    )
    assert shop.times[1].tolist() == pytest.approx([60 * 51 / 8, 60 * 51 / 12], abs=0.01)
    assert sb.evaluate(shop, [range(8000)], "flowtime")[0] > shop.times.sum()


def test_setups_that_all_machines_share_count_once(tmp_path, monkeypatch):
    monkeypatch.setattr("shopbeam.model.arguments.setups.MOST_SETUPS", 100)
    monkeypatch.setattr("shopbeam.instances.building.setups.MOST_SETUPS", 100)
    orders = (
        "Order,Family"
        + "".join(f",M{n}" for n in range(30))
        + "|A,Red"
        + ",1" * 30
        + "|B,Blue"
        + ",1" * 30
    )
    shop = sb.read(saved(tmp_path, {"orders": orders, "setups": "From,To,Time|*,*,4"}))
    assert shop.setup_times.tolist() == [[0, 4], [4, 0]]
    assert sb.evaluate(shop, [[0, 1]])[0] == 30 + 4 + 1
