"""Files with setups, stages and dates."""

import gzip
import json
from datetime import datetime
from math import inf

import pytest
from support import public

import shopbeam as sb
from shopbeam.reports.shop_files import save_shop

SETUPS = "0 4 1 5\n0 6 1 7\nSSD\nM0\n0 1\n2 0\nM1\n0 3\n4 0\n"
TABLE = "Job,Saw,Weld,Paint\nA,1,2,3\nB,4,,6\n"


@pytest.fixture
def read(tmp_path):
    def from_text(text, **options):
        (tmp_path / "shop.txt").write_text(text)
        return sb.read(tmp_path / "shop.txt", **options)

    return from_text


@pytest.mark.parametrize(
    ("header", "kind"), [("2 2\n", sb.FlowShop), ("2 2 1\r\n2\r\n", sb.ParallelMachines)]
)
def test_the_ssd_layout_plain_and_gzipped(read, tmp_path, header, kind):
    shop = read(header + SETUPS)
    assert shop == kind([[4, 5], [6, 7]], setup_times=[[[0, 1], [2, 0]], [[0, 3], [4, 0]]])
    (tmp_path / "packed.txt.gz").write_bytes(gzip.compress((header + SETUPS).encode()))
    packed = sb.read(tmp_path / "packed.txt.gz")
    assert (packed, packed.name) == (shop, "packed")


@pytest.mark.parametrize(
    "text", ["3\n2\n2 1\n10 20\n30 40\n50 60\n", "3 2\n2 1\n10 30 50\n20 40 60\n"]
)
def test_the_layouts_with_stages(read, text):
    assert read(text) == sb.HybridFlowShop([[10, 20], [30, 40], [50, 60]], [2, 1])


def test_a_square_shop_with_stages_has_a_row_a_stage(read):
    assert read("2 2\n1 2\n10 30\n20 40\n").times.tolist() == [[10, 20, 20], [30, 40, 40]]


def test_tables_take_stages_and_machines(read, caplog):
    assert read(TABLE, problem="hybrid").times.tolist() == [[1, 2, 3], [4, inf, 6]]
    assert not caplog.messages
    by_stage = read(TABLE, stages="2,1,1")
    assert by_stage.machine_names == ("Saw.1", "Saw.2", "Weld", "Paint")
    assert by_stage.stage_names == ("Saw", "Weld", "Paint")
    assert read(TABLE, stages=[1, 2]).machine_names == ("Saw", "Weld", "Paint")
    alike = read("Job,Time,Due\nA,4,9\nB,5,7\n", machines=3)
    assert alike == sb.ParallelMachines([[4] * 3, [5] * 3], due_dates=[9, 7], job_names=["A", "B"])
    read(TABLE)
    assert "--problem hybrid" in caplog.text


def test_a_long_table_takes_stages(read):
    rows = "job,machine,time\nA,Saw,1\nA,Oven,2\nB,Laser,3\nB,Oven,4\n"
    shop = read(rows, stages=[2, 1])
    assert shop.machine_names == ("Saw", "Laser", "Oven")
    assert shop.times.tolist() == [[1, inf, 2], [inf, 3, 4]]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("2 2\n" + SETUPS.replace("2 0", "2 -1"), {}, "line 7, column 2: expected a setup"),
        ("2 2\n" + SETUPS.replace("M1", "M3"), {}, "line 8: M3 is out of turn"),
        ("2 2\n" + SETUPS[:-4], {}, "have 1 rows for 2 jobs"),
        ("2 2 1\n2\n" + SETUPS, {"problem": "flowshop"}, "parallel machines"),
        ("3 2\n2 1\n10 30 50\n20 40 60\n", {"stages": "1,2"}, r"has the stages \[2, 1\]"),
        ("3 2\n2 1\n10 30 50\n20 40 60\n", {"problem": "flowshop"}, "line 2 gives the machines"),
        ("3 2\n20 10\n10 30\n20 40\n5 6\n", {}, "4 rows of 2 numbers follow"),
        (TABLE, {"stages": "2,2"}, "need times with 2 columns"),
        (TABLE, {"stages": "2,x"}, "--stages must list"),
        (TABLE, {"machines": 2}, "one column of times, but there are 3"),
        (TABLE, {"machines": 0}, "at least 1"),
        (TABLE, {"stages": "1,2", "problem": "parallel"}, "--stages goes with --problem hybrid"),
        (TABLE, {"problem": "hybrid", "blocking": True}, "blocking applies to flow shops"),
    ],
)
def test_faults_are_named(read, text, options, message):
    with pytest.raises(sb.InputError, match=message):
        read(text, **options)


def test_json_gives_every_rule(read):
    rules = {"families": [0, 1], "setup_times": [[0, 1], [2, 0]], "first_setups": [1, 1]}
    rules |= {"min_waits": [2], "fixed": [1], "stages": [2, 1], "unit": "hours"}
    dates = {"start": "2026-03-02 06:00", "release_dates": ["2026-03-03 07:00", 0]}
    times = [[1, None, 2], [3, 4, 5]]
    shop = read(json.dumps({"times": times, "calendar": "Mon-Fri 06:00-14:00"} | rules | dates))
    assert shop == sb.HybridFlowShop(
        times,
        **rules,
        release_dates=[9, 0],
        start=datetime(2026, 3, 2, 6),
        calendar=sb.Calendar("Mon-Fri 06:00-14:00"),
    )


@pytest.mark.parametrize("stages", [None, [3, 1, 2], [4]])
def test_generated_plants_read_back(tmp_path, stages):
    shop = sb.generate("plant", 30, stages=stages, release_dates=True, due_dates="pv")
    save_shop(shop, tmp_path / "plant.json")
    assert sb.read(tmp_path / "plant.json") == shop
    assert shop != sb.generate(
        "plant", 30, seed=1, stages=stages, release_dates=True, due_dates="pv"
    )


@pytest.mark.parametrize(
    ("path", "record"),
    [("hybrid_pan/pra0001_50x5_c3.txt", 961), ("parallel_setups/I_6_2_S_1-9_1.txt", 74)],
)
def test_public_files_are_in_the_table(path, record):
    assert sb.analyze(sb.read(public(path)))["best_known"] == record
