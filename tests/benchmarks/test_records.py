"""Each schedule in benchmarks/records/ has its value, and beats the table."""

import json

import pytest
from support import DATA, ROOT, public

import shopbeam as sb
from shopbeam.evaluator.routing import problem_of
from shopbeam.instances.best_known import best_known

FILES = sorted(ROOT.glob("benchmarks/records/*.jsonl"))


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
@pytest.mark.slow
def test_records_hold(path):
    records = list(map(json.loads, path.read_text().splitlines()))
    assert records
    for record in records:
        name, options = record["instance"], record["options"]
        objective = options.pop("objective", "makespan")
        file = f"{path.stem}/{name}.txt"
        is_packed = (DATA / f"{file}.gz").exists()
        source = name if name.startswith("ta") else public(file + ".gz" * is_packed)
        shop = sb.read(source, **options)
        claim = sb.Result(
            shop=shop,
            objective=objective,
            value=record["value"],
            sequences=record["sequences"],
            **{"lower_bound": 0, "status": "feasible", "algorithm": "", "backend": "cpu"},
            **{"seed": 0, "seconds": 0, "compile_seconds": 0},
        )
        sb.check(shop, claim)
        assert record["value"] < record["best_known"] == best_known(problem_of(shop, objective))
