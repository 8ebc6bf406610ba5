import naive
import numpy as np
import pytest
from shops import LONGEST, random_sequences, random_times

# (jobs, machines, sequences, length): both sides of 32 lanes and of 8-machine strips.
SHAPES = [(1, 1, 1, 1), (5, 1, 3, 4), (6, 8, 33, 5), (9, 9, 65, 2), (34, 3, 2, 33), (7, 17, 32, 6)]


@pytest.mark.parametrize("longest", LONGEST)
@pytest.mark.parametrize(("jobs", "machines", "count", "length"), [*SHAPES, (3, 2, 0, 2)])
def test_makespans_and_insertions(backend, longest, jobs, machines, count, length):
    times = random_times(jobs, machines, longest)
    engine, batch = backend.load(times), random_sequences(jobs, count, length)
    values = engine.download(engine.evaluate(engine.upload(batch)))
    assert values.tolist() == [naive.makespan(times, row) for row in batch]

    values = engine.insertions(engine.upload(batch[:, 1:]), engine.upload(batch[:, 0]))
    expected = [naive.insertions(times, row[1:], row[0]) for row in batch]
    assert engine.download(values).tolist() == expected


@pytest.mark.parametrize("longest", LONGEST)
@pytest.mark.parametrize(
    ("jobs", "machines", "count", "length"),
    [*SHAPES, (3, 2, 0, 2), *[(66, 2, 1, length) for length in (30, 31, 32, 64, 65)]],
)
def test_best_moves(backend, longest, jobs, machines, count, length):
    times = random_times(jobs, machines, longest)
    engine, batch = backend.load(times), random_sequences(jobs, count, length)
    values, positions = map(engine.download, engine.best_moves(engine.upload(batch)))
    expected = [[naive.best_move(times, row, at) for at in range(length)] for row in batch.tolist()]
    assert np.stack([values, positions], axis=2).tolist() == np.array(expected).tolist()


@pytest.mark.parametrize("limit", [2**15, 2**16, 2**31, 2**32])
@pytest.mark.parametrize("offset", [-2, -1, 0, 1])
def test_makespans_at_the_edge_of_a_type(backend, limit, offset):
    times = np.array([[limit + offset - 6, 0], [1, 2], [0, 3]])
    engine, order = backend.load(times), [0, 1, 2]
    batch = engine.upload(np.array([order], np.int32))
    assert engine.download(engine.evaluate(batch)).tolist() == [limit + offset]
    values = engine.download(engine.best_moves(batch)[0])
    assert values[0].tolist() == [naive.best_move(times, order, at)[0] for at in order]
