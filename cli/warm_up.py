"""The command that fills the caches of compiled kernels."""

import sys
from typing import Annotated, Any

from typer import Argument, Option

import shopbeam as sb
from shopbeam._backends import BackendChoice
from shopbeam.cli.common import options


@options.with_reading
def warm_up(
    source: Annotated[
        str | None,
        Argument(metavar="[INSTANCE]", help="Compile only for this shop, and for any GPU too."),
    ] = None,
    objective: Annotated[str | None, options.OBJECTIVE] = None,
    backend: Annotated[str, Option(metavar="auto|cpu|gpu", help="What to compile for.")] = "auto",
    devices: Annotated[str | None, Option(metavar="all|0,2", help="The GPUs.")] = None,
    *,
    reading: dict[str, Any],
) -> None:
    """Compile kernels now, for an image or a CI cache: all the CPU's, or one shop's."""
    from shopbeam import _warm_up

    choice = BackendChoice.of(backend, None, devices)
    if source is None and (reading or objective or choice.requires_gpu):
        raise sb.InputError("these flags are for one shop's kernels; name its file too")
    shop = None if source is None else sb.read(source, **reading)
    print("compiling the kernels that are not in the cache", file=sys.stderr)
    if shop is None:
        folder = _warm_up.warm_up()
    else:
        folder, ready = _warm_up.warm_up_for(shop, objective or "makespan", choice)
        for number in ready:
            print(f"the kernels for GPU {number} are in CuPy's cache")
    print(f"the kernels are in {folder}")
