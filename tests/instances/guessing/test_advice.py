"""Doing what a message advises gives the shop that the user meant, and ends the doubt."""

import re
import shlex

import pytest
from layouts import COLOURS, LINE, START, TIMES, WEEK, WORK, beside
from sheets import facts, saved, warnings_in

import shopbeam as sb

TWINS = "Job,Dye 1,Dye 2,Dry 1,Dry 2|A,10,11,20,21|B,30,31,15,16|C,12,12,40,42"
FLAGS = [
    (beside("Priority", "1;2;3"), {}, "--weight-column 'Priority'", {"weights": [1, 2, 3]}),
    (beside("Priority", "1;2;3"), {}, "--ignore-column 'Priority'", {"times": TIMES}),
    (
        beside("Ship", "2026-03-03;;2026-03-04"),
        START,
        "--due-column 'Ship'",
        {"due_dates": [1080, None, 2520]},
    ),
    (beside("Setup", "a;b;a"), {}, "--family-column 'Setup'", {"families": [0, 1, 0]}),
    (
        beside("Setup (min)", "1;2;3"),
        {},
        "--machine-column 'Setup (min)'",
        {"times": [[12, 7, 1], [25, 14, 2], [18, 5, 3]]},
    ),
    ("Job,Cut (min/piece)|A,4|B,5", {}, "--quantity-column none", {"times": [[4], [5]]}),
    (TWINS, {}, "--stages 2,2", {"stages": [2, 2]}),
    (TWINS, {}, "--problem flowshop", {"kind": "flowshop"}),
    (
        "Order,Machine,Time|A,P1,4|B,P2,5",
        {},
        "--problem parallel",
        {"times": [[4, None], [None, 5]]},
    ),
    (
        "Job,Machine,Time|A,Saw,4|A,Oven,5|B,Oven,6|B,Saw,7",
        {},
        "--problem parallel",
        {"times": [[4, 5], [7, 6]]},
    ),
    ("4,9,6|7,8,3", {}, "--rows machines", {"times": [[4, 7], [9, 8], [6, 3]]}),
    ("Job,Cut|A,4|B,5|Rest,9", {}, "--totals", {"times": [[4], [5]]}),
    ("Job,Cut|A,4|B,5|Rest,9", {}, "--no-totals", {"times": [[4], [5], [9]]}),
    (
        {"orders": LINE, "machines": "Machine,Group|Cut,Hall|Pack,Hall"},
        {},
        "--problem hybrid",
        {"stages": [2]},
    ),
    (
        {"orders": COLOURS.replace("6,1", "6,"), "setups": "From,To,Time|*,*,4"},
        {"problem": "flowshop"},
        "--problem hybrid",
        {"times": [[5, 2], [4, 3], [6, None]]},
    ),
    (
        {"orders": WORK, "shifts": beside("Break", "30", WEEK)},
        START,
        "--ignore-column 'Break'",
        {"calendar": sb.Calendar("Mon-Fri 06:00-14:00")},
    ),
    (
        {"orders": WORK, "machines": "Machine,Speed (rpm)|Old,900|New,700"},
        {},
        "--ignore-column 'Speed (rpm)'",
        {"times": [[40, 40], [60, 60], [20, 20]]},
    ),
]
HEADERS = [
    (beside("Setup (min)", "1;2;3"), "Setup (min)", {"first_setups": [[1, 2, 3], [0, 0, 0]]}),
    ("Job,Quantity,Cut (min)|A,2,4|B,3,5", "Cut (min)", {"times": [[8], [15]]}),
    ("Job,Cut,Glue,Pack,Wait|A,1,2,3,4|B,5,6,7,8", "Wait", {"min_waits": [[4, 0], [8, 0]]}),
]


def said(path, caplog, options):
    try:
        sb.read(path, **options)
    except sb.InputError as error:
        return str(error)
    return "\n".join(warnings_in(caplog))


def keyword(flag):
    name, *values = shlex.split(flag.removeprefix("--"))
    if not values:
        return {name.removeprefix("no-"): not name.startswith("no-")}
    return {name.replace("-", "_") + "s" * name.startswith(("machine-", "ignore-")): values[0]}


@pytest.mark.parametrize(
    ("tables", "options", "flag", "wanted"), FLAGS, ids=[row[2] for row in FLAGS]
)
def test_an_advised_flag_works(tmp_path, caplog, tables, options, flag, wanted):
    path = saved(tmp_path, tables)
    assert flag in said(path, caplog, options)
    found = facts(sb.read(path, **options | keyword(flag), strict=True))
    assert {key: found[key] for key in wanted} == wanted


@pytest.mark.parametrize(("table", "header", "wanted"), HEADERS, ids=[row[1] for row in HEADERS])
def test_an_advised_header_works(tmp_path, caplog, table, header, wanted):
    advised = re.search("head it as in '([^']+)'", said(saved(tmp_path, table), caplog, {}))[1]
    found = facts(sb.read(saved(tmp_path, table.replace(header, advised)), strict=True))
    assert {key: found[key] for key in wanted} == wanted
