import pytest

from shopbeam.benchmarks import statistics


def runs(table, objective="makespan", best_known=None):
    """From {algorithm: [(value, seconds) for each instance]}."""
    made = [
        {
            "algorithm": name,
            "instance": f"i{number}",
            "value": value,
            "seconds": seconds,
            "jobs": 9 + number // 2,
        }
        | {"machines": 2, "status": "feasible", "objective": objective, "best_known": best_known}
        | {"asked_backend": "cpu", "asked_threads": None}
        for name, row in table.items()
        for number, (value, seconds) in enumerate(row)
    ]
    statistics.label_entrants(made)
    statistics.add_deviations(made)
    return made


def test_deviation_time_and_the_efficient_set():
    table = {
        "quick": [(110, 1), (210, 2), (103, 1)],
        "good": [(100, 2), (200, 4), (100, 2)],
        "poor": [(105, 3), (220, 6), (100, 3)],
    }
    quick, good, poor = statistics.standings(runs(table))
    assert (quick.deviation, quick.by_size) == (6, {"9×2": 7.5, "10×2": 3})
    assert [row.relative_time for row in (quick, good, poor)] == [-0.5, 0, 0.5]
    assert [row.is_efficient for row in (quick, good, poor)] == [True, True, False]
    # 10, 5 and 3 have a variance of 13, and t is 4.303 for two degrees of freedom.
    assert quick.margin == pytest.approx(4.303 * (13 / 3) ** 0.5, abs=1e-3)


def test_the_best_known_is_the_reference_and_tardiness_has_its_index():
    table = {"a": [(40, 1)], "b": [(60, 1)], "c": [(120, 1)]}
    assert [run["deviation"] for run in runs(table, best_known=50)] == [-20, 20, 140]
    assert [run["deviation"] for run in runs(table, "tardiness", 20)] == [20, 40, 100]
    assert [run["deviation"] for run in runs({"a": [(0, 1)], "b": [(0, 1)]}, "tardiness")] == [0, 0]


def test_wilcoxon_with_holm():
    base = [(100, 1)] * 6
    table = {"base": base, "worse": [(101 + n, 1) for n in range(6)], "same": base}
    found = statistics.comparisons(runs(table))
    # Six differences of one sign are 2 of the 64 equally likely patterns.
    assert [(test.p_value, test.holm_p_value) for test in found] == [
        (1 / 32, 3 / 32),
        (1, 1),
        (1 / 32, 3 / 32),
    ]
    assert statistics.holm([0.04, 0.01, 0.03]) == pytest.approx([0.06, 0.03, 0.06])


def test_progress_is_the_mean_from_when_every_run_has_a_schedule():
    one, other = [(1, 10), (3, 4)], [(2, 20), (4, 2)]
    own = [{"progress": one, "seconds": 5}, {"progress": other, "seconds": 6}]
    assert statistics.mean_progress(own) == [(2, 15), (3, 12), (4, 3), (6, 3)]
