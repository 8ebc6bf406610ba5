"""Instances among bounds, answers and other keys, and workbooks of each format."""

import io
import json

import openpyxl
import pytest
from support import SAMPLES

import shopbeam as sb

TIMES = [[15, 27, 8], [38, 3, 11], [21, 9, 30], [6, 14, 19]]
BY_JOB = "15 27 8\n38 3 11\n21 9 30\n6 14 19\n"
BY_MACHINE = "15 38 21 6\n27 3 9 14\n8 11 30 19\n"
OTHER = "2 3\n1 2 3\n4 5 6\n"


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (f"4 3\n120 104\n{BY_MACHINE}", {}),
        (f"4 3\n120\n{BY_JOB}", {}),
        (f"4 3\n9876543 120 104\n{BY_JOB}", {}),
        (f"4 3 120\n{BY_JOB}", {}),
        (f"4 3 120 104\n{BY_MACHINE}", {}),
        (f"4 3\n{BY_JOB}120\n", {}),
        (f"4 3\n{BY_JOB}120\n4 1 3 2\n", {}),
        (f"4 3\n{BY_MACHINE}\nbounds:\n120 104\n", {}),
        (f"4 3\n{BY_JOB}optimal makespan 120\n", {}),
        (
            f"a:\n{OTHER}\nbest:\n14\n1 2\n\nb:\n4 3\n{BY_JOB}\nbest:\n120\n3 0 2 1\n",
            {"instance": 2},
        ),
        (f"a:\n{OTHER}\nb:\n4 3\n{BY_JOB}", {"instance": "b"}),
        (f"{OTHER}14\n4 3\n{BY_JOB}120\n", {"instance": 2}),
        (f"instance a (best 14)\n{OTHER}instance b (best 120)\n4 3\n{BY_JOB}", {"instance": "b"}),
        (f"3 4\n{BY_MACHINE}", {"rows": "machines"}),
        (f"3 4\n{BY_JOB}", {"rows": "jobs"}),
        (f"machines jobs\n3 4\n{BY_MACHINE}", {}),
        (f"# m n\n3 4\n{BY_JOB}", {}),
        (json.dumps({"processing_times": TIMES, "source": "drawn", "best": 120}), {}),
        (json.dumps({"n": 4, "m": 3, "p": list(zip(*TIMES, strict=True))}), {}),
        (json.dumps([{"jobs": 1, "data": [[1]]}, {"jobs": 4, "data": TIMES}]), {"instance": 2}),
        (json.dumps({"a": {"times": [[1]]}, "b": {"times": TIMES}}), {"instance": "b"}),
        (json.dumps({"instances": [{"name": "b", "matrix": TIMES}]}), {}),
        ("% data\nn = 4; m = 3;\nduration = [|15, 27, 8|38, 3, 11\n|21, 9, 30|6, 14, 19|];\n", {}),
        (f"m = 3;\nn = 4;\np = array2d(1..n, 1..m, {[x for row in TIMES for x in row]});", {}),
        ("3 4\n" + "".join(f"0 {a} 1 {b} 2 {c}\n" for a, b, c in TIMES), {"rows": "jobs"}),
        (f"nbJobs = 4;\ntime = {TIMES};\n", {}),
        (f"jobs = 4\nmachines = 3\n\ntimes =\n{BY_MACHINE}", {}),
    ],
)
def test_the_instance_is_found(read, content, options):
    assert read(content, **options) == sb.FlowShop(TIMES)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"4 3\n{BY_JOB}setup times\n0 1 2\n", "line 6 begins a section 'setup times'"),
        (f"4 3\n{BY_JOB}due dates\n1 3 2 4\n", "section 'due dates'"),
        (f"4 3\n{BY_JOB}50 90 70 60\n", "line 6 has 4 numbers"),
        (f"jobs = 4\ntimes =\n{BY_JOB}changeover =\n0 1\n1 0\n", "'changeover' holds setups"),
        ("2\n3\n40417733\n0\n190\n48 27 54\n1\n230\n60 48 30\n", "no layout that shopbeam knows"),
        ("param n := 2;\nparam p : 1 2 :=\n1 5 6\n2 8 9;\n", "AMPL"),
        ("n = 2;\np = [i + j | i in 1..n];\n", "MiniZinc"),
        (json.dumps({"a": TIMES, "b": TIMES}), "found 'a' and 'b'"),
        (json.dumps({"jobs": 9, "a": TIMES}), "fits no size"),
        (json.dumps({"a": TIMES[:2]}), "--rows jobs or --rows machines"),
        (json.dumps({"a": TIMES, "lags": [1, 2]}), "the key 'lags' is unknown"),
    ],
)
def test_a_refusal_names_its_cause(read, content, message):
    with pytest.raises(sb.InputError, match=message):
        read(content)


def test_a_header_that_may_give_the_machines_first_gets_a_warning(read, caplog):
    assert read(f"3 4\n{BY_MACHINE}").jobs == 3
    assert caplog.messages[0].startswith("warning")
    assert caplog.messages[0].endswith("give --rows machines")


def test_other_keys_give_dates_and_weights(read):
    shop = read(json.dumps({"p": TIMES[:2], "deadlines": [50, 90], "w": [1, 2]}))
    assert shop == sb.FlowShop(TIMES[:2], due_dates=[50, 90], weights=[1, 2])


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_older_and_open_workbooks(caplog, suffix):
    path = SAMPLES / f"orders.{suffix}"
    shop = sb.read(path, sheet="Orders", start="2026-03-02 06:00")
    assert (shop.times.tolist(), shop.due_dates.tolist()) == ([[35, 90], [20, 1.5]], [420, 1440])
    assert "hidden rows were read like the others: 3" in caplog.text
    with pytest.raises(sb.InputError, match="row 2, column 3: the cell holds an error"):
        sb.read(path, sheet="Broken")


def test_hidden_rows_and_columns_are_said(read, caplog):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in TIMES:
        book.active.append(row)
    book.active.row_dimensions[2].hidden = book.active.row_dimensions[9].hidden = True
    book.active.column_dimensions["C"].hidden = True
    book.save(content)
    assert read(content.getvalue()).times.tolist() == TIMES
    assert [line.rpartition(".csv: ")[2] for line in caplog.messages] == [
        "hidden rows were read like the others: 2",
        "hidden columns were read like the others: 3",
    ]


def test_a_damaged_old_workbook(read):
    with pytest.raises(sb.InputError, match="no readable xlsx, ods or xls"):
        read((SAMPLES / "orders.xls").read_bytes()[:700])


def test_records_beside_a_name_and_a_size(read):
    jobs = [{"id": f"J{job}", "processing_times": own} for job, own in enumerate(TIMES)]
    assert read(json.dumps({"name": "x", "machines": 3, "jobs": jobs})).times.tolist() == TIMES
