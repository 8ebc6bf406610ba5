"""The command that shows how a file is read, and saves that."""

import shlex
import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from shopbeam.cli.common import options
from shopbeam.instances.reading.toml_format import to_toml
from shopbeam.instances.reading.words import in_words
from shopbeam.instances.understanding import understand
from shopbeam.reports.files import require_suffix, require_writable, write_atomically


@options.with_reading
def read(
    source: options.Instance,
    output: Annotated[
        Path | None,
        Option(
            "--output", "-o", metavar="FILE.toml", help="Save the reading, to edit and use again."
        ),
    ] = None,
    *,
    reading: dict[str, Any],
) -> None:
    """Say how each table and column is read. The reading is saved even if it is in doubt."""
    if output is not None:
        require_suffix(output, (".toml",))
        require_writable(output, options.input_files(source, reading))
    found = understand(source, reading)
    if text := in_words(found.reading):
        print("".join(c if c.isprintable() or c == "\n" else " " for c in text), flush=True)
    if found.shop is not None and not found.reading.tables:
        print("this is no table, so its own layout says how it is read", flush=True)
    if output is not None and (found.shop is not None or found.reading.tables):
        write_atomically(output, to_toml(found.reading).encode())
        print(f"wrote {output}; use it with --reading {shlex.quote(str(output))}", file=sys.stderr)
    found.shop_or_error()
