"""A plant's tables are joined into the shop that they describe."""

from datetime import date, datetime, time

import numpy as np
import pytest
from sheets import workbook
from support import ROOT

import shopbeam as sb
from shopbeam.model.shop import order_columns
from shopbeam.reports.template import START as TEMPLATE_START
from shopbeam.reports.template import template

START = datetime(2026, 3, 6, 8)
TABLES = {
    "orders": "Order,Customer,Product,Quantity,Release,Due,Weight\n"
    "A,North,Red,120,,2026-03-06 16:00,2\nB,Depot,White,60,2026-03-06 10:00,2026-03-09 09:00,3\n"
    "C,North,red,80,,,1\n",
    "times": "Product,Mix (min/piece),Fill (pieces/h),Label (min/piece)\n"
    "Red,1.5,120,0.25\nBlue,1.2,120,0.25\nWhite,2,60,\n",
    "machines": "Machine,Stage,Speed\nMixer 1,Mix,1\nMixer 2,Mix,2\n"
    "Filler,Fill,1\nLabeller,Label,\n",
    "setups": "Stage,From,To,Time (min)\nMix,Red,White,60\nMix,White,Red,5\nMix,Blue,Red,20\n",
    "shifts": "Days,From,To\nMon-Fri,08:00,12:00\nMon-Fri,12:30,16:30\n",
}
MIXING, NONE = [[0, 60], [5, 0]], [[0, 0], [0, 0]]
PLANT = {
    "times": [[180, 90, 60, 30], [120, 60, 60, None], [120, 60, 40, 20]],
    "stages": [2, 1, 1],
    "stage_names": ["Mix", "Fill", "Label"],
    "machine_names": ["Mixer 1", "Mixer 2", "Filler", "Labeller"],
    "job_names": list("ABC"),
    "families": [0, 1, 0],
    "family_names": ["Red", "White"],
    "setup_times": [MIXING, MIXING, NONE, NONE],
    "release_dates": [0, 120, 0],
    "due_dates": [450, 540, None],
    "weights": [2, 3, 1],
    "calendar": sb.Calendar("Mon-Fri 08:00-12:00,12:30-16:30"),
    "start": START,
    "unit": "minutes",
}


@pytest.fixture
def plant(tmp_path):
    """Reads the tables with some changed, or with None left out, from a folder."""

    def plant(changes=(), **options):
        for old in tmp_path.glob("*.csv"):
            old.unlink()
        for title, content in (TABLES | dict(changes)).items():
            if content is not None:
                (tmp_path / f"{title}.csv").write_text(content)
        return sb.read(tmp_path, **({"start": START} | options))

    return plant


def changed(title, old, new):
    assert old in TABLES[title]
    return {title: TABLES[title].replace(old, new)}


def rows_of(content):
    return [line.split(",") for line in content.splitlines()]


SAME = {
    "as they are": {},
    "titles that say nothing": dict.fromkeys(TABLES)
    | dict(zip("abcde", TABLES.values(), strict=True)),
    "titles and notes": {
        t: f"Plant North\nPrinted:,2026-03-01\n\n{c}\nAsk the office\n" for t, c in TABLES.items()
    },
    "groups above a header, and a total": {
        "machines": f"Plant,,Figures\n{TABLES['machines']}Total,,4\n"
    },
    "a row of units with none": changed("machines", "Speed\n", "Speed\n,,-\n"),
    "wide brackets": changed("times", "(min/piece)", "\uff08min/piece\uff09"),
    "semicolons": {t: c.replace(",", ";").replace(".", ",") for t, c in TABLES.items()},
    "a product's time is a piece's": changed("times", "min/piece", "min"),
    "a column a product": {
        "times": "Stage,Red,White,Blue\nMix (min),1.5,2,1\nFill (min),0.5,1,1\nLabel (min),0.25,,\n"
    },
    "long times": {
        "times": "Product,Stage,Time (s)\nWhite,Fill,60\nWhite,Mix,120\n"
        "Red,Label,15\nRed,Mix,90\nRed,Fill,30\nBlue,Mix,9\n"
    },
    "times by order and by machine": {
        "times": "Order,Mixer 1,Mixer 2,Filler,Label\n"
        "C,120,120,40,20\nA,180,180,60,30\nB,120,120,60,-\n",
        **changed("setups", "Mix,Blue,Red,20\n", ""),
    },
    "machines out of order": changed(
        "machines", "Mixer 2,Mix,2\nFiller,Fill,1", "Filler,Fill,1\nMixer 2,Mix,2"
    ),
    "a matrix with stages": {"setups": "Stage,From \\ To,White,Red\nMix,Red,60,\nMix,White,0,5\n"},
    "a matrix with its stage in the title": {
        "setups": None,
        "Setups Mix": ",Red,White\nRed,0,60\nWhite,5,0\n",
    },
    "a turned matrix": {"setups": None, "setups_mix": "To/From,Red,White\nRed,0,5\nWhite,60,0\n"},
    "a matrix in other units": {
        "setups": None,
        "Setups Mix": "Changes (s)\n,Red,White\nRed,0,3600\nWhite,300,0\n",
    },
    "a column a stage": {"setups": "From,To,Mix (h),Fill (min)\nRed,White,1,0\nWhite,Red,0:05,\n"},
    "the narrower setup wins": {
        "setups": "Machine,From,To,Setup\nFiller,Red,White,0\n"
        ",Red,White,60\nLabel,Red,White,0\nMix,White,Red,5\n"
    },
    "shifts as people write them": {
        "shifts": "Shift,Days,Start,End\n1,Monday to Friday,8,12:00:00\n2,weekdays,12.30,4:30 PM\n"
    },
}


@pytest.mark.parametrize("form", SAME)
def test_each_form_gives_the_same_plant(plant, form):
    assert plant(SAME[form], unit="minutes") == sb.HybridFlowShop(**PLANT)


def test_a_workbook_with_typed_cells(read):
    sheets = {title.capitalize(): rows_of(content) for title, content in TABLES.items()}
    sheets["Shifts"][1][1:] = time(8), time(12)
    sheets["Orders"][1][3:6] = 120, None, datetime(2026, 3, 6, 16)
    shop = read(workbook(About=[["Read me"]], **sheets), start=START)
    assert shop == sb.HybridFlowShop(**PLANT)
    assert dict(order_columns(shop)) == {
        "quantity": (120, 60, 80),
        "Customer": ("North", "Depot", "North"),
        "Product": ("Red", "White", "red"),
    }


def test_all_three_kinds_of_shop(plant):
    bare = {"setups": None, "shifts": None}
    line = plant(bare | {"machines": None})
    assert (type(line), line.machine_names) == (sb.FlowShop, ("Mix", "Fill", "Label"))
    assert line.times.tolist() == [[180, 60, 30], [120, 60, 0], [120, 40, 20]]
    assert plant(bare | {"machines": "Stage,Count\nMix,2\nFill,1\nLabel,1\n"}) == plant(
        bare | {"machines": None}, stages=[2, 1, 1]
    )
    presses = plant(
        {
            "times": "Product,Time (min)\nRed,1.5\nWhite,2\n",
            "machines": "Machine,Speed,Ready\nOld,1,\nNew,3,2026-03-06 13:00\n",
            "setups": "From,To,Time\nRed,White,9\nstart,Red,4\n",
        }
    )
    assert (type(presses), presses.times[0].tolist()) == (sb.ParallelMachines, [180, 60])
    assert presses.machine_ready.tolist() == [0, 270]
    assert (presses.setup_times[1].tolist(), presses.first_setups[0].tolist()) == (
        [[0, 9], [0, 0]],
        [4, 0],
    )


def test_times_with_the_orders_families_and_fixed_jobs(plant):
    orders = "Order,Family,Mix (min),Fill (min),Label (min),Fixed\nA,x,10,2,3,\nB,y,20,4,5,1\n"
    shop = plant({"orders": orders, "times": None, "setups": "From,To,Time\nx,y,7\n"})
    assert (shop.times[1].tolist(), shop.fixed) == ([20, 10, 4, 5], [[], [1], [1], [1]])
    assert shop.setup_times[:, 0, 1].tolist() == [7] * 4


def test_closed_dates(plant):
    shop = plant(
        changed("shifts", "16:30\n", "16:30\n2026-03-10,,\n")
        | {"holidays": "From,To\n2026-04-03,2026-04-06\n2026-03-11 09:00,2026-03-11 10:00\n"}
    )
    hour = datetime(2026, 3, 11, 9), datetime(2026, 3, 11, 10)
    closed = [date(2026, 3, 10), (date(2026, 4, 3), date(2026, 4, 6)), hour]
    assert shop.calendar == sb.Calendar(*PLANT["calendar"].shifts, closed=closed)


def test_what_is_missing_or_unused_is_said(plant, caplog):
    plant(
        changed("setups", "Mix,White,Red,5\n", "")
        | changed("orders", "Weight", "Priority")
        | {"prices": "Tier,Euros\nlow,3\nhigh,5\n"}
    )
    assert "1 missing pair counts as no setup, first from White to Red on Mixer 1" in caplog.text
    warnings = [line for line in caplog.messages if line.startswith("warning")]
    assert ["prices.csv" in warnings[1], "--weight-column 'Priority'" in warnings[0]] == [
        True,
        True,
    ]


def test_times_that_do_not_come_out_even_are_rounded(plant, caplog):
    changes = changed("times", "120,0.25\nBlue", "7919,0.25\nBlue") | changed(
        "machines", "Mix,2", "Mix,1.009"
    )
    assert plant(changes).times[0].tolist() == [
        180,
        round(180 / 1.009, 6),
        round(7200 / 7919, 6),
        30,
    ]
    assert "rounded" in caplog.text


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            changed("orders", "White", "Whte"),
            r"orders.csv, row 3, column 3 .* 'Whte' is not in times.csv, column 1",
        ),
        (
            changed("setups", "Mix,Red", "Mix,Rd"),
            r"setups.csv: row 2, column 2 .* 'Rd' is not in orders.csv",
        ),
        (
            changed("setups", "Mix,Red", "Mx,Red"),
            r"setups.csv: row 2, column 1 .* 'Mx' is no machine .* machines.csv",
        ),
        (
            changed("times", "Fill", "Pour"),
            r"times.csv, column 3 .* 'Pour' is no machine or stage in machines.csv",
        ),
        (
            changed("machines", "Labeller,Label,\n", "Labeller,Label,\nOven,Dry,1\n"),
            r"machines.csv, row 6.* 'Oven' has no times in times.csv",
        ),
        (
            {"times": "Order,Mix,Fill,Label\nA,1,1,1\nB,1,1,1\nC,1,1,1\nD,1,1,1\n"},
            r"times.csv, row 5.* 'D' is not in orders.csv",
        ),
        (changed("setups", "Blue,Red", "White,Red"), "setups.csv: row [34].* given twice"),
        (changed("setups", "60", "-60"), "row 2, column 4 .* is negative"),
        (changed("machines", "Mixer 2", "Mixer 1"), "row 3.* is also in row 2"),
        (changed("machines", "Mix,2", "Mix,0"), "row 3, column 3 .* must be above 0"),
        (changed("machines", "Speed", "Speed (pcs/h)"), "has a unit"),
        (changed("orders", "120", "many"), "row 2, column 4 .* 'many' is not a number"),
        (changed("orders", "Quantity", "Xyz"), "times.csv: .* no order has a quantity"),
        (changed("orders", "Weight", "Fill"), "holds times that another table has too"),
        (changed("orders", "North,red,80", "red,80"), "orders.csv: row 4 has 6 cells"),
        (changed("shifts", "Mon-Fri,08", "Mon-Fry,08"), "shifts.csv: row 2: .* unknown day"),
        (changed("shifts", "Mon-Fri,08", "2026-03-07,08"), "extra work or a closure"),
        (changed("shifts", "12:30", "noonish"), "row 3, column 2 .* is no time"),
        ({"shifts": "Days,From,To,Break\nMon,08:00,16:00,30\n"}, "write a break as two spans"),
        ({"orders 2": TABLES["orders"]}, "both look like the orders"),
        ({"orders": "Order,Product\n"}, "orders.csv holds no table of orders"),
        (dict.fromkeys(TABLES), "1 to 200 CSV files"),
    ],
)
def test_errors_give_their_places(plant, changes, message):
    with pytest.raises(sb.InputError, match=message):
        plant(changes)


def test_options_that_do_not_fit(plant):
    with pytest.raises(sb.InputError, match="'Mix' has several machines"):
        plant(problem="flowshop")
    with pytest.raises(sb.InputError, match="--start DATETIME"):
        plant(start=None)
    with pytest.raises(sb.InputError, match="must run 1, 2, 3"):
        plant({"orders": "Order,Product,Qty,Fixed\nA,Red,1,2\nB,White,1,\n"})


def test_the_template_and_the_example_are_read_without_a_warning(read, caplog):
    shop = read(template(), start=TEMPLATE_START)
    assert shop.times[1].tolist() == [240, 192, 120, 60, 60]
    assert (shop.stages, shop.fixed[0], np.isinf(shop.times[2, 2])) == ((2, 1, 2), [0], True)
    assert shop.calendar.closed[0][0] == datetime(2026, 4, 3)
    assert sb.read(ROOT / "examples" / "paint-plant.xlsx", start=TEMPLATE_START).jobs == 36
    assert "warning:" not in caplog.text


@pytest.mark.parametrize("title", TABLES)
def test_a_damaged_table_gives_a_shop_or_an_input_error(plant, title):
    random, refused = np.random.default_rng(0), 0
    for _ in range(80):
        letters = list(TABLES[title])
        for at in random.integers(0, len(letters), 2):
            letters[at : at + random.integers(4)] = random.choice(
                list('\n,"#:-.e 09x'), random.integers(3)
            )
        try:
            assert plant({title: "".join(letters)}).jobs > 0
        except sb.InputError:
            refused += 1
    assert refused > 10
