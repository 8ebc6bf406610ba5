"""What the measuring scripts share."""

import argparse
import csv
import json
import os
import re
import time
from argparse import Namespace
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from shopbeam._diagnosis import describe_cpu
from shopbeam.benchmarks import Report, bench

ROOT = Path(__file__).parents[2]
SIZES = [f"{n}×{m}" for n in (20, 50, 100) for m in (5, 10, 20)] + ["200×10", "200×20", "500×20"]


def taillard(per_size: int) -> list[str]:
    """The first instances of each of the twelve sizes."""
    return [f"ta{10 * size + number + 1:03}" for size in range(12) for number in range(per_size)]


def campaign(given: Namespace, name: str, instances: Any, **options: Any) -> Report:
    """Runs a campaign, and keeps any schedule that beats its table."""
    options.setdefault("time_limit", 10)
    report = bench(
        instances,
        output=given.output / f"{name}-{given.sample}",
        backend="cpu",
        display=True,
        **options,
    )
    flags = {
        key: options[key]
        for key in ("objective", "problem", "blocking", "factories", "no_wait")
        if key in options
    }
    path = ROOT / "benchmarks" / "records" / f"{name.partition('-')[0]}.jsonl"
    lines = path.read_text().splitlines() if path.exists() else []
    records = {
        (record["instance"], json.dumps(record["options"])): record
        for record in map(json.loads, lines)
    }
    for run in report.runs:
        key = run["instance"], json.dumps(flags)
        if "record_file" in run and run["value"] < records.get(key, {"value": np.inf})["value"]:
            words = "".join(
                f" --{flag.replace('_', '-')}" + (f" {value}" if value is not True else "")
                for flag, value in flags.items()
            )
            command = (
                f"shopbeam solve {run['instance']}{'.txt' * (run['instance'][:2] != 'ta')}{words} "
                f"--algorithm {run['algorithm']} --time-limit {run['time_limit']:g}"
            )
            records[key] = {
                "instance": run["instance"],
                "options": flags,
                "value": run["value"],
                "best_known": run["best_known"],
            }
            records[key] |= {"command": command, "sequences": run["sequences"]}
    if records:
        path.parent.mkdir(exist_ok=True)
        path.write_text(
            "".join(
                json.dumps(record, separators=(",", ":")) + "\n"
                for _, record in sorted(records.items())
            )
        )
    return report


def sampled(given: Namespace, folder: str) -> list[Path]:
    """So many tenths of a folder's files, spread evenly over their names."""
    files = sorted((given.data / folder).iterdir(), key=_by_number)
    picks = np.linspace(0, len(files) - 1, round(len(files) * given.sample / 10))
    return [files[round(pick)] for pick in picks]


def _by_number(path: Path) -> list[int]:
    return list(map(int, re.findall(r"\d+", path.name)))


def against_a_table(given: Namespace, name: str, **options: Any) -> list[dict[str, Any]]:
    """Runs a set, and scores it by its table, which may hold values that are no public record."""
    with (given.data / "best_known" / f"{name}.csv").open() as file:
        table = {row["instance"]: int(row["best_known"]) for row in csv.DictReader(file)}
    runs = campaign(given, name, sampled(given, name), **options).runs
    return [run | {"best_known": table[run["instance"]]} for run in runs]


def quickest(*works: Callable[[], object], repeats: int = 5) -> list[float]:
    """Each one's least time. They take turns, so that noise falls on all alike."""
    seconds = np.zeros((repeats + 1, len(works)))
    for turn, index in np.ndindex(seconds.shape):
        started = time.perf_counter()
        works[index]()
        seconds[turn, index] = time.perf_counter() - started
    return list(seconds.min(axis=0).tolist())


def print_table(header: Iterable[object], rows: Iterable[Iterable[object]]) -> None:
    """In Markdown, for the docs."""
    names = list(header)
    lines: list[Iterable[object]] = [names, ["---"] * len(names), *rows]
    for row in lines:
        print(
            "|",
            " | ".join(f"{x:.3f}" if isinstance(x, float) else str(x) for x in row),
            "|",
            flush=True,
        )
    print()


def main(
    description: str | None, parts: Mapping[str, Callable[[argparse.Namespace], None]]
) -> None:
    """Runs the named parts, or all of them."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(parts)}")
    parser.add_argument(
        "--data",
        type=Path,
        default=os.environ.get("SHOPBEAM_DATA") or ROOT.parent / "shared" / "data",
        help="the public instances; by default $SHOPBEAM_DATA, or ../shared/data",
    )
    parser.add_argument(
        "--output",
        type=Path,
        default=ROOT / "build" / "campaigns",
        help="for campaign folders, which resume",
    )
    parser.add_argument(
        "--sample",
        type=int,
        default=10,
        help="instances of each size, or tenths of a set without sizes",
    )
    parser.add_argument("--workers", type=int, help="for campaigns of single-thread runs")
    given = parser.parse_args()
    if unknown := set(given.parts) - set(parts):
        parser.error(f"unknown part {unknown.pop()}")
    print(describe_cpu(), "\n")
    for name in given.parts or parts:
        print(f"## {name}\n", flush=True)
        parts[name](given)
