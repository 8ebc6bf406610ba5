"""From a messy export to a plan, on the command line."""

import json
import resource
import signal

from support import ROOT, run_command

EXPORT, READING = ROOT / "examples" / "export", ROOT / "examples" / "export.toml"
START = "--start", "2026-03-02 06:00"


def test_read_shows_and_saves_a_reading_that_is_in_doubt(tmp_path):
    (orders := tmp_path / "orders.csv").write_text("Job,Cut (min),Priority\nA,4,1\nB,5,2\n")
    done = run_command("read", orders, "--output", saved := tmp_path / "reading.toml")
    assert (done.returncode, "'Priority'" in done.stderr) == (2, True)
    lines = [line.split() for line in done.stdout.splitlines()]
    assert (lines[2][:5], lines[3]) == (
        ["Cut", "(min)", "time,", "in", "minutes"],
        ["Priority", "IN", "DOUBT"],
    )

    saved.write_text(mended := saved.read_text().replace('= "?"', '= "weight"'))
    assert run_command("read", orders, "--reading", saved, "--strict").returncode == 0
    again = run_command("read", orders, "--reading", saved, "--output", saved)
    assert ("this is the input" in again.stderr, saved.read_text()) == (True, mended)


def test_solve_follows_a_reading_and_check_finds_it_again(tmp_path):
    flags = "--reading", READING, "--strict", "--iterations", 5, "--output", tmp_path / "plan.json"
    plan = json.loads(run_command("solve", EXPORT, *START, *flags, "--json").stdout)
    assert plan["shop"]["job_names"] == ["4711", "4712", "4714", "4715"]
    assert run_command("check", EXPORT, tmp_path / "plan.json").stdout.startswith("ok")


def test_a_workbook_that_cannot_be_written_is_one_line(tmp_path):
    def with_a_small_disk():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (300, 300))

    done = run_command("template", tmp_path / "plant.xlsx", preexec_fn=with_a_small_disk)
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)
    assert "plant.xlsx: cannot write there" in done.stderr
    assert list(tmp_path.iterdir()) == []
