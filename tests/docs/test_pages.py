"""The manual's snippets run, its links lead somewhere, and its lists match the product."""

import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import typer.main
from support import ROOT, require

from shopbeam.cli.main import app

PAGES = {page.name: page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
BLOCK = re.compile(r"^(<!-- not run.*\n)?```(sh|python)\n((?s:.*?))^```", re.MULTILINE)


def text_of(name):
    return PAGES[name].read_text(encoding="utf-8")


def script(name, language):
    """A page's blocks, joined, since a later one may use what an earlier one made."""
    blocks = BLOCK.findall(text_of(name))
    return "".join(code for skipped, kind, code in blocks if kind == language and not skipped)


@pytest.mark.parametrize(
    ("name", "language"),
    [(name, kind) for name in PAGES for kind in ("sh", "python") if script(name, kind)],
)
@pytest.mark.slow
def test_snippets_run(name, language, tmp_path):
    code = script(name, language)
    if "tests/emulate" in code:
        require(shutil.which("g++"), "the emulator needs g++")
    for folder in "examples", "tests":
        (tmp_path / folder).symlink_to(ROOT / folder)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["sh", "-ec", code] if language == "sh" else [sys.executable, "-c", code],
        cwd=tmp_path,
        env=os.environ | {"PATH": path, "MPLBACKEND": "agg"},
        capture_output=True,
        text=True,
        timeout=500,
    )
    assert done.returncode == 0, done.stderr
    for shown in re.findall(r"^```text\n(.*?)^```", text_of(name), re.MULTILINE | re.DOTALL):
        assert shown in done.stdout + done.stderr


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def test_links_lead_somewhere():
    for name, page in PAGES.items():
        for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text_of(name)):
            target = page.parent / path if path else page
            assert target.exists(), f"{name}: {path}"
            assert not anchor or anchor in anchors(target), f"{name}: {path}#{anchor}"


def test_the_list_of_algorithms_is_the_registry_s():
    page = runpy.run_path(str(ROOT / "docs" / "algorithm_list.py"))["page"]
    assert text_of("algorithm-list.md") == page(), "run python docs/algorithm_list.py"


def test_every_flag_is_in_the_manual():
    commands = typer.main.get_command(app).commands.values()
    flags = {f for c in commands for p in c.params for f in p.opts if f.startswith("--")}
    documented = set(re.findall(r"--[a-z-]+", "".join(map(text_of, PAGES))))
    assert "--time-limit" in flags
    assert flags <= documented
