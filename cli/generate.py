"""The command that writes a random shop."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from shopbeam import ParallelMachines
from shopbeam.instances import generators
from shopbeam.instances.machine_groups import read_stages
from shopbeam.reports.files import require_suffix, require_writable
from shopbeam.reports.shop_files import SHOP_SUFFIXES, save_shop


def generate(
    family: Annotated[str, Argument(metavar="FAMILY", help=", ".join(generators.FAMILIES))],
    jobs: Annotated[int, Option(metavar="N")],
    output: Annotated[Path, Option(metavar="FILE", help=", ".join(SHOP_SUFFIXES))],
    machines: Annotated[int | None, Option(metavar="M", help="5 for a plant.")] = None,
    stages: Annotated[str | None, Option(metavar="3,1,4", help="For a hybrid plant.")] = None,
    families: Annotated[int | None, Option(metavar="F", help="For plant; up to 12.")] = None,
    release_dates: Annotated[bool, Option("--release-dates", help="For plant: add them.")] = False,
    shifts: Annotated[bool, Option("--shifts", help="For plant: add machines' hours.")] = False,
    seed: Annotated[int, Option(metavar="N")] = 0,
    due_dates: Annotated[str | None, Option(metavar="pv|gs|hr", help="Add due dates.")] = None,
    tightness: Annotated[float | None, Option(metavar="T", help="For pv; 0.4.")] = None,
    due_range: Annotated[float | None, Option(metavar="R", help="For pv; 0.6.")] = None,
    beta: Annotated[
        float | None, Option(help="For bottleneck: how widely times vary; 0.5.")
    ] = None,
    gamma: Annotated[float | None, Option(help="For bottleneck: how much slower it is; 1.")] = None,
) -> None:
    """Write a seeded random shop."""
    require_suffix(output, SHOP_SUFFIXES)
    require_writable(output, [])
    shop = generators.generate(
        *(family.lower(), jobs, machines, seed),
        stages=None if stages is None else read_stages(stages),
        families=families,
        release_dates=release_dates,
        shifts=shifts,
        due_dates=due_dates,
        tightness=tightness,
        due_range=due_range,
        beta=beta,
        gamma=gamma,
    )
    save_shop(shop, output)
    needs_flag = isinstance(shop, ParallelMachines) and output.suffix.lower() != ".json"
    print(
        f"wrote {output}" + ("; read it with --problem parallel" if needs_flag else ""),
        file=sys.stderr,
    )
