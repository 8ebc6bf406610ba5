"""Public records, found by a shop's times. docs/benchmarks.md credits the sources."""

import csv
from functools import cache
from importlib.resources import files

from shopbeam.model.shop import FlowShop, fingerprint


def best_known(shop: FlowShop) -> int | None:
    """The least makespan in the tables, or None if the shop is in none."""
    records = _records().get((shop.jobs, shop.machines))
    return records.get(fingerprint(shop)) if records else None


@cache
def _records() -> dict[tuple[int, int], dict[str, int]]:
    text = files("shopbeam.instances").joinpath("best_known.csv").read_text()
    by_size: dict[tuple[int, int], dict[str, int]] = {}
    for row in csv.DictReader(text.splitlines()):
        size = int(row["jobs"]), int(row["machines"])
        by_size.setdefault(size, {})[row["fingerprint"]] = int(row["best_known"])
    return by_size
