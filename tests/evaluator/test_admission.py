import numpy as np
import pytest
from naive_stages import RULES, split, stage_case
from support import random_case

from shopbeam.evaluator.rows.admission import Verdict, admission_of_lists, admission_of_orders
from shopbeam.model.checking.sequences import sequence_fault


def naive(admission, rows, jobs):
    for number, row in enumerate(rows.tolist()):
        while row[-1] == -1:
            row.pop()
        whole = row + ([] if jobs is None else [int(jobs[number])])
        if not all(0 <= job < admission.jobs for job in whole) or len(set(whole)) < len(whole):
            return Verdict.FAULTY
        is_unfixed = row[: len(admission.fixed)] != admission.fixed.tolist()
        if is_unfixed or set(admission.required) - set(whole):
            return Verdict.FAULTY
    return Verdict.PADDED if (rows == -1).any() else Verdict.FULL


@pytest.mark.parametrize("limit", [40, 70_000])
def test_orders_are_admitted_if_they_keep_every_rule(backend, limit):
    engine, random, verdicts = backend.load(random_case(3, 3).problem), np.random.default_rng(0), []
    for trial in range(120):
        first = random.permutation(limit)[:37]
        rows = np.array([[*first[:2], *random.permutation(first[2:])] for _ in range(3)])
        admission = admission_of_orders(limit, first[: trial % 3], first[5 : 5 + trial % 5 // 3])
        if random.random() < 0.7:
            wrong = random.choice([-1, -1, -1, -2, limit, *first[:3], 7])
            rows[random.integers(3), random.choice([0, 9, 35, 36, 36])] = wrong
        rows, jobs = (rows, None) if trial % 2 else (rows[:, :-1], rows[:, -1])
        verdict, *admitted = engine.admit(admission, rows, jobs)
        verdicts.append(verdict)
        assert verdict == naive(admission, rows, jobs)
        if verdict != Verdict.FAULTY:
            assert engine.download(admitted[0]).tolist() == (rows % (limit + 1)).tolist()
            assert jobs is None or engine.download(admitted[1]).tolist() == jobs.tolist()
    assert set(verdicts) == set(Verdict)


def test_lists_are_admitted_where_the_checker_finds_no_fault(backend):
    engine, random, verdicts = backend.load(random_case(3, 3).problem), np.random.default_rng(0), []
    for seed in range(150):
        case = stage_case(5, [2, 1, 2], seed, rules=RULES)
        admission = admission_of_lists(np.isinf(case.shop.times), case.sizes, case.fixed)
        row = [job for own in case.dispatch(list(range(5))) for job in [*own, -1]][:-1]
        at, change = random.integers(len(row)), seed % 4
        if change == 0:
            row[at] = int(random.integers(-2, 6))
        elif change == 1:
            row.insert(random.integers(len(row)), row.pop(at))
        else:
            row = (
                [job for job in row if job != row[at]] if change == 2 else row[:at] + row[at + 1 :]
            )
        verdicts.append(engine.admit(admission, np.array([row, row]), None)[0] == Verdict.FULL)
        assert verdicts[-1] == (sequence_fault(case.shop, split(row, -1), True) is None)
    assert 30 < sum(verdicts) < 120
