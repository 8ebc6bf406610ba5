"""`shopbeam check`."""

from pathlib import Path
from typing import Annotated

import typer

import shopbeam as sb
from shopbeam.cli.options import Instance, saved_document
from shopbeam.reports.result_json import to_result


def check(
    instance: Instance,
    saved: Annotated[Path, typer.Argument(metavar="RESULT.json", help="What `solve` wrote.")],
) -> None:
    """Recompute a saved result in plain Python."""
    document = saved_document(saved)
    options = document["options"]
    shop = sb.read(instance, rows=options.get("rows"), instance=options.get("instance"))
    result = to_result(document, shop)
    sb.check(shop, result)
    print(f"ok: the {result.objective} of {shop.name} is {result.value}")
