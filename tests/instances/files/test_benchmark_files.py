import csv

import numpy as np
import pytest
from support import public

import shopbeam as sb
from shopbeam.evaluator.routing import problem_of
from shopbeam.instances.best_known import best_known
from shopbeam.instances.generators import FAMILIES, generate
from shopbeam.reports.shop_files import SHOP_SUFFIXES, save_shop

TIMES = [[5, 7], [8, 3], [1, 9]]


def record(shop, objective="makespan"):
    return best_known(problem_of(shop, objective))


@pytest.mark.parametrize(
    ("content", "extras"),
    [
        ("3 2\n5 7\n8 3\n1 9\n", {}),
        ("# jobs machines\n3 2\n# rows\n5\t7\n8 3 # b\n\n1 9", {}),
        ("3 2\n5 8 1\n7 3 9\n", {}),
        ("3\n2\n5 7\n8 3\n1 9\n", {}),
        ("3 2\n0 5 1 7\n0 8 1 3\n0 1 1 9\n", {}),
        (
            "number of jobs, machines, seed, bounds :\n3 2 873654221 20 19\nprocessing times "
            ":\n5 8 1\n7 3 9\n",
            {},
        ),
        ("3\n2\n10 20 30\n5 7\n8 3\n1 9\n", {"due_dates": [10, 20, 30]}),
        ("3 2\n2\n0 5 1 7\n0 8 1 3\n0 1 1 9\n", {"factories": 2}),
        (
            "3 2\n0 5 1 7\n0 8 1 3\n0 1 1 9\nReldue\n-1 10 -1 4\n-1 20 -1 5\n-1 30 -1 6\n",
            {"due_dates": [10, 20, 30], "weights": [4, 5, 6]},
        ),
    ],
)
def test_each_layout(tmp_path, content, extras):
    (tmp_path / "shop.txt").write_text(content)
    assert sb.read(tmp_path / "shop.txt") == sb.FlowShop(TIMES, **extras)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("3 2\n5 7\n8 3\n", "says 3 jobs and 2 machines, but 2 rows"),
        ("3 2\n5 7\n8 3\n1 9\n4 4\n", "but 4 rows"),
        ("3 2\n5 7\n8\n1 9\n", "line 3 has 1 numbers"),
        ("3 2\n5 7\n8 x\n1 9\n", "line 3, column 2: expected a time, not 'x'"),
        ("3 2\n5 7\n8 -3\n1 9\n", "line 3, column 2: the time -3 is negative"),
        (
            "3 2\n0 5 1 7\n1 8 0 3\n0 1 1 9\n",
            "line 3: a flow shop's jobs visit the machines in order",
        ),
        ("2 2\n5 7\n8 3\n", "--rows jobs or --rows machines"),
        ("1 2\n0 5 1 7\nReldue\n4 10 3 4\n", "no separate weights"),
        (
            "instance a\n+++\nfirst one here\n1 2\n5 7\ninstance b\n+++\n1 2\n8 3\n",
            "--instance from a, b",
        ),
    ],
)
def test_bad_files(tmp_path, content, message):
    (tmp_path / "shop.txt").write_text(content)
    with pytest.raises(sb.InputError, match=message):
        sb.read(tmp_path / "shop.txt")


@pytest.mark.parametrize(
    ("name", "options", "same_as"),
    [
        ("tai20_5.txt", {"instance": 3}, "ta003"),
        *(
            (name, {}, "ta001")
            for name in (
                "tai20_5_0.txt",
                "bare_taillard_header.txt",
                "Ta001_2.txt",
                "jobs_with_due_dates.csv",
            )
        ),
        ("commented_job_rows.txt", {}, "ta031"),
        ("DD_Ta055.txt", {}, "ta055"),
        ("VFR10_5_1_transposed.txt", {}, "vrf/VFR10_5_1_Gap.txt"),
        ("flowshop1.txt", {"instance": "car8"}, "formats/car8.txt"),
    ],
)
def test_the_public_layouts(name, options, same_as):
    other = sb.read(public(f"{same_as}") if "/" in same_as else same_as)
    assert np.array_equal(sb.read(public(f"formats/{name}"), **options).times, other.times)


@pytest.mark.parametrize(
    ("table", "pattern", "options"),
    [
        ("vrf_makespan", "vrf/{}_Gap.txt", {}),
        ("tardiness", "tardiness/{}.txt", {}),
        ("parallel_makespan", "parallel/{}.txt", {"problem": "parallel"}),
    ],
)
def test_the_public_sets_find_their_records(table, pattern, options):
    for row in list(csv.DictReader(public(f"best_known/{table}.csv").read_text().splitlines()))[
        ::5
    ]:
        shop = sb.read(public(pattern.format(row["instance"])), **options)
        assert record(shop, "tardiness" if table == "tardiness" else "makespan") == int(
            row["best_known"]
        )


def test_records_follow_the_content_and_the_options():
    times = sb.read("ta001").times
    assert times[0].tolist() == [54, 79, 16, 66, 58]
    assert record(sb.FlowShop(times, name="mine", due_dates=[0.5] * 20)) == 1278
    assert (record(sb.FlowShop(times), "flowtime"), record(sb.FlowShop(times, blocking=True))) == (
        14033,
        1374,
    )
    assert record(sb.FlowShop(times, factories=2)) == 746
    assert record(sb.FlowShop(times + 1, name="ta001")) is None
    assert record(sb.FlowShop(times, weights=[2] * 20), "flowtime") is None
    assert record(sb.FlowShop(times, machine_ready=[1] * 5)) is None


@pytest.mark.parametrize("suffix", SHOP_SUFFIXES)
@pytest.mark.parametrize("size", [(7, 3), (4, 4), (1, 1), (2, 6), (5, 1)])
def test_generated_shops_read_back(tmp_path, suffix, size):
    shops = [generate(family, *size, 3) for family in FAMILIES if family != "plant"] + [
        generate("taillard", *size, due_dates=m) for m in ("pv", "gs", "hr")
    ]
    for shop in shops:
        save_shop(shop, tmp_path / f"shop{suffix}")
        again = sb.read(
            tmp_path / f"shop{suffix}",
            problem="flowshop" if isinstance(shop, sb.FlowShop) else "parallel",
        )
        assert np.array_equal(again.times, shop.times)
        assert np.array_equal(getattr(again, "due_dates", None), getattr(shop, "due_dates", None))


def test_the_families_follow_their_recipes():
    assert generate("taillard", 20, 5, 873654221) == sb.read("ta001")
    assert (
        generate("taillard", 20, 5, 0)
        == generate("taillard", 20, 5, 0)
        != generate("taillard", 20, 5, 1)
    )
    times = generate("u100-120", 500, 9).times
    assert (times.min(), times.max()) == (100, 120)
    assert np.ptp(generate("job-correlated", 50, 50).times, axis=1).max() == 19
    assert np.ptp(generate("machine-correlated", 50, 50).times, axis=0).max() == 19
    assert sorted(
        generate("bottleneck", 5000, 3, beta=0.2, gamma=0.6).times.mean(axis=0).round()
    ) == [50, 50, 80]
    dated = generate("taillard", 500, 4, due_dates="hr")
    ratios = dated.due_dates / dated.times.sum(axis=1)
    assert (ratios.min().round(1), ratios.max().round(1)) == (1, 4)
    with pytest.raises(sb.InputError, match="--gamma applies to the bottleneck family only"):
        generate("taillard", 5, 5, gamma=1)
