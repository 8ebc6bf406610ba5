"""Writes algorithm-list.md from the registry."""

from pathlib import Path
from typing import Any

from shopbeam._listing import describe_algorithms

_TITLES = {
    "flowshop": "Flow shops",
    "parallel": "Parallel machines, for the makespan with no other rule",
    "hybrid": "Hybrid flow shops, and all other parallel machines",
}


def _row(*cells: str) -> str:
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def _tables(entries: list[dict[str, Any]]) -> list[str]:
    lines = [_row("Name", "What", "Objectives", "Supports", "From"), _row(*["---"] * 5)]
    for entry in entries:
        supports = [
            name + (" (needed)" if name in entry["requires"] else "") for name in entry["supports"]
        ]
        listed = ", ".join(entry["objectives"]), ", ".join(supports)
        lines.append(_row(f"`{entry['name']}`", entry["summary"], *listed, entry["citation"]))
    owners: dict[tuple[str, ...], list[str]] = {}
    for entry in entries:
        for name, key in entry["keys"].items():
            cells = f"`{name}`", key["default"], key["values"], key["meaning"]
            owners.setdefault(cells, []).append(f"`{entry['name']}`")
    lines += ["", _row("Of", "Key", "Default", "Values", "Meaning"), _row(*["---"] * 5)]
    return lines + [_row(", ".join(names), *cells) for cells, names in owners.items()]


def page() -> str:
    """The page's text."""
    lines = ["# The list of algorithms", "", "<!-- written by algorithm_list.py -->"]
    lines.append(
        "`shopbeam algorithms` prints the same. See [Algorithms](algorithms.md) for specs."
    )
    for problem, title in _TITLES.items():
        entries = [entry for entry in describe_algorithms() if problem in entry["problems"]]
        lines += ["", f"## {title}", "", *_tables(entries)]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("algorithm-list.md").write_text(page(), encoding="utf-8")
