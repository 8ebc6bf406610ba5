import io
import json
import logging
import zipfile
from datetime import datetime, time, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest
from sheets import LONG, PLAIN, ROWS, TIMES, text, with_column, workbook
from support import ROOT

import shopbeam as sb

NAMED = {
    "plain": PLAIN,
    **{
        name: PLAIN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
    },
    **{f"line ends {end!r}": PLAIN.replace("\n", end) for end in ("\r\n", "\r")},
    **{f"separator {mark!r}": text(ROWS, mark) for mark in (";", "\t", "|", " ", " , ")},
    "declared separator": "sep=;\n" + text(ROWS, ";"),
    "quoted": text([f'"{cell}"' for cell in row] for row in ROWS),
    "markdown": text([["", *row, ""] for row in (ROWS[0], ["---"] * 4, *ROWS[1:])], "|"),
    "titles": "Orders for week 12\nPrinted:,2026-03-02\nWeek,12\n\n" + PLAIN,
    "padded title and gaps": "Orders,,,,,\n,,,,,\n"
    + text(["", *row[:2], "", *row[2:]] for row in ROWS),
    "comments": "# made by the planning office, on Monday\n" + PLAIN.replace("C,", "# rush\nC,"),
    "footnote": PLAIN + "\nAll times are estimates\n",
    "capitals": PLAIN.replace("job", "JOB"),
    "blank corner": PLAIN.replace("job", ""),
    "total row": PLAIN + "Total,223,192,169\n",
    "total row in another language": PLAIN + "Összesen,223,192,169\n",
    "total row with no name": PLAIN + ",223,192,169\n",
    "total column": with_column("Total time", [149, 175, 75, 185]),
    "total column in another language": with_column("Összesen", [149, 175, 75, 185]),
    "notes": with_column("Customer", ["Mill", "Farm", "", "Farm"], 1),
    "row numbers": with_column("No.", [1, 2, 3, 4], 0),
    "a frame's index": with_column("", [0, 1, 2, 3], 0),
    "a row a machine": text(zip(*ROWS, strict=True)).replace("job", "machine"),
    "a row a machine, by its labels": text(zip(*ROWS, strict=True)).replace("job", ""),
    "long": text([("job", "machine", "time"), *LONG]),
    "long by machine": text(
        [
            ("Duration", "Station", "Order"),
            *(row[::-1] for row in sorted(LONG, key=lambda r: ROWS[0].index(r[1]))),
        ]
    ),
    "long with steps": text(
        [
            ("job", "machine", "time", "step"),
            *((*row, ROWS[0].index(row[1])) for row in sorted(LONG)),
        ]
    ),
    "long in another language": text([("munka", "gép", "idő"), *LONG]),
    "long with no header": text(LONG),
    "workbook": workbook(
        Notes=[["Read me"]],
        Orders=[
            ["Title"],
            [],
            ROWS[0],
            *([job, *row] for job, row in zip("ABCD", TIMES, strict=True)),
        ],
    ),
    "JSON arguments": json.dumps(
        {"times": TIMES, "job_names": list("ABCD"), "machine_names": ROWS[0][1:]}
    ),
    "JSON records": json.dumps(
        [
            dict(zip(ROWS[0], [job, *row], strict=True))
            for job, row in zip("ABCD", TIMES, strict=True)
        ]
    ),
    "JSON rows": json.dumps(ROWS),
    "JSON columns": pd.DataFrame(TIMES, list("ABCD"), ROWS[0][1:]).to_json(),
}


@pytest.mark.parametrize("form", NAMED)
def test_each_form_gives_the_same_shop(read, form):
    assert read(NAMED[form]) == sb.FlowShop(
        TIMES, job_names=list("ABCD"), machine_names=ROWS[0][1:]
    )


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (text(TIMES), {}),
        (text(TIMES, " "), {}),
        (text(zip(*TIMES, strict=True)), {"rows": "machines"}),
        (text([(4, 3), *TIMES]), {}),
        (text([ROWS[0][1:], *TIMES]), {}),
        (text(ROWS[1:]), {}),
        (text([("job", 1, 2, 3), *ROWS[1:]]), {}),
        (text([(0, 1, 2), *TIMES]), {"header": True}),
        (json.dumps(TIMES), {}),
        (with_column("Quantity", [1, 2, 3, 5]), {"ignore_columns": ["quantity"]}),
        (PLAIN.replace("Cut", "Setup"), {"machine_columns": "Setup"}),
        *(
            (
                text(
                    [
                        (header, "Cut", "Weld", "Paint"),
                        *((job, *row) for job, row in zip(ids, TIMES, strict=True)),
                    ]
                ),
                {},
            )
            for header, ids in (
                ("Auftrag", [7, 3, 90, 4]),
                ("Tilaus", [1, 2, 3, 4]),
                ("Agizo", [40213, 40877, 39002, 41000]),
                ("#", [9, 2, 4, 1]),
            )
        ),
    ],
)
def test_forms_with_fewer_labels(read, content, options):
    assert read(content, **options).times.tolist() == TIMES


def test_data_frames():
    frame = pd.DataFrame(TIMES, columns=ROWS[0][1:]).assign(
        due_date=[1.5, 2, 3, 4], order=list("ABCD")
    )
    for source in frame, frame.set_index("order"):
        shop = sb.read(source)
        assert (shop.times.tolist(), shop.job_names, shop.due_dates[0]) == (
            TIMES,
            tuple("ABCD"),
            1.5,
        )
    assert sb.read(pd.DataFrame(TIMES[:2])).times.tolist() == TIMES[:2]


@pytest.mark.parametrize(
    ("cells", "options", "times"),
    [
        (["1,5", "2"], {}, [1.5, 2]),
        (["1.234,5", "2.000"], {}, [1234.5, 2000]),
        (["1,234.5", "2,000"], {}, [1234.5, 2000]),
        (["1 234", "1'000"], {}, [1234, 1000]),
        (["1,234", "2"], {"decimal": ","}, [1.234, 2]),
        (["1,234", "2"], {"decimal": "."}, [1234, 2]),
        (["1:30", "26:00:30"], {}, [90, 1560.5]),
        (["0:20", "2"], {"unit": "hours"}, [1 / 3, 2]),
        (["1e2", "-"], {}, [100, 0]),
    ],
)
def test_numbers_as_people_write_them(read, cells, options, times):
    assert read(text([("job", "M1", "M2"), ("A", *cells)], ";"), **options).times.tolist() == [
        times
    ]


def test_units_in_headers_are_brought_together(read):
    shop = read("job,Cut (min),Dry (h)\nA,5,1.5\n")
    assert (shop.times.tolist(), shop.unit) == ([[5, 90]], "minutes")


def test_duration_and_date_cells(read):
    row = ["A", time(1, 30), timedelta(hours=26), datetime(2026, 3, 3, 6)]
    shop = read(workbook(Plan=[["job", "M1", "M2", "due"], row]), start="2026-03-02 06:00")
    assert (shop.times.tolist(), shop.due_dates.tolist()) == ([[90, 1560]], [1440])


@pytest.mark.parametrize(
    ("dates", "options", "hours"),
    [
        (["2026-03-04", "2026-03-01T12:20"], {}, [48, -35 / 3]),
        (["04.03.2026", "5.3.26 06:00"], {}, [48, 78]),
        (["04/03/2026", "13/03/2026"], {}, [48, 264]),
        (["03/04/2026", "03/13/2026 1:00 PM"], {}, [48, 277]),
        (["03/04/2026", "03/05/2026"], {"date_order": "mdy"}, [48, 72]),
        (["4 Mar 2026", "March 5 2026"], {}, [48, 72]),
    ],
)
def test_due_dates_on_the_calendar(read, dates, options, hours):
    content = text([("job", "M1", "Due date"), ("A", 1, dates[0]), ("B", 2, dates[1])])
    assert read(content, start="2026-03-02", unit="h", **options).due_dates.tolist() == hours


@pytest.mark.parametrize(("encoding", "name"), [("cp1252", "Größe"), ("cp1251", "Корпус")])
def test_code_pages(read, encoding, name):
    assert read(PLAIN.replace("A", name).encode(encoding)).job_names[0] == name


def test_what_was_understood_is_said(read, caplog):
    caplog.set_level(logging.INFO, "shopbeam")
    shop = read(
        with_column("Importance", [1, 2, 2, 1]).replace("79", ""), weight_column="importance"
    )
    assert (shop.times[0, 1], shop.weights.tolist()) == (0, [1, 2, 2, 1])
    for part in "4 jobs on 3 machines", "a row is a job", "weights from column 5 ('Importance')":
        assert part in caplog.records[0].getMessage()
    assert "1 empty cell counts as zero time, first for job A on machine Weld" in caplog.text
    assert read(PLAIN.replace("79", ""), problem="parallel").times[0, 1] == np.inf


def bomb():
    content = io.BytesIO()
    with (
        zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/big.xml", "w") as part,
    ):
        for _ in range(513):
            part.write(bytes(2**20))
    return content.getvalue()


def far_cell():
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(content)
    return content.getvalue()


DATES = ["01/02/2026", "03/04/2026", "05/06/2026", "07/08/2026"]
REFUSED = [
    (PLAIN.replace("79", "7x"), {}, r"row 2, column 3 \('Weld'\): the time '7x' is not a number"),
    (PLAIN.replace("79", "-79"), {}, "row 2, column 3 .* is negative"),
    (
        text(zip(*ROWS, strict=True)).replace("job", "machine").replace("79", "?"),
        {},
        r"row 3 \('Weld'\), column 2",
    ),
    (PLAIN.replace(",79", ""), {}, "row 2 has 3 cells"),
    (PLAIN.replace("79", "7,9"), {}, "row 2, column 5: this cell has no header"),
    (PLAIN.replace("B", "A"), {}, "row 3, column 1 .* is also in row 2"),
    (PLAIN.replace("B", "#B"), {}, "row 3 could be a job or a comment"),
    (PLAIN.replace("79", "1:30"), {}, "--unit"),
    (PLAIN.replace(",", ";").replace("79", "1.234"), {}, "--decimal"),
    (with_column("Priorität", [1, 2, 3, 5]), {}, "'Priorität'.* does not model.*--weight-column"),
    (with_column("Setup oven", [1, 2, 3, 5]), {}, "looks like setups.*--ignore-column"),
    (with_column("weight (kg)", [1, 2, 3, 5]), {}, "is in kg.*--ignore-column"),
    (with_column("Ship", DATES), {}, "holds dates.*--due-column 'Ship'"),
    (with_column("Due", DATES), {}, "need --start DATETIME and --unit"),
    (with_column("Due", DATES), {"start": "2026-01-01", "unit": "h"}, "--date-order"),
    (with_column("Weight", [1, "", 3, 4]), {}, "row 3, column 5 .* is missing"),
    (text([("Agizo", "M1", "M2"), (7, 1, 2), (3, 5, 6)]), {}, "ids or times.*--job-column"),
    (text(zip(*TIMES, strict=True)), {}, "--rows jobs or --rows machines"),
    (text([(0, 1, 2), *TIMES]), {}, "--header or --no-header"),
    (text([("job", "machine", "time"), *LONG, LONG[0]]), {}, "row 14, column 2 .* twice"),
    (text([("job", "machine", "time"), *LONG[:3], *LONG[:2:-1]]), {}, "different orders"),
    (PLAIN, {"due_column": "when"}, "--due-column 'when' is no column"),
    (PLAIN, {"sheet": "x"}, "--sheet does not apply"),
    (workbook(One=TIMES, Two=TIMES), {}, "--sheet from One, Two"),
    (workbook(One=[[1, "=A1+1"], [2, 3], [4, 5]]), {}, "row 1, column 2: .* no saved value"),
    (workbook(One=[[1, "#REF!"], [2, 3], [4, 5]]), {}, "row 1, column 2: the cell holds an error"),
    (workbook(One=TIMES)[:200], {}, "no readable xlsx"),
    (far_cell(), {}, "past the limit"),
    ('{"times": [[1]], "blockng": true}', {}, "the key 'blockng' is unknown"),
    ('{"times": [[1]], "times": [[2]]}', {}, "given twice"),
    ('{"times": [[1]', {}, "row 1, column 15: this is not JSON"),
    ("[" * 10**5, {}, "nested deeper"),
    ("999999999 50\n1 2 3\n", {}, "999,999,999 jobs is past the limit"),
    ("", {}, "holds no times"),
    (bytes(range(256)), {}, "not a text file"),
]


@pytest.mark.parametrize(
    ("content", "options", "message"), REFUSED, ids=[case[2] for case in REFUSED]
)
def test_what_is_wrong_or_unclear_is_named(read, content, options, message):
    with pytest.raises(sb.InputError, match=f"orders.csv: .*{message}"):
        read(content, **options)


def test_files_past_the_limits(read, tmp_path):
    with pytest.raises(sb.InputError, match="unpacks to more than"):
        read(bomb())
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(2**31)
    with pytest.raises(sb.InputError, match="larger than the limit"):
        sb.read(tmp_path / "huge.csv")


def test_the_examples():
    orders = sb.read(ROOT / "examples/orders.csv", start="2026-03-02 06:00")
    assert (orders.times[3].tolist(), orders.due_dates[0], orders.weights[1]) == (
        [40, 60, 0, 35],
        420,
        3,
    )
    assert sb.read(ROOT / "examples/bakery.csv").times[0].tolist() == [25, 90, 45]
    assert sb.read(ROOT / "examples/presses.csv", problem="parallel").times[0].tolist() == [
        6.5,
        7.25,
        np.inf,
    ]


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.slow
def test_a_table_is_read_as_written_or_refused(read, seed):
    random, readable = np.random.default_rng(seed), 0

    def pick(*options):
        return options[random.integers(len(options))]

    for _ in range(60):
        jobs, machines = random.integers(1, 9), random.integers(1, 6)
        times = random.integers(0, pick(10, 100, 5000), (jobs, machines)) / pick(1, 1, 4)
        separator, due = pick(",", ";", "\t"), pick(None, random.integers(0, 900, jobs))
        names = pick(
            [f"J{j}" for j in range(jobs)],
            list("abcdefgh")[:jobs],
            random.permutation(900)[:jobs] + 1,
        )
        header = pick(
            [f"M{m}" for m in range(machines)], ["Saw", "Kiln", "Vat", "Lathe", "Bay"][:machines]
        )
        rows = [
            ["Job", *header],
            *(
                [name, *(f"{time:g}" for time in row)]
                for name, row in zip(names, times, strict=True)
            ),
        ]
        if due is not None:
            rows = [[*row, cell] for row, cell in zip(rows, ["Due", *due], strict=True)]
        if pick(False, True):
            rows.append(
                ["Total", *(f"{total:g}" for total in times.sum(axis=0)), *[""] * (due is not None)]
            )
        if pick(False, True):
            rows = [
                ["Machine", *column[1:]] if column[0] == "Job" else column
                for column in zip(*rows, strict=True)
            ]
        content = pick("", "Week 12\n", "# plan\n\n") + text(rows, separator)
        content = content.replace(".", pick(".", ",")) if separator != "," else content
        try:
            shop = read(content.encode(pick("utf-8", "utf-16")))
        except sb.InputError:
            continue
        readable += 1
        assert shop.times.tolist() == times.tolist(), content
        assert np.array_equal(shop.due_dates, due), content
    assert readable > 50


@pytest.mark.parametrize("form", ["plain", "long", "JSON records", "JSON arguments", "workbook"])
def test_a_damaged_file_gives_a_shop_or_an_input_error(read, form):
    random, whole, refused = np.random.default_rng(0), NAMED[form], 0
    for _ in range(300):
        content = bytearray(whole if isinstance(whole, bytes) else whole.encode())
        for at in random.integers(0, len(content), 2):
            content[at : at + random.integers(3)] = (
                random.choice(list(b'\n,;"#:-.e[{ 09x\xff'), random.integers(3))
                .astype(np.uint8)
                .tobytes()
            )
        try:
            assert read(bytes(content)).jobs > 0
        except sb.InputError:
            refused += 1
    assert refused > 30


@pytest.mark.parametrize("header", [[], [("job", "machine", "time")], [("Wat", "Waar", "Hoelang")]])
@pytest.mark.parametrize("time", ["#N/A", "#DIV/0!", "about 5", "\uff15\uff14"])
def test_an_unreadable_first_time_is_no_header(read, header, time):
    with pytest.raises(sb.InputError, match=f"row {len(header) + 1}, column 3.*not a number"):
        read(text([*header, ("A", "Cut", time), *LONG[1:]]))


def test_a_first_job_without_times_is_no_header(read):
    with pytest.raises(sb.InputError, match=r"row 2, column 2.*not a number"):
        read(PLAIN.replace("54,79,16", "tbd,later,ask"))


def test_a_long_table_joins_spellings_of_one_name_unless_they_collide(read):
    header = "job", "machine", "time"
    shop = read(text([header, *LONG[:4], ("b", "WELD", 3), *LONG[5:]]))
    assert (shop.times.tolist(), shop.job_names) == (TIMES, tuple("ABCD"))
    shop = read(text([header, *LONG]).replace("B,", "a,"))
    assert (shop.times.tolist(), shop.job_names) == (TIMES, tuple("AaCD"))
