import multiprocessing
import os
import signal
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from support import random_times

import shopbeam as sb

SHOP = sb.read("ta051")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"objective": "speed"}, "unknown objective 'speed'"),
        ({"objective": "tardiness"}, "needs due dates"),
        ({"time_limit": -1}, "time_limit must be"),
        ({"time_limit": float("nan")}, "time_limit must be"),
        ({"iterations": 1.5}, "iterations must be"),
        ({"seed": -1}, "seed must be"),
        ({"threads": 0}, "threads must be"),
        ({"backend": "tpu"}, "unknown backend"),
        ({"devices": [0], "backend": "cpu"}, "does not go with"),
        ({"devices": "0,0"}, "each GPU once"),
        ({"initial": [0, 0]}, "initial: position 1 repeats job 0"),
        ({"initial": 3}, "initial: give a result"),
        ({"callback": 3}, "callback must be"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(sb.InputError, match=message):
        sb.solve(SHOP, **arguments)


def test_the_callback_gets_each_improvement_and_can_stop_the_search():
    seen = []
    result = sb.solve(
        SHOP, time_limit=600, callback=lambda best: seen.append(best) or len(seen) == 2
    )
    assert [best.value for best in seen] == [value for _, value in result.history[:2]]
    assert seen[0].value > seen[1].value
    sb.check(SHOP, seen[0])


def test_a_target_ends_the_search_and_a_start_is_never_lost():
    reached = sb.solve(SHOP, time_limit=600, target=3950)
    assert reached.value <= 3950
    assert reached.best_known == 3846
    for start in reached, reached.sequences, reached.sequences[0]:
        assert sb.solve(SHOP, algorithm="neh", initial=start).sequences == reached.sequences


@pytest.fixture
def on_ctrl_c():
    # A test run started in the background inherits Ctrl-C ignored, so each test sets its own.
    inherited = signal.getsignal(signal.SIGINT)
    yield partial(signal.signal, signal.SIGINT)
    signal.signal(signal.SIGINT, inherited)


def press_ctrl_c(_):
    os.kill(os.getpid(), signal.SIGINT)


def test_ctrl_c_hands_over_the_best_so_far(on_ctrl_c):
    on_ctrl_c(signal.default_int_handler)
    with pytest.raises(sb.Interrupted) as caught:
        sb.solve(SHOP, time_limit=600, callback=press_ctrl_c)
    sb.check(SHOP, caught.value.result)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_program_that_handles_ctrl_c_keeps_doing_so(on_ctrl_c):
    presses = []

    def count_press(number, _):
        presses.append(number)

    on_ctrl_c(count_press)
    solve = partial(sb.solve, SHOP, algorithm="ig", iterations=20)
    assert solve(callback=press_ctrl_c).sequences == solve().sequences
    assert presses
    assert signal.getsignal(signal.SIGINT) is count_press


@pytest.mark.parametrize(
    "spec",
    ["beam:width=700", "beam:guide=gap,width=700", "beam:guide=priced,width=700", "ig:chains=5"],
)
def test_threads_that_share_a_level_change_nothing(spec):
    shop = sb.FlowShop(random_times(120, 30))
    one, three = (sb.solve(shop, algorithm=spec, iterations=3, threads=count) for count in (1, 3))
    assert one.sequences == three.sequences


@pytest.mark.parametrize("method", ["threads", "fork", "spawn"])
@pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork")
@pytest.mark.slow
def test_several_solves_at_once(method):
    solve = partial(sb.solve, algorithm="ig:chains=2", iterations=30, threads=2)
    shops = [SHOP, sb.read("ta052")]
    expected = [solve(shop).sequences for shop in shops]
    pool = (
        ThreadPoolExecutor(2)
        if method == "threads"
        else ProcessPoolExecutor(2, multiprocessing.get_context(method))
    )
    with pool:
        assert [result.sequences for result in pool.map(solve, shops)] == expected


def test_the_display_goes_to_standard_error(capsys):
    sb.solve(SHOP, algorithm="neh", display=True)
    shown = capsys.readouterr()
    assert (shown.out, "best 4082   bound" in shown.err) == ("", True)


@pytest.mark.slow
def test_the_kernels_need_no_particular_processor(tmp_path):
    """LLVM's generic target has 128-bit vectors and no fused multiply-add."""
    script = (
        "import shopbeam as sb; print(sb.solve(sb.read('ta051'), "
        "algorithm='beam:width=9').sequences)"
    )
    environment = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert printed.strip() == str(sb.solve(SHOP, algorithm="beam:width=9").sequences)


FIVE = [[5, 1, 4], [1, 5, 2], [3, 3, 9], [8, 1, 1], [2, 6, 3]]


@pytest.mark.parametrize(
    ("shop", "row", "method"),
    [
        (sb.FlowShop(FIVE), [3, 1, 0, 2, 4, -1], "evaluate"),
        (sb.HybridFlowShop(FIVE, [2, 1]), [3, 1, 0, 2, 4], "evaluate"),
        (sb.ParallelMachines(FIVE, release_dates=range(5)), [[3, 1, 0, 2, 4]], "evaluate"),
        (sb.ParallelMachines(FIVE), [2, 2, 0, 1, 2], "evaluate"),
        (sb.ParallelMachines(FIVE), [3, 1, -1, 0, 2, 4, -1], "evaluate_lists"),
        (sb.FlowShop(FIVE, factories=2), [3, -1, 1, 0, 2, 4], "evaluate_lists"),
    ],
)
def test_initial_takes_a_row_as_an_evaluator_prices_it(shop, row, method):
    value, row = getattr(sb.Evaluator(shop), method)(row), np.array(row)
    assert sb.solve(shop, initial=row).history[0].value == value
    with pytest.raises(sb.InputError, match="initial: "):
        sb.solve(shop, initial=row[..., 1:])
