"""A campaign on times that vary."""

import shutil

import pytest
from support import TESTS, random_times

import shopbeam as sb
from shopbeam import benchmarks

SHOP = sb.FlowShop(random_times(12, 4), name="line")


def campaign(folder, algorithms=("auto", "neh"), **options):
    options = {"spread": 0.5, "vary": {"scenarios": [0, 256]}} | options
    return benchmarks.bench(
        SHOP, algorithms, output=folder, iterations=40, backend="cpu", **options
    )


def test_a_sweep_of_scenarios_scores_every_run_on_the_same_fresh_ones(tmp_path):
    nominal, hedged, neh = campaign(tmp_path).runs
    assert [run["varied"] for run in (nominal, hedged)] == [{"scenarios": 0}, {"scenarios": 256}]
    assert hedged["deviation"] == 0 < nominal["deviation"]
    plan = sb.solve(SHOP, algorithm="neh")
    assert neh["value"] == sb.simulate(plan, spread=0.5, seed=2**62).mean
    assert neh["planned"] == plan.value
    assert (tmp_path / "sweep-scenarios.png").exists()


@pytest.mark.parametrize("other", [{"spread": 0.4}, {"risk": 0.9}, {"spread": None, "vary": {}}])
def test_the_sample_of_format_2_goes_on_only_as_it_began(tmp_path, other):
    folder = shutil.copytree(TESTS / "samples" / "campaign-2", tmp_path / "campaign")
    with pytest.raises(sb.InputError, match="a different campaign"):
        campaign(folder, **other)
    runs = benchmarks.read_campaign(folder).runs
    assert campaign(folder, "neh", vary={}).runs == runs
