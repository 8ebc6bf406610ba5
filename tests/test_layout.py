"""The folders stay small, and mirror each other as docs/architecture.md says."""

import pytest
from support import ROOT, TESTS

PACKAGES = [
    path.parent for top in ROOT.glob("*/__init__.py") for path in top.parent.rglob("__init__.py")
]


def names_in(folder):
    return {path.stem for path in folder.iterdir() if not path.name.startswith("__")}


def test_no_folder_is_crowded():
    files = {folder: [path for path in folder.iterdir() if path.is_file()] for folder in PACKAGES}
    assert len(files) > 20
    assert [folder for folder, own in files.items() if len(own) > 16] == []


@pytest.mark.parametrize(
    "folder", [".", "beam", "sequences", "assignments", "stages", "rows", "scenarios"]
)
def test_the_backends_mirror_each_other(folder):
    # It only joins kernels that both have, to spare the CPU its calls from Python.
    own = names_in(ROOT / "cpu_fallback" / folder) - {"insertion_beam"}
    assert names_in(ROOT / "gpu" / folder) == own


def test_the_tests_mirror_the_source():
    for path in TESTS.rglob("test_*.py"):
        folder = path.parent.relative_to(TESTS)
        # The evaluator's tests run on both backends, and follow their folders.
        on_a_backend = str(folder).replace("evaluator", "cpu_fallback")
        assert (ROOT / folder).is_dir() or (ROOT / on_a_backend).is_dir()
