"""Compares today's reader with those of the releases, on generated tables.

    python benchmarks/scripts/releases.py [--tables 600] [--seed 1] [--speed]

It needs the repository's history. Each release is installed in a temporary folder, and reads the
same files in a process of its own. A table that a release read rightly, and today's reader does
not, is a break: those are listed, and the exit status is 1.
"""

import argparse
import json
import os
import random
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import openpyxl
from common import print_table

RELEASES = "e648bc2", "8d43d80"
TODAY = "today"
REPOSITORY = Path(__file__).resolve().parents[2]
ORDERS, ROUNDS = 20_000, 5

Rows = list[list[Any]]

MACHINES = (
    ("Cut", "Weld", "Paint", "Pack"),
    ("M1", "M2", "M3", "M4"),
    ("Wash", "Grade", "Size", "Pack"),
    ("Mix", "Pressure", "Cool", "Fill"),
    ("Mould", "Trim", "Finish", "Box"),
    ("First machine", "Second machine", "Third machine", "Last machine"),
    ("a_j", "b_j", "c_j", "e_j"),
    ("Sägen", "Bohren", "Lackieren", "Montage"),
    ("Station A", "Station B", "Station C", "Station D"),
    ("裁切", "縫製", "整燙", "包裝"),
)
CORNERS = "Job", "Order", "Order no.", "Auftrag", "Product", "Product family", "Part", "ID", ""
DUE_DATES = "Due", "Due date", "Deadline", "Liefertermin"
WEIGHTS = "Weight", "Weight (%)", "Gewicht"
LABELS = {"Customer": ("North", "South"), "Colour": ("red", "blue"), "Status": ("Open", "Released")}
OTHER_SHEETS: tuple[dict[str, Rows], ...] = (
    {},
    {"Notes": [["Ask the office before Friday"]]},
    {"Transport": [["From", "To"], ["Leeds", "York"], ["York", "Hull"]]},
)
READER = """
import json, logging, sys, time
import shopbeam as sb
logging.disable()
for path in sys.argv[1:]:
    began = time.perf_counter()
    try:
        shop = sb.read(path)
        seconds = time.perf_counter() - began
        columns = {name: getattr(shop, name) for name in ("times", "due_dates", "weights")}
        found = {name: own.tolist() for name, own in columns.items() if own is not None}
        print(json.dumps(found | {"kind": type(shop).__name__, "seconds": seconds}))
    except sb.InputError as error:
        print(json.dumps({"error": str(error)}))
"""


def generated(rng: random.Random, jobs: int) -> tuple[dict[str, Rows], dict[str, Any]]:
    """Makes the sheets of a flow shop in some layout, and what must be read from them."""
    machines, corner = rng.choice(MACHINES)[: rng.randint(2, 4)], rng.choice(CORNERS)
    unit, prefix = rng.choice(("", "", " (min)")), rng.choice(("A", "Job ", "WO-10"))
    times = [[rng.randint(5, 60) for _ in machines] for _ in range(jobs)]
    wanted: dict[str, Any] = {"times": times, "kind": "FlowShop"}
    names, layout = [f"{prefix}{job + 1}" for job in range(jobs)], rng.random()
    if layout < 0.15:
        operations = (
            [name, *pair]
            for name, own in zip(names, times, strict=True)
            for pair in zip(machines, own, strict=True)
        )
        return {"Orders": [["Job", "Machine", f"Time{unit}"], *operations]}, wanted
    columns: Rows = [[corner, *names]]
    columns += [[name + unit, *own] for name, *own in zip(machines, *times, strict=True)]
    if layout < 0.25:
        return {"Orders": [["Machine", *names], *columns[1:]]}, wanted
    for key, headers, least, most in ("due_dates", DUE_DATES, 100, 900), ("weights", WEIGHTS, 1, 9):
        if rng.random() < 0.4:
            wanted[key] = [rng.randint(least, most) for _ in names]
            columns.append([rng.choice(headers), *wanted[key]])
    if rng.random() < 0.4:
        header = rng.choice(list(LABELS))
        columns.insert(
            rng.choice((1, len(columns))), [header, *rng.choices(LABELS[header], k=jobs)]
        )
    rows = list(map(list, zip(*columns, strict=True)))
    above, below = (
        rng.choice(([], [], [["Plan for week ten"], []])),
        rng.choice(([], [[], ["Draft"]])),
    )
    others = dict(rng.choice(OTHER_SHEETS))
    if rng.random() < 0.1:
        others["Machines"] = [["Machine", "Department"], *([name, "Hall"] for name in machines)]
    return {"Orders": [*above, *rows, *below]} | others, wanted


def write(sheets: dict[str, Rows], stem: Path, separator: str | None) -> str:
    """Writes a text with that separator, or else a workbook."""
    if separator and len(sheets) == 1:
        lines = (separator.join(map(str, row)) for row in sheets["Orders"])
        (path := stem.with_suffix(".csv")).write_text("\n".join(lines), encoding="utf-8")
        return str(path)
    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path := stem.with_suffix(".xlsx"))
    return str(path)


def install(release: str, folder: Path) -> None:
    """Puts a release into a folder of its own, without the packages that it needs."""
    source = folder / f"source-{release}"
    subprocess.run(["git", "clone", "-q", REPOSITORY, source], check=True)
    subprocess.run(["git", "checkout", "-q", release], cwd=source, check=True)
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target"]
    subprocess.run([*pip, str(folder / release), str(source)], check=True)


def read_with(release: str, folder: Path, paths: list[str]) -> list[dict[str, Any]]:
    """Gives what a release makes of each file."""
    path = {} if release == TODAY else {"PYTHONPATH": str(folder / release)}
    command = [sys.executable, "-c", READER, *paths]
    text = subprocess.check_output(command, cwd=folder, env=os.environ | path, text=True)
    return list(map(json.loads, text.splitlines()))


def compare(folder: Path, count: int, seed: int) -> bool:
    """Prints how many tables each reader reads rightly, and says whether none is a break."""
    rng, paths, wanted = random.Random(seed), [], []
    for number in range(count):
        sheets, truth = generated(rng, rng.randint(5, 9))
        paths.append(write(sheets, folder / f"table-{number}", rng.choice((",", ";", "\t", None))))
        wanted.append(truth)
    found = {release: read_with(release, folder, paths) for release in (*RELEASES, TODAY)}
    right = {
        release: {at for at in range(count) if wanted[at].items() <= own[at].items()}
        for release, own in found.items()
    }
    rows = []
    for release, own in found.items():
        refused, breaks = sum("error" in one for one in own), right[release] - right[TODAY]
        rows.append(
            (
                release,
                len(right[release]),
                refused,
                count - len(right[release]) - refused,
                len(breaks),
            )
        )
    print_table(["Reader", "Right", "Refused", "Misread", "Right then, and not today"], rows)
    broken = sorted(set().union(*right.values()) - right[TODAY])
    for at in broken:
        print(f"table {at}: {found[TODAY][at].get('error', 'misread')}")
    return not broken


def speed(folder: Path) -> None:
    """Prints today's time to read many orders, against the last release's."""
    rng, machines = random.Random(0), MACHINES[0]
    times: Rows = [[f"A{job}", *(rng.randint(5, 600) for _ in machines)] for job in range(ORDERS)]
    wide: Rows = [
        ["Order", *machines, "Due", "Customer"],
        *([*row, rng.randint(1, 10**6), "North"] for row in times),
    ]
    long: Rows = [
        ["Order", "Machine", "Time"],
        *([row[0], *own] for row in times for own in zip(machines, row[1:], strict=True)),
    ]
    plant: dict[str, Rows] = {
        "Orders": [
            ["Order", "Product", "Quantity"],
            *([row[0], f"A{row[1] % 50}", row[2]] for row in times),
        ],
        "Times": [["Product", *machines], *times[:50]],
        "Setups": [
            ["From", "To", "Time"],
            *([a[0], b[0], 5] for a in times[:50] for b in times[:50]),
        ],
    }
    rows = []
    for name, sheets, separator in (
        ("Wide, CSV", {"Orders": wide}, ","),
        ("Wide, xlsx", {"Orders": wide}, None),
        ("Long, CSV", {"Orders": long}, ","),
        ("A plant, xlsx", plant, None),
    ):
        paths = [write(sheets, folder / "large", separator)] * 2  # the first warms up
        pairs = [
            [read_with(one, folder, paths)[1]["seconds"] for one in (RELEASES[-1], TODAY)]
            for _ in range(ROUNDS)
        ]
        then, now = map(statistics.median, zip(*pairs, strict=True))
        rows.append((name, then, now, now / then))
    print_table(["File", f"{RELEASES[-1]}, s", "Today, s", "Ratio"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", type=int, default=600)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--speed", action="store_true", help="time the reading instead")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        for one in RELEASES:
            install(one, Path(name))
        if arguments.speed:
            speed(Path(name))
        else:
            sys.exit(not compare(Path(name), arguments.tables, arguments.seed))
