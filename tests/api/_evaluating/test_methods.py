"""Every method of an evaluator against its naive version, on both backends."""

from dataclasses import replace

import naive_rows
import numpy as np
import pytest
from naive_rows import version_of
from naive_stages import RULES, StageCase, on_the_wall, stage_case
from support import random_case, random_sequences, random_variant

import shopbeam as sb

METHODS = "evaluate", "completions", "insertions", "best_moves", "swaps"
EVERY_RULE = "makespan setups families firsts releases waits ready weights fixed"
CASES = {
    "plain": random_case(7, 3, 9),
    "ready, blocking": random_case(7, 3, 99, "tardiness ready blocking weights"),
    "fixed": random_case(7, 3, 99, "makespan ready fixed"),
    "rules": random_case(7, 3, 99, EVERY_RULE),
    "no wait": random_case(7, 3, 99, "flowtime setups firsts waits releases no_wait fixed"),
    "a mix": replace(random_case(7, 3, 99, EVERY_RULE), objective="late-jobs+2*setups+makespan"),
    "stages": stage_case(7, [2, 1, 2], 0, objective="makespan", rules=[]),
    "stages, rules": stage_case(7, [2, 1, 2], 1, objective="tardiness+3*setups", rules=RULES),
    "wall clock": on_the_wall(stage_case(7, [2, 1, 2], 2, objective="flowtime", rules=RULES), 0),
}


def rows_for(case, random, count, is_padded, longest=None):
    """Rows with the fixed jobs in them, and for each a job that it leaves out."""
    fixed = getattr(case, "fixed", None) or [[]]
    musts = sorted({job for own in fixed for job in own}) if hasattr(case, "sizes") else fixed[0]
    width, rows, jobs = max(len(musts), longest or case.jobs - 1), [], []
    for _ in range(count):
        new, *others = [job for job in random.permutation(case.jobs).tolist() if job not in musts]
        room = width - len(musts)
        row = musts + others[: random.integers(room + 1) if is_padded else room]
        row = random.permutation(row).tolist() if hasattr(case, "sizes") else row
        rows.append(row + [-1] * (width - len(row)))
        jobs.append(new)
    return np.array(rows, int), np.array(jobs)


def answer(evaluator, method, rows, jobs):
    found = getattr(evaluator, method)(rows, *[jobs][: method == "insertions"])
    return (np.stack(found, axis=-2) if method == "best_moves" else found).tolist()


def expected(case, method, rows, jobs):
    pairs = zip(rows.tolist(), jobs.tolist(), strict=True)
    return [
        getattr(naive_rows, method)(case, *pair[: 1 + (method == "insertions")]) for pair in pairs
    ]


def compare(case, backend, seed=0, counts=(1, 9), longest=None):
    random = np.random.default_rng(seed)
    with sb.Evaluator(case.shop, case.objective, backend=backend) as evaluator:
        for count, is_padded in ((count, padded) for count in counts for padded in (False, True)):
            rows, jobs = rows_for(case, random, count, is_padded, longest)
            for method in METHODS:
                wanted = expected(case, method, rows, jobs)
                assert answer(evaluator, method, rows, jobs) == wanted, method
                for _ in range(2):  # the second call takes the shortcut
                    assert answer(evaluator, method, rows[0], int(jobs[0])) == wanted[0], method
                assert answer(evaluator, method, rows, jobs) == wanted, method


def compare_versions(case, backend, count, seed=0, rows_each=2):
    random = np.random.default_rng(seed)
    times = random.integers(0, 60, (count, *np.shape(case.times)))
    versions = [version_of(case, table) for table in times]
    evaluator = sb.Evaluator(case.shop, case.objective, times=times, backend=backend)
    for is_padded in False, True:
        rows, jobs = rows_for(case, random, count * rows_each, is_padded, 4)
        rows, jobs = rows.reshape(count, rows_each, -1), jobs.reshape(count, rows_each)
        for method in METHODS:
            shared = [expected(version, method, rows[0], jobs[0]) for version in versions]
            assert answer(evaluator, method, rows[0], jobs[0]) == shared, method
            assert answer(evaluator, method, rows[0, 0], jobs[0, 0]) == [one[0] for one in shared]
            own = [
                expected(one, method, *given)
                for one, *given in zip(versions, rows, jobs, strict=True)
            ]
            assert answer(evaluator, method, rows, jobs) == own, method


@pytest.mark.parametrize("name", CASES)
def test_every_method(backend_name, name):
    compare(CASES[name], backend_name)


@pytest.mark.parametrize("name", CASES)
def test_every_method_on_versions(backend_name, name):
    compare_versions(CASES[name], backend_name, 3)


@pytest.mark.parametrize("name", ["plain", "ready, blocking", "stages"])
def test_versions_past_a_block_of_lanes(backend_name, name):
    compare_versions(CASES[name], backend_name, 35)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_any_rules_together(backend_name, seed):
    line = random_case(6, 3, 99, random_variant(seed, one_line=True), seed)
    for case in line, stage_case(7, [2, 1, 2], seed):
        compare(case, backend_name, seed, counts=[7], longest=5)
        compare_versions(case, backend_name, 2, seed)


@pytest.mark.slow
@pytest.mark.parametrize(
    "variant",
    ["makespan", "makespan blocking ready", "flowtime", EVERY_RULE, "tardiness setups blocking"],
)
@pytest.mark.parametrize(("machines", "longest"), [(3, 99), (33, 10**12)])
def test_swaps_of_long_rows(backend_name, variant, machines, longest):
    case, random = random_case(70, machines, longest, variant), np.random.default_rng(0)
    rows = np.vstack([rows_for(case, random, 1, is_padded)[0] for is_padded in (False, True)])
    evaluator = sb.Evaluator(case.shop, case.objective, backend=backend_name)
    swaps, values = evaluator.swaps(rows), evaluator.evaluate(np.repeat(rows, 20, axis=0))
    assert values[::20].tolist() == [naive_rows.evaluate(case, row) for row in rows.tolist()]
    for row, one, other in random.integers(0, [2, 69, 69], (40, 3)).tolist():
        assert swaps[row, one, other] == naive_rows.swap(case, rows[row].tolist(), one, other)


@pytest.mark.parametrize("name", ["plain", "fixed", "stages, rules"])
def test_slices_of_rows_and_of_versions_give_the_same(backend_name, name, monkeypatch):
    monkeypatch.setattr("shopbeam.cpu_fallback.rows.pricing._SLICE_CELLS_A_THREAD", 5)
    monkeypatch.setattr("shopbeam.evaluator.rows.versions.KEPT_BYTES", 0)
    monkeypatch.setattr("shopbeam.evaluator.rows.versions._SLICE_CELLS", 75)
    if backend_name == "gpu":
        monkeypatch.setattr("shopbeam.gpu.rows.pricing.GpuRowPricing.slice_cells", 10)
    compare(CASES[name], backend_name, counts=[5])
    compare_versions(CASES[name], backend_name, 5, rows_each=3)


def joined(lists):
    return [job for own in lists for job in [*own, -1]][:-1]


LISTED = {
    "factories": random_case(7, 3, 99, "flowtime factories=3 ready"),
    "factories, rules": random_case(7, 3, 99, "makespan factories=2 setups firsts fixed no_wait"),
    "factories, a mix": replace(
        random_case(7, 3, 99, "makespan factories=2 setups firsts"), objective="setups+makespan"
    ),
    "more factories than jobs": random_case(1, 3, 99, "makespan factories=3"),
    "a line": CASES["rules"],
    "stages": CASES["stages, rules"],
}


@pytest.mark.parametrize("name", LISTED)
@pytest.mark.parametrize("count", [None, 2, 17])
def test_lists(backend_name, name, count):
    case, random, rows = LISTED[name], np.random.default_rng(0), []
    for _ in range(6):
        if isinstance(case, StageCase):
            lists = case.dispatch(random.permutation(case.jobs).tolist())
            lists = [
                own[: len(f)] + own[len(f) :][::-1]
                for own, f in zip(lists, case.fixed, strict=True)
            ]
        else:
            lists = [list(own) for own in getattr(case, "fixed", None) or [[]] * case.factories]
            for job in set(range(case.jobs)).difference(*lists):
                lists[random.integers(case.factories)].append(job)
        rows.append(joined(lists))
    times = count and random.integers(0, 60, (count, *np.shape(case.times)))
    versions = [version_of(case, table) for table in times] if count else [case]
    found = sb.Evaluator(case.shop, case.objective, times=times, backend=backend_name)
    wanted = [[naive_rows.evaluate_lists(one, row) for row in rows] for one in versions]
    assert found.evaluate_lists(rows).tolist() == (wanted if count else wanted[0])


@pytest.mark.parametrize("longest", [99, 10**12])
def test_plain_parallel_machines(backend_name, longest):
    random = np.random.default_rng(0)
    times, rows = random.integers(0, longest, (4, 40, 5)), random.integers(0, 5, (4, 7, 40))

    def makespan(table, row):
        return max(table[row == machine, machine].sum() for machine in range(5))

    shop = sb.ParallelMachines(times[0])
    alone, many = (sb.Evaluator(shop, times=one, backend=backend_name) for one in (None, times))
    wanted = [[makespan(table, row) for row in own] for table, own in zip(times, rows, strict=True)]
    lists = [[joined(np.flatnonzero(row == m) for m in range(5)) for row in own] for own in rows]
    assert many.evaluate(rows).tolist() == many.evaluate_lists(lists).tolist() == wanted
    assert alone.evaluate(rows[0]).tolist() == alone.evaluate_lists(lists[0]).tolist() == wanted[0]
    assert many.evaluate(rows[0, 0]).tolist() == [makespan(table, rows[0, 0]) for table in times]


def test_parallel_machines_take_orders_where_the_order_matters(backend_name):
    case = stage_case(7, [3], 0, objective="tardiness", rules=["setups", "gaps"])
    shop, rows = sb.ParallelMachines(case.times, **case.arguments), random_sequences(7, 3, 7)
    found = sb.Evaluator(shop, "tardiness", backend=backend_name).swaps(rows)
    assert found.tolist() == [naive_rows.swaps(case, row) for row in rows.tolist()]


def test_floats_are_rounded_to_the_resolution(backend_name):
    shop = sb.FlowShop([[40, 60]], due_dates=[0.00001])
    times = np.array([[[1.2344, 2.0006]], [[3, 4]]], np.float32)
    evaluator = sb.Evaluator(shop, "tardiness", times=times, backend=backend_name)
    assert (evaluator.resolution, evaluator.evaluate([0]).tolist()) == (0.001, [3.23499, 6.99999])
    assert evaluator.completions([0]).tolist() == [[3.235], [7]]
    short = sb.Evaluator(sb.FlowShop([[0.004, 0.006]]), times=times / 1000, backend=backend_name)
    assert (short.resolution, short.evaluate([0]).tolist()) == (1e-7, [0.003235, 0.007])


def test_whole_times_are_exact_beyond_a_float_s_digits(backend_name):
    evaluator = sb.Evaluator(sb.FlowShop([[1, 1]]), times=[[[2**55, 1]]], backend=backend_name)
    assert (evaluator.resolution, evaluator.evaluate([0]).tolist()) == (None, [2**55 + 1])


def test_a_barred_machine_s_cell_may_hold_anything(backend_name):
    shop = sb.ParallelMachines([[1, None], [2, 5]])
    times = [[[1.5, np.inf], [2, 5]], [[3, np.nan], [2, 1]], [[1, None], [1, 1]]]
    evaluator = sb.Evaluator(shop, times=times, backend=backend_name)
    assert evaluator.evaluate([0, 0]).tolist() == [3.5, 5, 2]
