"""The command that writes a workbook to fill in."""

import shlex
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument

from shopbeam.model.errors import InputError
from shopbeam.reports import template as workbook
from shopbeam.reports.files import require_suffix, write_atomically, writing


def template(path: Annotated[Path, Argument(metavar="FILE.xlsx", help="A new file.")]) -> None:
    """Write a plant's workbook to edit, with a note on each sheet."""
    require_suffix(path, (".xlsx",))
    if path.exists():
        raise InputError(f"{path}: this exists, and may hold your data; choose another name")
    with writing(path):
        write_atomically(path, workbook.template())
    command = f'shopbeam solve {shlex.quote(str(path))} --start "{workbook.START}"'
    print(f"wrote {path}; try: {command} --objective tardiness", file=sys.stderr)
