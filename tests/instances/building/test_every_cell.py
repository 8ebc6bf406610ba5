"""Every filled cell of a workbook is used, passed on, or reported."""

import copy
import logging
import random
import re

import pytest
from layouts import LAYOUTS, START
from sheets import facts, rows_of, workbook

import shopbeam as sb
from shopbeam.model.shop import order_columns

CHANGES = 40


def generated(rng):
    """A plant with all kinds of table, whose sizes and cells differ with the seed."""
    products, stages = (
        ["Red", "Blue", "Gold"][: rng.randint(2, 3)],
        ["Mix", "Fill", "Cap"][: rng.randint(2, 3)],
    )
    orders = [
        [
            f"A{n}",
            rng.choice(products),
            rng.randint(2, 90),
            rng.randint(200, 900),
            f"Town {n}",
            rng.choice(["Open", "Open", "Done"]) if n else "Open",
        ]
        for n in range(rng.randint(3, 6))
    ]
    return {
        "Orders": [
            ["Week ten"],
            ["Order", "Product", "Quantity", "Due", "Customer", "Status"],
            *orders,
        ],
        "Times": [
            ["Product", *(f"{stage} (min/piece)" for stage in stages)],
            *([one, *(rng.randint(1, 9) for _ in stages)] for one in products),
        ],
        "Machines": [
            ["Machine", "Stage", "Speed", "Note"],
            *(
                [f"{stage} {n}", stage, n, "new"]
                for stage in stages
                for n in range(1, rng.randint(2, 3))
            ),
        ],
        "Setups": [
            ["From", "To", "Time (min)"],
            *([a, b, rng.randint(5, 50)] for a in products for b in products if a != b),
        ],
        "Shifts": [
            ["Days", "From", "To", "Closed"],
            ["Mon-Fri", "06:00", "14:00"],
            [None, None, None, "2026-03-04"],
        ],
    }


def outcome(path, sheets, options, caplog):
    """What a run gives, and the lines that it says."""
    caplog.clear()
    path.write_bytes(workbook(**sheets))
    try:
        shop = sb.read(path, **options)
    except sb.InputError as error:
        return str(error), []
    return (facts(shop), order_columns(shop)), caplog.text.splitlines()


def is_reported(lines, title, row, column):
    """Whether a line says that the cell's row, column or sheet is not used."""
    for line in lines:
        if f"'{title}'" not in line and "sheet '" in line:
            continue
        if not re.search("left out|not used|skipped|not modelled|adds nothing", line):
            continue
        for noun, number in ("row", row), ("column", column):
            for listed in re.findall(rf"{noun} ((?:\d+(?: to |, )?)+)", line):
                spans = re.findall(r"(\d+)(?: to (\d+))?", listed)
                if any(int(first) <= number <= int(last or first) for first, last in spans):
                    return True
        if line.endswith(f"'{title}': left out"):
            return True
    return False


def check_changes(sheets, options, rng, count, path, caplog):
    caplog.set_level(logging.INFO, "shopbeam")
    before, _ = outcome(path, sheets, options, caplog)
    assert not isinstance(before, str), before
    for _ in range(count):
        changed = copy.deepcopy(sheets)
        rows = changed[title := rng.choice(list(changed))]
        row, column = (
            rng.randrange(len(rows) + 2),
            rng.randrange(max(map(len, rows), default=0) + 2),
        )
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [None] * (column + 1 - len(rows[row]))
        is_header = (
            rows[row][column]
            and all(not isinstance(cell, int) for cell in rows[row])
            and not any(len(own) > 1 for own in rows[:row])
        )
        rows[row][column] = value = rng.choice([977, 977, "zebra", "2026-03-19", "11:11"])
        after, lines = outcome(path, changed, options, caplog)
        is_named = is_header and any(str(value) in line for line in lines)
        assert after != before or is_named or is_reported(lines, title, row + 1, column + 1), (
            title,
            row + 1,
            column + 1,
            value,
            changed[title],
            lines,
        )


@pytest.mark.parametrize("seed", range(5))
def test_a_changed_cell_of_a_generated_plant_shows(tmp_path, caplog, seed):
    rng = random.Random(seed)
    check_changes(generated(rng), START, rng, CHANGES, tmp_path / "plant.xlsx", caplog)


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_changed_cell_of_any_layout_shows(tmp_path, caplog, name):
    tables, _, options, _ = LAYOUTS[name]
    tables = {"Sheet": tables} if isinstance(tables, str) else tables
    sheets = {title: rows_of(own) for title, own in tables.items()}
    check_changes(
        sheets, options, random.Random(name), CHANGES // 10, tmp_path / "plant.xlsx", caplog
    )
