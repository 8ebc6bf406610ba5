import pytest
from naive_stages import RULES, stage_case
from support import random_case, random_times

import shopbeam as sb
from shopbeam.algorithms.catalog.registry import ALGORITHMS
from shopbeam.algorithms.catalog.spec import read_spec
from shopbeam.model.objective import CHANGES, read_objective

_OPTIONS = {
    "machine_ready": "ready",
    "blocking": "blocking",
    "factories": "factories=2",
    "max_tardiness": "limit",
    "setup_times": "setups families",
    "first_setups": "firsts",
    "release_dates": "releases",
    "fixed": "fixed",
}


def all_supported():
    """Each algorithm for each of its objectives, with every option that it supports."""
    for algorithm in ALGORITHMS:
        for objective in (measure.name for measure in algorithm.objectives if measure != CHANGES):
            features = [
                name
                for name in algorithm.supports
                if name in _OPTIONS and (name != "max_tardiness" or objective == "makespan")
            ]
            variant = " ".join([objective, "weights", *map(_OPTIONS.get, features)])
            yield pytest.param(
                algorithm, variant, id=f"{algorithm.problem}-{algorithm.name}-{objective}"
            )
    yield pytest.param(ALGORITHMS[0], "makespan", id="auto-classic")
    yield pytest.param(ALGORITHMS[0], "flowtime", id="auto-one-line")
    yield pytest.param(ALGORITHMS[1], "makespan", id="beam-classic")


def shop_for(algorithm, variant, jobs=12):
    if algorithm.problem == "parallel":
        return sb.ParallelMachines(random_times(jobs, 3, 10**4))
    if algorithm.problem == "hybrid":
        return stage_case(jobs, [2, 1, 2], 0, 99, variant.split()[0], RULES).shop
    return random_case(jobs, 3, 99, variant).shop


@pytest.mark.parametrize(("algorithm", "variant"), list(all_supported()))
def test_a_seed_gives_one_schedule_on_every_backend_and_thread_count(gpu, algorithm, variant):
    shop, spec = shop_for(algorithm, variant), algorithm.name
    spec += {"neh-delta": ":width=20", "neh-alpha": ":width=30", "neh-random": ":samples=9"}.get(
        spec, ""
    )
    places = {"backend": "cpu", "threads": 1}, {"backend": "cpu", "threads": 3}, {"backend": "gpu"}
    results = [
        sb.solve(shop, variant.split()[0], spec, iterations=12, seed=5, **place) for place in places
    ]
    sb.check(shop, results[0])
    assert results[0].sequences == results[1].sequences == results[2].sequences
    assert results[2].backend == "gpu"


@pytest.mark.parametrize(("algorithm", "variant"), list(all_supported()))
@pytest.mark.parametrize("seconds", [0, 0.02])
@pytest.mark.slow
def test_a_search_that_is_cut_short_still_gives_a_schedule(algorithm, variant, seconds):
    shop = shop_for(algorithm, variant, 12 if algorithm.name == "neh-exhaustive" else 300)
    result = sb.solve(shop, variant.split()[0], algorithm.name, time_limit=seconds)
    sb.check(shop, result)
    assert {job for line in result.sequences for job in line} == set(range(shop.jobs))


@pytest.mark.parametrize(
    ("variant", "spec", "message"),
    [
        ("makespan", "nhe", "unknown algorithm 'nhe'.*did you mean neh"),
        ("makespan", "beam:widht=3", "no key 'widht'.*did you mean width"),
        ("makespan", "beam:width=0", "width must be a whole number from 1"),
        ("makespan", "beam:width", "give width once"),
        ("makespan", "beam:guide=best", "guide must be auto, soft-path"),
        ("makespan", "ig:temperature=nan", "temperature must be"),
        ("makespan", "ig:start=auto2", "unknown algorithm"),
        ("makespan", "ig:start=beam", "runs until the limit"),
        ("makespan", "ig:chains=1e12", "the most that fits is"),
        ("makespan", "beam:width=1e12", r"the widest that fits is \d+"),
        ("makespan", "neh-delta:width=1e12", r"the widest that fits is \d+"),
        ("makespan", "neh-delta:rounds=3", "add improve="),
        ("makespan", "frb:variant=3,reach=2", "variant=4 only"),
        (
            "makespan",
            "pch",
            "pch does not minimise makespan; for this shop choose from auto, beam, ig, exact, neh,",
        ),
        ("makespan", "nsp", "is not for flow shops"),
        ("makespan", "bich", "needs max_tardiness"),
        ("makespan ready", "neh:direction=both", "no ready times"),
        ("makespan blocking", "neh:ties=idle", "one line with buffers"),
        ("makespan blocking", "beam:guide=gap", "use guide=priced"),
        (
            "makespan factories=2",
            "beam",
            "does not support factories; for this shop choose from auto, ig, neh, bsig",
        ),
        ("flowtime blocking", "pch", "does not support blocking.*blocking-beam"),
        ("flowtime limit", "ig", "only for the makespan.*auto"),
    ],
)
def test_what_cannot_be_done_is_refused(variant, spec, message):
    case = random_case(20, 3, 99, variant)
    with pytest.raises(sb.InputError, match=message):
        sb.solve(case.shop, case.objective, spec)


def test_sizes_may_follow_the_shop():
    problem, goal = random_case(35, 3).problem, read_objective("makespan")
    widths = [
        read_spec(f"beam:width={size}", ALGORITHMS, problem, goal).options["width"]
        for size in ("n", "n/10", "n/m", "n/99", "1e3")
    ]
    assert widths == [35, 3, 11, 1, 1000]
