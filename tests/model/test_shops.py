import pickle
from datetime import datetime
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import shopbeam as sb

TIMES = [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"times": [[1, -2]]}, "job 1, machine 2: the time -2 is negative"),
        ({"times": [[1, 2], [None, 1]]}, "job 2, machine 1: the time None is missing"),
        ({"times": [[1.0, np.nan]]}, "machine 2: the time nan is missing"),
        ({"times": [[1, np.inf]]}, "too large"),
        ({"times": [[1, "2"]]}, "'2' is not a number"),
        ({"times": [[1, True]]}, "True is not a number"),
        ({"times": [[1, [2]]]}, "is not a number"),
        ({"times": [[1, 2], [3]]}, r"times\[1\] has 1 times, but times\[0\] has 2"),
        ({"times": [1, 2]}, r"times\[0\] must be a row"),
        ({"times": []}, "empty"),
        ({"times": [[1 / 3e7]]}, "too fine"),
        ({"times": [[2**61] * 3]}, "add up to more than"),
        ({"job_names": ["a", "a"]}, "2 jobs are named 'a'"),
        ({"due_dates": [1]}, "due_dates has 1 values for 2 jobs"),
        ({"weights": [1, None]}, "job 2: the weight None is missing"),
        ({"setup_times": [[0, 1, 2]]}, r"setup_times is shaped \(1, 3\), but must be"),
        (
            {"setup_times": [[0, -1], [1, 0]]},
            r"setup_times\[0, 1\], from 1 to 2: the setup -1 is neg",
        ),
        ({"families": [0, 2], "setup_times": [[0, 1], [1, 0]]}, "job 2.*family 2"),
        ({"fixed": [1, 1]}, r"fixed\[1\] repeats job 2"),
        ({"release_dates": [1]}, "release_dates"),
        ({"min_waits": [1], "blocking": True}, "blocking"),
        ({"calendar": sb.Calendar("Mon 06:00-14:00")}, "a calendar needs a start and a unit"),
        ({"weights": [1, -1]}, "job 2: the weight -1 is negative"),
        ({"machine_ready": 3}, "machine_ready must be a list"),
        ({"factories": 0}, "factories must be"),
        ({"factories": 1.5}, "factories must be"),
        ({"blocking": "no"}, "blocking must be"),
        ({"max_tardiness": 3}, "needs due dates"),
        ({"max_tardiness": -1, "due_dates": [1, 1]}, "max_tardiness -1 is negative"),
        ({"start": datetime(2026, 1, 1)}, "needs the unit"),
        ({"times": pd.DataFrame({"M1": [1], "due_date": [9]})}, "'due_date' is no machine"),
    ],
)
def test_bad_shops_name_the_place(arguments, message):
    with pytest.raises(sb.InputError, match=message):
        sb.FlowShop(**{"times": TIMES} | arguments)


@pytest.mark.parametrize(
    ("times", "makespan"),
    [
        ([[0.1, 0.2]], 0.3),
        ([[0.1 + 0.2, 1]], 1.3),
        (np.array([[0.1, 0.7]], np.float32), 0.8),
        ([[Decimal("1.25"), 2]], 3.25),
        ([[Fraction(1, 3), Fraction(2, 3)]], 1),
        ([[10**12 + 1, 0.5]], 10**12 + 1.5),
        ([[2**53 + 1, 2]], 2**53 + 3),
    ],
)
def test_numbers_are_exact(times, makespan):
    assert sb.solve(sb.FlowShop(times)).value == makespan


def test_due_dates_and_weights_have_decimals_of_their_own():
    shop = sb.FlowShop([[1.5, 2]], due_dates=[-0.25], weights=[0.1], machine_ready=[0.125, 0])
    result = sb.solve(shop, "tardiness")
    assert (result.value, result.schedule.lateness.tolist()) == (0.3875, [3.875])


def test_a_value_that_could_overflow_is_refused():
    with pytest.raises(sb.InputError, match="could pass 2"):
        sb.solve(sb.FlowShop([[10**12]] * 2, weights=[10**7] * 2), "flowtime")


def test_shops_are_immutable_and_survive_pickling():
    source = np.array(TIMES)
    shop = sb.FlowShop(source, due_dates=[1, 2], blocking=True)
    source[0, 0] = 9
    assert shop.times.tolist() == TIMES
    with pytest.raises(ValueError, match="read-only"):
        shop.times[0, 0] = 9
    with pytest.raises(AttributeError):
        shop.blocking = False
    assert pickle.loads(pickle.dumps(shop)) == shop != sb.FlowShop(TIMES, due_dates=[1, 2])


def test_a_frame_gives_its_labels():
    shop = sb.FlowShop(pd.DataFrame({"cut": [1, 2], "weld": [0.5, 1]}, index=["a", "b"]))
    assert (shop.job_names, shop.machine_names) == (("a", "b"), ("cut", "weld"))
    assert shop.times.tolist() == [[1, 0.5], [2, 1]]


@pytest.mark.parametrize("mark", [None, "", "-", "inf", np.inf, np.nan])
def test_a_machine_that_a_job_cannot_use(mark):
    assert sb.ParallelMachines([[mark, 2.5], [1, 1]]).times.tolist() == [[np.inf, 2.5], [1, 1]]
    with pytest.raises(sb.InputError, match="job b can use no machine"):
        sb.ParallelMachines([[1, 1], [mark, mark]], job_names=["a", "b"])


def test_parallel_machines_refuse_what_only_flow_shops_have():
    with pytest.raises(sb.InputError, match="take no blocking"):
        sb.ParallelMachines(TIMES, blocking=True)
    with pytest.raises(sb.InputError, match="negative"):
        sb.ParallelMachines([[-1, 1]])


def test_setups_past_the_limit_are_refused_before_they_are_copied():
    huge = np.broadcast_to(np.int8(1), (50, 5000, 5000))
    with pytest.raises(sb.InputError, match="past the limit"):
        sb.FlowShop(np.ones((5000, 50), int), setup_times=huge)


def test_a_job_without_a_due_date_is_never_late_or_early():
    shop = sb.FlowShop([[5], [1], [2]], due_dates=[None, 1, float("nan")])
    result = sb.solve(shop, "earliness-tardiness")
    assert (result.value, result.sequences[0][0]) == (0, 1)
    assert np.isnan(result.schedule.lateness[[0, 2]]).all()
