"""A workbook is read as a spreadsheet shows it."""

import io
import re
import zipfile
from datetime import datetime, time

import openpyxl
import pytest
from layouts import LINE, TIMES, beside
from sheets import rows_of, warnings_in, workbook

import shopbeam as sb


def styled(change, **sheets):
    book = openpyxl.load_workbook(
        io.BytesIO(workbook(**{t: rows_of(c) for t, c in sheets.items()}))
    )
    change(book)
    book.save(content := io.BytesIO())
    return content.getvalue()


def formatted(table, **formats):
    def change(book):
        for letter, code in formats.items():
            for cell in book.active[letter][1:]:
                cell.number_format = code

    return styled(change, Orders=table)


def rezipped(content, change):
    with zipfile.ZipFile(copy := io.BytesIO(), "w") as archive:
        source = zipfile.ZipFile(io.BytesIO(content))
        for name in source.namelist():
            archive.writestr(name, change(source.read(name)))
    return copy.getvalue()


def ods(*rows):
    spaces = " ".join(
        f'xmlns:{own}="urn:oasis:names:tc:opendocument:xmlns:{own}:1.0"'
        for own in ("office", "table", "text")
    )
    body = "".join(f"<table:table-row>{''.join(row)}</table:table-row>" for row in rows)
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Orders">{body}</table:table>'
            f"</office:spreadsheet></office:body></office:document-content>",
        )
    return content.getvalue()


def cell(shown, value=None, rows=1):
    kind = '"string"' if value is None else f'"float" office:value="{value}"'
    spans = f'table:number-rows-spanned="{rows}"'
    text = f"<text:p>{shown}</text:p>"
    return f"<table:table-cell office:value-type={kind} {spans}>{text}</table:table-cell>"


def test_a_merged_cell_holds_for_each_of_its_rows(read):
    content = styled(lambda book: book.active.merge_cells("D2:D3"), Orders=beside("Due", "60;;90"))
    assert read(content).due_dates.tolist() == [60, 60, 90]


def test_a_merged_title_and_header_stay_what_they_are(read):
    def change(book):
        book.active.merge_cells("A1:C1")
        book.active.merge_cells("A2:A3")

    shop = read(styled(change, Orders="Week 9|Order,Cut,Pack|,min,min|A,12,7|B,25,14|C,18,5"))
    assert (shop.times.tolist(), shop.unit) == (TIMES, "minutes")


def test_formats_give_units_and_leading_zeros(read):
    shop = read(
        formatted("Order,Bake,Pack|41,1.5,30|107,2,45", A='"WO-"00000', B='0.0" h"', C=r"0\ \m\i\n")
    )
    assert (shop.job_names, shop.times.tolist()) == (
        ("WO-00041", "WO-00107"),
        [[90, 30], [120, 45]],
    )


def test_a_format_s_other_unit_is_no_time(read):
    with pytest.raises(sb.InputError, match=r"'Load'.* is in kg"):
        read(formatted(beside("Load", "10;20;30"), D='#,##0" kg"'))


def test_an_ods_file_shows_the_same(read):
    header = map(cell, ("Order", "Bake", "Pack (min)", "Due"))
    first = cell("007", 7), cell("1,5 h", 1.5), cell("30", 30), cell("200", 200, rows=2)
    second = cell("008", 8), cell("2,0 h", 2), cell("45", 45), "<table:covered-table-cell/>"
    shop = read(ods(header, first, second))
    assert (shop.job_names, shop.due_dates.tolist()) == (("007", "008"), [200, 200])
    assert shop.times.tolist() == [[90, 30], [120, 45]]


def test_a_duration_of_a_whole_day(read):
    rows = [["Order", "Soak"], ["A", datetime(1900, 1, 1)], ["B", time(6)]]
    assert read(workbook(Orders=rows), unit="hours").times.tolist() == [[24], [6]]


def test_a_hidden_sheet_gives_way_to_one_that_is_shown(read, caplog):
    def change(book):
        book["Orders"].sheet_state, book.active = "hidden", 1

    assert read(styled(change, Orders=LINE.replace("12", "99"), Today=LINE)).times.tolist() == TIMES
    assert "'Orders': it is hidden" in warnings_in(caplog)[0]


def test_formulas_that_were_never_calculated_are_not_zero(read, caplog):
    plain = workbook(Orders=rows_of("Order,Cut,Pack|A,4,=B2*2|B,5,=B3*2"))
    zeros = rezipped(plain, lambda part: re.sub(rb"<v ?/>|<v></v>", b"<v>0</v>", part))
    with pytest.raises(sb.InputError, match=r"row 2, column 3: .* formula"):
        read(zeros)
    read(rezipped(zeros, lambda part: part.replace(b'fullCalcOnLoad="1"', b"")))
    assert "every formula gives 0" in warnings_in(caplog)[0]
    assert read(rezipped(zeros, lambda part: part.replace(b"<v>0</v>", b"<v>8</v>", 1))).jobs == 2


def test_an_instance_is_picked_by_its_name_before_its_position(read):
    text = "instance 0\n3 2\n1 2\n3 4\n5 6\ninstance 1\n3 2\n7 8\n9 1\n2 3\n"
    assert read(text, instance=1).times[0].tolist() == [7, 8]


def test_json_with_its_own_key_for_the_stages(read):
    text = '{"n_stages": 2, "machines_per_stage": [2, 1], "durations": [[1, 2], [3, 4], [5, 6]]}'
    assert read(text, strict=True).stages == (2, 1)


def test_json_dates_take_the_due_time(read):
    text = '{"times": [[1]], "unit": "hours", "due_dates": ["2026-03-02"]}'
    assert read(text, start="2026-03-02 06:00", due_time=time(17)).due_dates.tolist() == [11]
