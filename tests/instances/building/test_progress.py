"""A table of progress says what really happened, and comes before the previous plan."""

import pytest
from sheets import saved

import shopbeam as sb

START = {"start": "2026-03-02 06:00"}
PLANT = {
    "orders": "Order,Quantity,Cut (min/order),Pack (min/order)|A,10,60,30|B,20,40,20|C,5,50,10",
    "machines": "Machine,Stage|Saw 1,Cut|Saw 2,Cut|Bench,Pack",
}
HEADER = "Order,Stage,Machine,Status,End,Time left (min),Quantity left"


def planned(tmp_path, rows, with_previous=False, header=HEADER, now="2026-03-02 07:10"):
    shop = sb.read(saved(tmp_path, PLANT | {"progress": f"{header}|{rows}"}), **START)
    previous = None
    if with_previous:  # A on Saw 1 until 60, then on the bench; B and then C on Saw 2, until 90
        fixed = {"fixed": [[0], [1, 2], [1, 0, 2]], "job_names": list("ABC")}
        old = sb.HybridFlowShop(shop.times, [2, 1], machine_names=shop.machine_names, **fixed)
        previous = sb.solve(old)
    result = sb.solve(shop, previous=previous, now=now, iterations=5)
    sb.check(shop, result)
    return result


def spans(result, job):
    schedule = result.schedule
    return list(
        zip(
            *(own[job].tolist() for own in (schedule.machines, schedule.starts, schedule.ends)),
            strict=True,
        )
    )


def test_progress_works_without_a_plan(tmp_path):
    rows = "A,Cut,Saw 2,finished,2026-03-02 07:05,,|B,Cut,Saw 1,In progress,,,5"
    result = planned(tmp_path, rows)
    assert spans(result, 0) == [(1, 5, 65), (2, 70, 100)]
    assert spans(result, 1)[0] == (0, 40, 80)
    assert spans(result, 2)[0] == (1, 70, 120)


def test_a_later_stage_implies_the_earlier_and_needs_no_machine(tmp_path):
    result = planned(tmp_path, "A,Pack", header="Order,Stage")
    assert spans(result, 0) == [(-1, 0, 40), (2, 40, 70)]
    result.save(tmp_path / "plan.xlsx")
    shop = sb.read(saved(tmp_path, PLANT), **START)
    assert spans(sb.solve(shop, previous=tmp_path / "plan.xlsx", now=80, iterations=1), 0) == spans(
        result, 0
    )


def test_progress_comes_before_the_plan(tmp_path):
    assert spans(planned(tmp_path, "B,Cut,,done,,,", True), 0) == [(0, 0, 60), (2, 60, 90)]
    result = planned(tmp_path, "A,Cut,,running,,25,|C,Cut,,not started,,,", True)
    assert spans(result, 0) == [(0, 0, 95), (2, 95, 125)]
    assert spans(result, 1) == [(1, 0, 40), (2, 40, 60)]
    assert spans(result, 2)[0] == (1, 70, 120)
    result = planned(tmp_path, "B,Cut,,running,,10,|A,Pack,,not started,,,", True)
    assert spans(result, 1)[0] == (1, 0, 80)
    assert min(spans(result, 2)[0][1], spans(result, 0)[1][1]) >= 70


def test_progress_since_a_plan_needs_its_moment(tmp_path):
    with pytest.raises(sb.InputError, match="give now"):
        planned(tmp_path, "B,Cut,,done,,,", True, now=None)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("Z,Cut,,done,,,", "row 2.* 'Z' is not in orders"),
        ("A,Weld,,done,,,", "'Weld' is no machine or stage"),
        ("A,Cut,Bench,done,,,", "row 2: this machine is not at this stage"),
        ("A,Cut,,open,,,|A,Pack,,done,,,", "row 3: this is done, but the stage before it, Cut"),
        ("A,Cut,,,2026-03-02 07:00,,|A,Pack,,,2026-03-02 06:30,,", "row 3: this ends before the"),
        ("A,Cut,,done,2026-03-02 09:00,,", "row 2: this is done, but ends after now"),
        ("A,Cut,,running,,5,", "row 2: this is running, so say on which machine"),
        ("A,Cut,Saw 1,running,,5,|B,Cut,Saw 1,running,,5,", "row 3: its machine is also running"),
        ("A,Cut,,done,,,|A,Cut,,done,,,", "row 3: this order and stage are also in .* row 2"),
        ("A,Cut,Saw 1,running,,,11", "row 2: the quantity left must be from 0 to"),
        ("A,Cut,,done,,5,", "row 2: this is done, but has work left"),
        ("A,Cut,,purple,,,", "row 2: the status 'purple' is none of"),
    ],
)
def test_a_row_that_contradicts_the_shop_is_an_error(tmp_path, rows, message):
    with pytest.raises(sb.InputError, match=message):
        planned(tmp_path, rows)
