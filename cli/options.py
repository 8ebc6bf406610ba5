"""Options and files that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from shopbeam.instances.decoding import read_bytes
from shopbeam.model.errors import InputError
from shopbeam.reports.result_json import parse_document

Instance = Annotated[
    str, typer.Argument(metavar="INSTANCE", help="A file, or a built-in name: ta001 to ta120.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON alone.")]


def saved_document(path: Path) -> dict[str, Any]:
    """A result file's content."""
    content = read_bytes(path)
    try:
        return parse_document(content)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
