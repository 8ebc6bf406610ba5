import numpy as np
import pytest
from support import random_case, random_sequences

import shopbeam as sb

SHOP = sb.FlowShop([[1.5, 2], [3, 1], [2, 2]], due_dates=[3, 3, 3])


def test_values_come_in_the_user_s_unit(backend_name):
    assert sb.evaluate(SHOP, [[0, 1], [1, 0]], backend=backend_name).tolist() == [5.5, 6.5]
    assert sb.evaluate(SHOP, [[0, 1]], objective="tardiness", backend=backend_name).tolist() == [3]
    assert sb.evaluate_insertions(SHOP, [[0]], [1], backend=backend_name).tolist() == [[6.5, 5.5]]
    values, positions = sb.best_moves(SHOP, [[0, 1]], backend=backend_name)
    assert (values.tolist(), positions.tolist()) == ([[6.5, 6.5]], [[1, 0]])


def test_empty_batches_and_sequences(backend_name):
    assert sb.evaluate(SHOP, [], backend=backend_name).shape == (0,)
    assert sb.evaluate(SHOP, [[]], backend=backend_name).tolist() == [0]
    assert sb.evaluate_insertions(SHOP, [[]], [1], backend=backend_name).tolist() == [[4]]
    assert sb.best_moves(SHOP, [[]], backend=backend_name)[0].shape == (1, 0)


def test_assignments(backend_name):
    shop = sb.ParallelMachines([[1, None], [2, 5], [3, 1]])
    assert sb.evaluate(shop, [[0, 0, 1], [0, 1, 1]], backend=backend_name).tolist() == [3, 6]
    with pytest.raises(sb.InputError, match=r"sequences\[1\] puts job 1 on machine 2"):
        sb.evaluate(shop, [[0, 0, 0], [1, 0, 0]], backend=backend_name)
    with pytest.raises(sb.InputError, match="each of 3 jobs"):
        sb.evaluate(shop, [[0, 0]])
    with pytest.raises(sb.InputError, match="only evaluate"):
        sb.best_moves(shop, [[0, 0, 0]])


@pytest.mark.parametrize(
    ("sequences", "jobs", "message"),
    [
        ([[0, 0]], [1], r"sequences\[0\] repeats job 0"),
        ([[0, 3]], [1], r"sequences\[0, 1\] is 3, but jobs run from 0 to 2"),
        ([[0, -1]], [1], "is -1"),
        ([[0.5]], [1], "whole indices"),
        ([0, 1], [2], "must be shaped"),
        ([[0], [1, 2]], [2, 0], "differs in shape"),
        ([[0]], [0], "already holds job 0"),
        ([[0]], [1, 2], "1 sequences but 2 jobs"),
    ],
)
def test_bad_batches(sequences, jobs, message):
    with pytest.raises(sb.InputError, match=message):
        sb.evaluate_insertions(SHOP, sequences, jobs)


@pytest.mark.parametrize(
    ("options", "objective", "message"),
    [
        ({"factories": 2}, "makespan", "price one line"),
        ({"max_tardiness": 3}, "makespan", "without max_tardiness"),
        ({"deadlines": [9, 9]}, "flowtime", "without deadlines"),
        ({}, "makespan,flowtime", "level"),
    ],
)
def test_no_option_is_ignored(options, objective, message):
    with pytest.raises(sb.InputError, match=message):
        sb.evaluate(sb.FlowShop([[1], [2]], due_dates=[1, 1], **options), [[0]], objective)


def test_a_weighted_sum_is_priced_in_the_user_s_unit():
    shop = sb.FlowShop([[4], [3]], due_dates=[4, 4], setup_times=[[0, 1.5], [2, 0]])
    values = sb.evaluate(shop, [[0, 1], [1, 0]], "late-jobs+0.5*setups")
    assert values.tolist() == [1.75, 2]


def test_a_batch_that_is_split_among_threads():
    shop, batch = random_case(200, 20).shop, random_sequences(200, 700, 200)
    for call in (
        lambda threads: sb.evaluate(shop, batch, threads=threads),
        lambda threads: sb.evaluate_insertions(shop, batch[:, 1:], batch[:, 0], threads=threads),
        lambda threads: sb.best_moves(shop, batch[:9], threads=threads),
    ):
        assert np.array_equal(call(1), call(3))


def test_device_arrays_stay_on_the_device(gpu, machine):
    import cupy

    shop, batch = random_case(9, 3).shop, random_sequences(9, 200, 9).astype(np.int64)
    sb.evaluate(shop, batch, backend="gpu")  # the self-test reads its results back
    on_device, before = cupy.asarray(batch), machine and machine.downloaded
    found = [
        sb.evaluate(shop, on_device),
        sb.evaluate_insertions(shop, on_device[:, 1:], on_device[:, 0]),
        *sb.best_moves(shop, on_device),
    ]
    assert machine is None or machine.downloaded - before < 100  # the checks' verdicts
    expected = [
        sb.evaluate(shop, batch),
        sb.evaluate_insertions(shop, batch[:, 1:], batch[:, 0]),
        *sb.best_moves(shop, batch),
    ]
    assert [array.get().tolist() for array in found] == [array.tolist() for array in expected]
    with pytest.raises(sb.InputError, match=r"sequences\[0\] repeats job 1"):
        sb.evaluate(shop, cupy.asarray(np.array([[1, 1]])))
    with pytest.raises(sb.InputError, match="stays on its GPU"):
        sb.evaluate(shop, on_device, backend="cpu")
