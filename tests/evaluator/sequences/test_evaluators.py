import naive
import numpy as np
import pytest
from naive import Case, inserted, without
from support import (
    LONGEST,
    MIXES,
    RULED_VARIANTS,
    VARIANTS,
    random_case,
    random_sequences,
    with_mix,
)

# (jobs, machines, sequences, length): both sides of 32 lanes, of 8-machine strips and of a block
# of 128 threads; and more machines than fit in a GPU's registers.
SHAPES = [(1, 1, 1, 1), (6, 8, 33, 5), (9, 9, 130, 2), (34, 3, 2, 33), (4, 65, 9, 3), (3, 3, 0, 2)]


def assert_matches_naive(backend, case, count, length):
    engine, batch = backend.load(case.problem), random_sequences(case.jobs, count, length)
    rows, uploaded = batch.tolist(), engine.upload(batch)
    assert engine.download(engine.evaluate(uploaded)).tolist() == list(map(case.value, rows))
    assert engine.download(engine.fronts(uploaded)).tolist() == list(map(case.front, rows))

    values = engine.insertions(engine.upload(batch[:, 1:]), engine.upload(batch[:, 0]))
    assert engine.download(values).tolist() == [case.insertions(row[1:], row[0]) for row in rows]

    values, positions = map(engine.download, engine.best_moves(uploaded))
    expected = [[list(case.best_move(row, at)) for at in range(length)] for row in rows]
    assert np.stack([values, positions], axis=2).tolist() == expected


@pytest.mark.parametrize("longest", LONGEST)
@pytest.mark.parametrize(("jobs", "machines", "count", "length"), SHAPES)
def test_the_makespan(backend, longest, jobs, machines, count, length):
    assert_matches_naive(backend, random_case(jobs, machines, longest), count, length)


@pytest.mark.parametrize("length", [30, 31, 32, 64, 65])
@pytest.mark.slow
def test_lengths_around_a_block(backend, length):
    assert_matches_naive(backend, random_case(66, 3, 9), 1, length)


@pytest.mark.parametrize("variant", VARIANTS[1:] + RULED_VARIANTS)
@pytest.mark.parametrize(
    ("longest", "jobs", "machines", "count"),
    [(9, 35, 3, 1), (9, 1, 1, 1), (9, 5, 65, 2), (10**6, 6, 3, 34), (10**12, 6, 3, 2)],
)
@pytest.mark.slow
def test_other_objectives_and_lines(backend, variant, longest, jobs, machines, count):
    assert_matches_naive(backend, random_case(jobs, machines, longest, variant), count, jobs)


@pytest.mark.parametrize("mix", MIXES)
@pytest.mark.parametrize(
    ("rules", "longest", "jobs", "machines", "count"),
    [
        ("families firsts releases", 9, 35, 3, 1),
        ("blocking", 9, 5, 65, 2),
        ("ready waits", 10**9, 6, 3, 34),
    ],
)
def test_mixed_costs(backend, mix, rules, longest, jobs, machines, count):
    case = random_case(jobs, machines, longest, f"makespan setups weights {rules}")
    assert_matches_naive(backend, with_mix(case, mix), count, jobs)


@pytest.mark.parametrize("limit", [2**15, 2**16, 2**30, 2**31, 2**32])
def test_makespans_at_the_edge_of_a_type(backend, limit):
    for offset in -2, -1, 0, 1:
        case = Case([[limit + offset - 6, 0, 0], [1, 2, 0], [0, 3, 0]])
        assert case.value([0, 1, 2]) == limit + offset
        assert_matches_naive(backend, case, 10, 3)


@pytest.mark.parametrize("axis", [None, 0, 1])
@pytest.mark.parametrize("count", [1, 3, 45, 1000])
def test_selection_is_stable_and_splices(backend, axis, count):
    case = random_case(9, 3, 3)
    engine, batch = backend.load(case.problem), random_sequences(9, 40, 9)
    rest, jobs = engine.without(engine.upload(batch), 4), engine.upload(np.full(40, 4))
    rows = [naive.without(row, 4) for row in batch.tolist()]
    cells = [
        (value, row, at)
        for row in range(40)
        for at, value in enumerate(case.insertions(rows[row], 4))
    ]
    groups = (
        [cells] if axis is None else [[c for c in cells if c[2 - axis] == g] for g in range(40)]
    )
    expected = [
        naive.inserted(rows[row], at, 4) for group in groups for _, row, at in sorted(group)[:count]
    ]
    chosen = engine.least(engine.insertions(rest, jobs), count, axis)
    assert engine.download(engine.splice(rest, jobs, chosen)).tolist() == expected


def test_some_jobs_of_a_problem_keep_their_own_terms(backend):
    case, jobs = random_case(6, 3, 9, "tardiness weights"), np.array([4, 1, 5], np.int32)
    for problem, row in (case.problem, jobs), (case.problem.on_one_line(jobs), np.arange(3)):
        engine = backend.load(problem)
        values = engine.download(engine.evaluate(engine.upload(row[None])))
        assert values.tolist() == [case.value(jobs.tolist())]


@pytest.mark.parametrize(
    ("longest", "variant"),
    [(2, "makespan"), (10**6, "makespan ready"), (10**12, "makespan"), (9, "flowtime")],
)
@pytest.mark.parametrize(("placed", "count"), [(0, 3), (0, 70), (33, 34)])
def test_the_insertion_beams_steps(backend, longest, variant, placed, count):
    case = random_case(placed + 5, 3, longest, variant)
    engine, jobs = backend.load(case.problem), np.arange(placed, placed + 5, dtype=np.int32)
    start = random_sequences(placed, 37 if placed else 1, placed)
    beam = start.tolist()
    for job in jobs.tolist()[: 2 if placed else 5]:
        children = [inserted(row, at, job) for row in beam for at in range(len(row) + 1)]
        beam = sorted(children, key=case.value)[:count]
    grown = engine.grow(engine.upload(start), jobs[: 2 if placed else 5], count)
    assert engine.download(grown).tolist() == beam
    moved = [case.insert(without(case.insert(without(row, 1), 1), 0), 0) for row in beam]
    assert engine.download(engine.reinsert(grown, np.array([1, 0]))).tolist() == moved
