"""`read`."""

import os
from pathlib import Path

from shopbeam.instances.benchmark_text import looks_like_benchmark, read_benchmark
from shopbeam.instances.decoding import decode, read_bytes
from shopbeam.instances.named_table import read_named_table
from shopbeam.instances.taillard import taillard_seeds, taillard_shop
from shopbeam.model.errors import InputError
from shopbeam.model.shop import FlowShop


def read(
    source: str | os.PathLike[str], *, rows: str | None = None, instance: str | int | None = None
) -> FlowShop:
    """Reads a shop from a file, whose layout is told by its content.

    Parameters
    ----------
    source
        A path, or a built-in name: `ta001` to `ta120`.
    rows
        `jobs` or `machines`: what a row is, where the file does not show it.
    instance
        The name, or the number from 1, of one of several instances in the file.

    Raises
    ------
    InputError
        If the file is missing, wrong or ambiguous.
    """
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a path or a name such as 'ta001', not {type(source).__name__}")
    if rows not in (None, "jobs", "machines"):
        raise InputError(f"rows must be 'jobs' or 'machines', not {rows!r}")
    path = Path(source)
    if not os.path.exists(path):
        if str(source).lower() not in taillard_seeds():
            raise InputError(f"{source}: no such file, and the built-in names are ta001 to ta120")
        if rows is not None or instance is not None:
            raise InputError(f"{source} is built in, so --rows and --instance do not apply")
        return taillard_shop(str(source).lower())
    content = read_bytes(path)
    try:
        text = decode(content)
        if looks_like_benchmark(text):
            return read_benchmark(
                text, path.stem, rows, None if instance is None else str(instance)
            )
        if instance is not None:
            raise InputError("a table holds one shop, so --instance does not apply")
        return read_named_table(text, path.stem, rows)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
