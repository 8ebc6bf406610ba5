import numpy as np
import pytest
from support import random_case

from shopbeam.evaluator.admission import Admission


def naive(admission, rows, *column):
    for number, row in enumerate(rows.tolist()):
        whole = row + [int(jobs[number]) for jobs in column]
        if not all(0 <= index < admission.limit for index in whole):
            return False
        if admission.is_distinct and len(set(whole)) < len(whole):
            return False
        if row[: len(admission.prefix)] != admission.prefix.tolist() or set(
            admission.required
        ) - set(row):
            return False
    return True


@pytest.mark.parametrize("limit", [40, 70_000])
def test_a_batch_is_admitted_if_it_keeps_every_rule(backend, limit):
    engine, random, verdicts = backend.load(random_case(3, 3).problem), np.random.default_rng(0), []
    for trial in range(60):
        first = random.permutation(limit)[:37]
        rows = np.array([[*first[:2], *random.permutation(first[2:])] for _ in range(3)])
        musts = first[: trial % 3].astype(np.int32), first[5 : 5 + trial % 2].astype(np.int32)
        admission = Admission(limit, True, *musts) if trial % 5 else Admission(limit, False)
        if random.random() < 0.7:
            rows[random.integers(3), random.choice([0, 9, 36])] = random.choice(
                [-1, limit, *first[:3], 7]
            )
        given = (rows,) if trial % 2 else (rows[:, :-1], rows[:, -1])
        admitted = engine.admit(admission, *given)
        verdicts.append(admitted is not None)
        assert verdicts[-1] == naive(admission, *given)
        for found, expected in zip(admitted or [], given, strict=False):
            assert engine.download(found).tolist() == expected.tolist()
    assert 15 < sum(verdicts) < 45
