import inspect
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import shopbeam as sb
from shopbeam.instances.read import _Keywords

pytestmark = pytest.mark.slow

PROGRAM = Path(__file__).with_name("user_program.py")


def test_mypy_finds_a_user_s_mistakes_and_nothing_else(tmp_path):
    shutil.copy(PROGRAM, tmp_path)
    command = [sys.executable, "-m", "mypy", "--strict", PROGRAM.name]
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    reported = {int(row) for row in re.findall(r"^user_program.py:(\d+): error", printed, re.M)}
    rows = enumerate(PROGRAM.read_text().splitlines(), 1)
    assert reported == {row for row, text in rows if text.endswith("# wrong")}, printed


def test_the_overloads_of_read_know_every_keyword():
    assert {"source", "problem", *_Keywords.__annotations__} == set(
        inspect.signature(sb.read).parameters
    )
