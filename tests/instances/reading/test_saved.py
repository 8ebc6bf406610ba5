"""A saved reading is followed exactly, and says so when it no longer fits."""

from decimal import Decimal

import pytest
from layouts import LAYOUTS, LINE, START, TIMES, beside
from sheets import facts, saved, warnings_in
from support import TESTS

import shopbeam as sb
from shopbeam.instances.reading.toml_format import to_toml
from shopbeam.instances.understanding import understand
from shopbeam.model.shop import order_columns

SAMPLE = TESTS / "samples" / "reading-1.toml"
EXPORT = {
    "tilaukset": "Viikko 10|Nro,Tuote,Kpl,Pvm,Tila,Asiakas|7,ovi,20,02.03.2026,auki,X|"
    "8,ovi,5,02.03.2026,valmis,Y|9,hylly,10,03.03.2026,auki,Z",
    "vaiheet": "Tuote,Sahaus,Maalaus|ovi,300,40|hylly,120,30",
    "vaihdot": "Mistä,Mihin,Aika|muu,ovi,15|ovi,hylly,4",
    "vuorot": "Päivät,Alku,Loppu,Laji|ma-pe,06:00,18:00,|ma-pe,11:00,12:00,tauko",
}
FRAMED = {
    "titles, comments and a total": "Week 9|Job,Cut,Pack|A,12,7|# ask first|B,25,14|C,18,5|"
    "Total,55,26||Printed on Monday",
    "a row of units": "Job,Cut,Pack|,min,min|A,12,7|B,25,14|C,18,5",
    "a row a machine": "Machine,A,B,C|Cut,12,25,18|Pack,7,14,5",
    "no header": "12,7|25,14|18,5",
    "notes beside it": "Job,Cut,Pack,,,|A,12,7,,Crew:,4|B,25,14,,,|C,18,5,,,",
    "a sum with no name": "Job,Cut,Pack|A,12,7|B,25,14|C,18,5|,55,26",
}


def reading_of(path, **options):
    (file := path.with_name("reading.toml")).write_text(to_toml(understand(path, options).reading))
    return file


def edited(file, old, new, place=None):
    assert old in file.read_text()
    (place := place or file).write_text(file.read_text().replace(old, new))
    return place


@pytest.mark.parametrize("name", [*LAYOUTS, *FRAMED])
def test_a_saved_reading_gives_the_same_shop_with_no_guess(tmp_path, monkeypatch, name):
    tables, _, options, _ = LAYOUTS.get(name, (FRAMED.get(name), None, {}, None))
    path = saved(tmp_path, tables)
    guessed, file = sb.read(path, **options), reading_of(path, **options)
    monkeypatch.delattr("shopbeam.instances.understanding.guess_reading")
    followed = sb.read(path, reading=file, start=options.get("start"))
    assert (facts(followed), order_columns(followed)) == (facts(guessed), order_columns(guessed))
    assert name in LAYOUTS or followed.times.tolist() == TIMES


@pytest.mark.parametrize("as_workbook", [False, True])
def test_version_1_reads_an_export_in_any_language(tmp_path, as_workbook):
    shop = sb.read(saved(tmp_path, EXPORT, as_workbook), reading=SAMPLE, strict=True, **START)
    assert (shop.job_names, shop.machine_names) == (("7", "9"), ("Sahaus", "Maalaamo"))
    assert shop.times.tolist() == [[10, 30], [2, 20]]
    assert shop.setup_times[1].tolist() == [[0, 4], [15, 0]]
    assert shop.due_dates.tolist() == [600, 1260]
    assert dict(order_columns(shop))["Asiakas"] == ("X", "Z")


def test_it_serves_next_week(tmp_path):
    file = reading_of(saved(tmp_path, beside("Status", "Open;Open;Open")))
    later = saved(tmp_path, "Status,Pack (min),Order,Cut (min)|Done,1,D,2|Open,3,E,4")
    shop = sb.read(later, reading=file, strict=True)
    assert (shop.job_names, shop.machine_names) == (("E",), ("Cut (min)", "Pack (min)"))
    assert shop.times.tolist() == [[4, 3]]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"vaiheet": EXPORT["vaiheet"].replace("Sahaus", "Saha")},
            "vaiheet.csv: the column 'Sahaus' .* missing",
        ),
        ({"vuorot": None}, "the sheet 'vuorot' is missing"),
        ({"tilaukset": "Uusi|" + EXPORT["tilaukset"]}, "set header_row = 3"),
        (
            {"vaiheet": beside("Pakkaus", "1;2", EXPORT["vaiheet"])},
            "'Pakkaus'.* not in the reading",
        ),
        ({"lomat": "Pvm|03.03.2026"}, "lomat.csv is not in the reading"),
    ],
)
def test_it_says_what_no_longer_fits(tmp_path, changes, message):
    tables = {title: own for title, own in (EXPORT | changes).items() if own}
    with pytest.raises(sb.InputError, match=message):
        sb.read(saved(tmp_path, tables), reading=SAMPLE, strict=True, **START)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version = 1", "version = 2", "version 2 is unknown"),
        ("version = 1", "", "needs the line"),
        ('"quantity"', '"quantty"', "did you mean quantity"),
        ('"label"', '"due"', "both have the role due"),
        ("applies_to", "applies", "table 3: the key 'applies' is unknown"),
        ("header_row = 2", 'header_row = "2"', "a whole number"),
        ('"17:00"', '"late"', "due_time must be"),
        ("[[table]]", "[[table]", "no TOML"),
    ],
)
def test_a_wrong_reading_is_refused(tmp_path, old, new, message):
    with pytest.raises(sb.InputError, match=f"wrong.toml: .*{message}"):
        sb.read(saved(tmp_path, EXPORT), reading=edited(SAMPLE, old, new, tmp_path / "wrong.toml"))


def test_flags_must_agree_with_it(tmp_path):
    path, given = saved(tmp_path, EXPORT), START | {"reading": SAMPLE}
    assert sb.read(path, **given, unit="min", due_column="pvm", ignore_columns=["Tila"]).jobs == 2
    for flag, value in ("unit", "hours"), ("due_column", "Kpl"), ("rows", "machines"):
        with pytest.raises(sb.InputError, match=f"does not agree with --{flag.replace('_', '-')}"):
            sb.read(path, **given, **{flag: value})


def test_settings_agree_in_any_form(tmp_path):
    path = saved(tmp_path, beside("Due", "20;50;70"))
    file = reading_of(path, max_tardiness=Decimal("30.1"))
    assert sb.read(path, reading=file, max_tardiness=Decimal("30.1")).max_tardiness == 30.1
    assert sb.read(path, stages=iter([2, 1])).stages == (2, 1)


def test_a_doubt_stays_in_it_until_it_is_settled(tmp_path):
    file = reading_of(path := saved(tmp_path, beside("Priority", "1;2;3")))
    with pytest.raises(sb.InputError, match=r"'Priority' is still \"\?\""):
        sb.read(path, reading=file)
    assert sb.read(path, reading=edited(file, '= "?"', '= "weight"')).weights.tolist() == [1, 2, 3]


def test_strict_stops_at_a_warning_until_the_reading_settles_it(tmp_path, caplog):
    file = reading_of(path := saved(tmp_path, beside("Tool", "T;U;T")))
    for options in {}, {"reading": file}:
        with pytest.raises(sb.InputError, match=r"--strict.*'Tool'.*not modelled"):
            sb.read(path, strict=True, **options)
    assert sb.read(path, strict=True, reading=edited(file, '= "unmodelled"', '= "label"')).jobs == 3
    assert warnings_in(caplog) == []
    assert sb.read(saved(tmp_path, LINE), strict=True).jobs == 3
