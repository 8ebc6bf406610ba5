from datetime import date, datetime, timedelta

import numpy as np
import pytest

import shopbeam as sb
from shopbeam.model.clock.calendar import PlantClock

FRIDAY = datetime(2026, 3, 6, 12)
REPAIR = datetime(2026, 3, 10, 8), datetime(2026, 3, 10, 11)
CALENDAR = sb.Calendar("Mon-Fri 06:00-14:00", "Sat 22:00-02:00", closed=[date(2026, 3, 9), REPAIR])


def is_open(hour):
    day = hour.weekday()
    in_shift = (day < 5 and 6 <= hour.hour < 14) or (day, hour.hour) in (
        (5, 22),
        (5, 23),
        (6, 0),
        (6, 1),
    )
    return in_shift and hour.date() != date(2026, 3, 9) and not REPAIR[0] <= hour < REPAIR[1]


def test_working_time_is_the_count_of_open_hours():
    clock, worked = PlantClock(FRIDAY, "hours", CALENDAR), 0
    for hour in (FRIDAY + timedelta(hours=count) for count in range(500)):
        assert clock.moment(hour) == worked
        if is_open(hour):
            assert clock.span_of(worked, worked + 1) == (hour, hour + timedelta(hours=1))
            worked += 1


def test_dates_go_in_and_come_out_through_the_calendar(tmp_path):
    shop = sb.FlowShop(
        [[3], [4]],
        release_dates=[FRIDAY, datetime(2026, 3, 8, 12)],
        due_dates=[datetime(2026, 3, 7, 12), datetime(2026, 3, 10, 14)],
        start=FRIDAY,
        unit="hours",
        calendar=CALENDAR,
    )
    assert (shop.release_dates.tolist(), shop.due_dates.tolist()) == ([0, 6], [2, 11])
    result = sb.solve(shop, "tardiness")
    assert result.value == 1
    assert result.to_frame()["end_time"].tolist() == [
        datetime(2026, 3, 7, 23),
        datetime(2026, 3, 10, 13),
    ]
    result.save(tmp_path / "plan.json")
    assert sb.read_result(tmp_path / "plan.json").shop == shop


@pytest.mark.parametrize(
    ("shifts", "message"),
    [
        ((), "shift"),
        (("Mon-Fri",), "Mon-Fri"),
        (("Moo 06:00-14:00",), "Moo"),
        (("Mon 6:00-25:00",), "25"),
    ],
)
def test_a_bad_calendar_names_the_fault(shifts, message):
    with pytest.raises(sb.InputError, match=message):
        sb.Calendar(*shifts)


def test_no_record_is_shown_for_a_shop_with_other_rules():
    times = sb.read("ta001").times
    for rules in (
        {"release_dates": np.arange(20)},
        {"setup_times": np.ones((20, 20), int)},
        {"fixed": [3]},
        {"min_waits": [1, 0, 0, 0]},
        {"calendar": CALENDAR, "start": FRIDAY, "unit": "hours"},
    ):
        assert "best_known" not in sb.analyze(sb.FlowShop(times, **rules))
    assert "best_known" not in sb.analyze(sb.HybridFlowShop(times, [1] * 5))
    assert sb.analyze(sb.FlowShop(times, no_wait=True))["best_known"] == 1486
