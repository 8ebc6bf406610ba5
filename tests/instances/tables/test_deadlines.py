"""Dates that must be kept, beside dates that may be missed."""

import json

import numpy as np
import pytest

import shopbeam as sb

ROWS = "A,3,4,10,12\nB,2,6,20,\nC,5,1,15,30\n"


@pytest.mark.parametrize(("header", "place"), [("Due,Deadline", 1), ("Deadline,Due date", 0)])
def test_beside_due_dates_a_deadline_column_is_hard(read, header, place):
    shop, columns = read(f"Order,Cut,Sew,{header}\n{ROWS}"), [[10, 20, 15], [12, np.nan, 30]]
    assert shop.times.tolist() == [[3, 4], [2, 6], [5, 1]]
    np.testing.assert_equal(shop.deadlines, columns[place])
    np.testing.assert_equal(shop.due_dates, columns[1 - place])


def test_by_itself_it_holds_due_dates_until_a_flag_says_otherwise(read, caplog):
    table = "Order,Cut,Sew,Deadline\nA,3,4,10\nB,2,6,20\n"
    with caplog.at_level("INFO"):
        soft = read(table)
    assert (soft.due_dates.tolist(), soft.deadlines) == ([10, 20], None)
    assert "--deadline-column 'Deadline'" in caplog.text
    hard = read(table, deadline_column="Deadline")
    assert (hard.deadlines.tolist(), hard.due_dates) == ([10, 20], None)


def test_json_takes_deadlines(tmp_path):
    (path := tmp_path / "shop.json").write_text(
        json.dumps({"times": [[1, 2], [3, 4]], "due_dates": [5, 6], "deadlines": [None, 7.5]})
    )
    shop = sb.read(path)
    np.testing.assert_equal([shop.due_dates, shop.deadlines], [[5, 6], [np.nan, 7.5]])
