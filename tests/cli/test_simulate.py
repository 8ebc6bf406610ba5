"""A saved plan is played through scenarios."""

import json

import numpy as np
from support import run_command

import shopbeam as sb


def test_simulate_takes_a_spread_or_a_file(tmp_path):
    plan = sb.solve(sb.FlowShop([[10, 20]], due_dates=[31]), "tardiness", iterations=1)
    plan.save(saved := tmp_path / "plan.json")
    printed = run_command("simulate", saved, "--spread", "30%,0.1", "--count", 99, "--json").stdout
    assert json.loads(printed)["mean"] == sb.simulate(plan, spread=[0.3, 0.1], count=99).mean

    np.save(measured := tmp_path / "times.npy", [[[10, 20]], [[15, 20]]])
    lines = run_command("simulate", saved, "--scenarios", measured).stdout.splitlines()
    assert (lines[2].split()[:2], lines[-1].split()) == (["expected", "2.00"], ["50.0%", "1"])
    wrong = run_command("simulate", saved, "--scenarios", saved)
    assert (wrong.returncode, "no array of numbers" in wrong.stderr) == (2, True)


def test_solve_plans_for_a_spread_and_simulate_remembers_it(tmp_path):
    (shop := tmp_path / "shop.csv").write_text("Job,Fast,Steady\nA,10,12\n")
    flags = (
        "--problem",
        "parallel",
        "--iterations",
        20,
        "--output",
        (saved := tmp_path / "plan.json"),
    )
    printed = run_command("solve", shop, *flags, "--spread", "100%,0", "--risk", "95%").stdout
    assert "95th percentile  12.00" in printed
    assert json.loads(run_command("simulate", saved, "--json").stdout)["mean"] == 12
    assert run_command("check", shop, saved).returncode == 0
    wrong = run_command("solve", shop, "--spread", "30%", "--risk", "high")
    assert (wrong.returncode, "--risk must be mean" in wrong.stderr) == (2, True)
