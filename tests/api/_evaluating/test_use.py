"""An evaluator's errors, and its life among threads, processes and devices."""

import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import random_case, random_sequences

import shopbeam as sb

CASE = random_case(9, 3)
ROWS = random_sequences(9, 40, 9)
VALUES = [CASE.value(row) for row in ROWS.tolist()]
LINE = sb.FlowShop([[1, 2], [3, 1], [2, 2]])
STAGES = sb.HybridFlowShop([[1, None, 2], [3, 1, None], [2, 2, 2]], [2, 1], fixed=[[2], [], []])


@pytest.mark.parametrize(
    ("shop", "method", "arguments", "message"),
    [
        (LINE, "evaluate", [[0, 0]], "the row repeats job 0"),
        (LINE, "evaluate", [[[0, 1], [1, 3]]], r"rows\[1, 1\] is 3, but jobs run from 0 to 2"),
        (LINE, "swaps", [[0, -2]], r"rows\[1\] is -2"),
        (LINE, "evaluate", [np.array([0, 2**64 - 1], np.uint64)], "is 18446744073709551615"),
        (LINE, "evaluate", [[0, 2**32]], "is 4294967296"),
        (LINE, "completions", [[[0, 1], [-1, 0]]], r"rows\[1\] has a job after -1"),
        (LINE, "evaluate", [[0.0, 1.0]], "whole indices, not float64"),
        (LINE, "evaluate", [[[0], [1, 2]]], "pad short rows with -1"),
        (LINE, "evaluate", [[[[0]]]], r"shaped \(k,\) or \(B, k\), not \(1, 1, 1\)"),
        (LINE, "evaluate", [3], "must be shaped"),
        (LINE, "insertions", [[0, 1], 1], "already holds job 1"),
        (LINE, "insertions", [[0, 1], 3], "the job is 3"),
        (LINE, "insertions", [[0, 1], -1], "the job is -1"),
        (LINE, "insertions", [[0, 1], 2**70], "whole indices"),
        (LINE, "insertions", [[0, 1], 2.0], "whole indices"),
        (LINE, "insertions", [[0, 1], None], "whole indices"),
        (LINE, "insertions", [[[0], [1]], [1, 2, 0]], "2 rows but 3 jobs"),
        (LINE, "evaluate_lists", [[0, -1]], "takes 1 sequence, not 2"),
        (sb.FlowShop(LINE.times, fixed=[1]), "evaluate", [[-1, -1]], r"the fixed jobs \[1\]"),
        (sb.FlowShop(LINE.times, fixed=[1]), "evaluate", [[]], r"the fixed jobs \[1\]"),
        (sb.FlowShop(LINE.times, factories=2), "swaps", [[0]], "only Evaluator.evaluate_lists"),
        (sb.ParallelMachines(LINE.times), "completions", [[0, 0, 0]], "has no positions"),
        (sb.ParallelMachines(LINE.times), "evaluate", [[0, -1, 0]], "machines run from 0 to 1"),
        (STAGES, "evaluate", [[0, 1]], "must hold the fixed job 2"),
        (STAGES, "evaluate_lists", [[2, -1, 0, -1, 0, 2]], "job 1 cannot use machine 2"),
        (STAGES, "evaluate_lists", [[2, 0, -1, -1, 2]], "holds job 0"),
        (STAGES, "evaluate_lists", [[2, 1, -1, 1, -1, 2]], "repeats job 1"),
        (STAGES, "evaluate_lists", [[1, 2, -1, -1, 2]], "must begin with the fixed jobs"),
        (STAGES, "evaluate_lists", [[2, -1, 2]], "takes 3 sequences, not 2"),
    ],
)
def test_bad_rows(backend_name, shop, method, arguments, message):
    evaluator = sb.Evaluator(shop, backend=backend_name)
    if shop is LINE:  # which leave shortcuts for rows of this shape
        assert (evaluator.evaluate([0, 1]), evaluator.insertions([0, 1], 2)[0]) == (5, 7)
    with pytest.raises(sb.InputError, match=message):
        getattr(evaluator, method)(*arguments)


def test_a_fault_is_named_by_its_version_and_row_in_a_late_slice(monkeypatch):
    monkeypatch.setattr("shopbeam.cpu_fallback.rows.pricing._SLICE_CELLS_A_THREAD", 4)
    rows = np.tile([0, 1], (3, 5, 1))
    rows[2, 3, 1] = 0
    with pytest.raises(sb.InputError, match=r"rows\[2, 3\] repeats job 0"):
        sb.Evaluator(LINE, times=[LINE.times] * 3, threads=1).evaluate(rows)
    with pytest.raises(sb.InputError, match="2 versions, but rows has a batch for 3"):
        sb.Evaluator(LINE, times=[LINE.times] * 2).evaluate(rows)


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (LINE.times, r"shaped \(S, 3, 2\)"),
        (np.zeros((0, 3, 2)), "one or more versions"),
        ([LINE.times, [[1, 2], [3, np.nan], [1, 1]]], r"times\[1, 1, 1\] is nan"),
        ([LINE.times, [[1, 2], [-3, 1], [1, 1]]], r"times\[1, 1, 0\] is -3"),
        ([[[1, 2], [3, 1], [np.inf, 1]]], r"times\[0, 2, 0\] is inf"),
        ([LINE.times * 1e15], "too large"),
        ([LINE.times * 2**60], "larger unit"),
        ([LINE.times.astype(str)], "must hold numbers"),
        ([[[1, 2], [3]]], "an array of numbers"),
    ],
)
def test_bad_times(times, message):
    with pytest.raises(sb.InputError, match=message):
        sb.Evaluator(LINE, times=times)


def test_empty_rows_and_batches(backend_name):
    evaluator = sb.Evaluator(sb.FlowShop(LINE.times, machine_ready=[1, 9]), backend=backend_name)
    assert (evaluator.evaluate([]), evaluator.insertions([], 1).tolist()) == (0, [10])
    assert evaluator.evaluate([[-1, -1]] * 9).tolist() == [0] * 9
    assert evaluator.swaps([]).shape == (0, 0)
    assert evaluator.completions(np.zeros((0, 2), int)).shape == (0, 3)


def test_one_job_serves_every_row():
    assert sb.Evaluator(LINE).insertions([[0], [1]], 2).tolist() == [[6, 5], [6, 7]]


def test_it_keeps_the_times_that_it_was_given():
    times = np.array([LINE.times])
    evaluator = sb.Evaluator(LINE, times=times)
    times[:] = 0
    assert evaluator.evaluate([0, 1]).tolist() == [5]


def test_a_pickle_prices_alike_and_a_closed_one_refuses(backend_name):
    times = [CASE.shop.times, 2 * CASE.shop.times]
    with sb.Evaluator(CASE.shop, "flowtime", times=times, backend=backend_name) as evaluator:
        values, again = evaluator.evaluate(ROWS), pickle.loads(pickle.dumps(evaluator))
    assert again.evaluate(ROWS).tolist() == [values[0].tolist(), (2 * values[0]).tolist()]
    with sb.Evaluator(LINE, backend=backend_name) as evaluator:
        evaluator.evaluate([0])
    with pytest.raises(sb.InputError, match="closed"):
        evaluator.evaluate([0])


def test_threads_share_one(backend_name):
    case, count = random_case(200, 20), 3000 if backend_name == "cpu" else 8
    evaluator, rows = (
        sb.Evaluator(case.shop, backend=backend_name),
        random_sequences(200, count, 200),
    )
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda row: evaluator.insertions(row[1:], row[0])[0], rows))
    assert found == evaluator.evaluate(rows).tolist()


def test_memory_is_the_answer_and_a_constant(monkeypatch):
    monkeypatch.setattr("shopbeam.evaluator.rows.versions.KEPT_BYTES", 2**20)
    monkeypatch.setattr("shopbeam._evaluating.times._COPIED_BYTES", 2**20)
    shop = random_case(100, 10).shop
    rows = np.broadcast_to(np.arange(100), (40_000, 10, 100))
    times = np.broadcast_to(shop.times.astype(np.float32), (40_000, 100, 10))
    sb.Evaluator(shop, times=times[:9], threads=1).evaluate(rows[:9])  # which compiles
    tracemalloc.start()
    values = sb.Evaluator(shop, times=times, threads=1).evaluate(rows)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (values == sb.evaluate(shop, rows[0])).all()
    assert peak < values.nbytes + 50e6  # the times would take 160 MB, and the rows as much


def test_a_device_call_moves_only_its_check_and_leaves_the_pool(emulator):
    import cupy

    times = cupy.asarray(np.array([CASE.shop.times] * 2))
    emulator.pooled, rows = 2**29, cupy.asarray(ROWS)
    for given in None, times:
        with sb.Evaluator(CASE.shop, times=given) as evaluator:
            for _ in range(3):  # the last takes the shortcuts
                before = emulator.uploaded, emulator.downloaded + 4 * 5, emulator.waits + 5
                found = evaluator.evaluate(rows), evaluator.insertions(rows[:, 1:], rows[:, 0])
                evaluator.swaps(rows[:1]), evaluator.best_moves(rows), evaluator.completions(rows)
            assert (emulator.uploaded, emulator.downloaded, emulator.waits) == before
        assert found[0].get().reshape(-1, 40)[-1].tolist() == VALUES
        assert (found[1].get()[..., 0] == VALUES).all()
    sb.evaluate(CASE.shop, rows)
    assert emulator.pooled == 2**29


def test_a_device_s_shortcut_checks_and_prices_new_rows(gpu):
    import cupy

    evaluator, rows = sb.Evaluator(CASE.shop), cupy.asarray(ROWS)
    for first in 0, 10, 20, 30:
        some = rows[first : first + 10]
        assert evaluator.evaluate(some).get().tolist() == VALUES[first : first + 10]
        assert evaluator.insertions(some[0, 1:], some[0, 0]).get()[0] == VALUES[first]
    with pytest.raises(sb.InputError, match=r"rows\[0\] repeats job 0"):
        evaluator.evaluate(cupy.asarray(ROWS[:10] * 0))
    assert evaluator.evaluate(rows[:10]).get().tolist() == VALUES[:10]


def test_times_on_a_device_keep_the_answer_there(gpu):
    import cupy

    times = cupy.asarray(np.array([CASE.shop.times / 4], np.float32))
    evaluator = sb.Evaluator(CASE.shop, times=times)
    assert (evaluator.evaluate(ROWS).get() * 4).tolist() == [VALUES]
    assert (pickle.loads(pickle.dumps(evaluator)).evaluate(ROWS) * 4).tolist() == [VALUES]
    inserted = evaluator.insertions(ROWS[0, 1:], cupy.asarray(ROWS[0])[0])
    assert inserted.get()[0, 0] * 4 == VALUES[0]
    with pytest.raises(sb.InputError, match=r"times\[0, 0, 0\] is nan"):
        sb.Evaluator(LINE, times=cupy.asarray(np.full((1, 3, 2), np.nan)))


def test_a_call_in_another_stream_waits_for_the_last(emulator):
    import cupy

    evaluator, rows, waits = sb.Evaluator(CASE.shop), cupy.asarray(ROWS), []
    for stream in 7, 7, 8:
        with cupy.cuda.Stream(stream):
            before = emulator.waits
            evaluator.best_moves(rows)
            waits.append(emulator.waits - before)
    assert waits == [1, 1, 2]
