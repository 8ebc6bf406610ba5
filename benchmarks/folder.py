"""A campaign's folder, in which each run is a file of its own. docs/results.md defines it."""

import json
import re
from pathlib import Path
from typing import Any

from shopbeam.model.errors import InputError
from shopbeam.reports.files import write_atomically

FORMATS = (1, 2)
"""The second is for times that vary, whose runs an earlier release would mix with others."""

_SETTLED = "objective", "time_limit", "time_factor", "iterations", "risk"
_GROWING = "algorithms", "functions", "backends", "threads"


def prepare_folder(folder: Path, definition: dict[str, Any]) -> dict[str, Any]:
    """Makes the folder, or adds to the campaign that it holds. Gives all that it then defines."""
    try:
        saved = None
        if (folder / "campaign.json").exists():
            definition = _joined(folder, saved := read_definition(folder), definition)
        elif folder.exists() and any(not path.name.startswith(".") for path in folder.iterdir()):
            raise InputError(f"{folder} is not empty and holds no campaign; choose a new folder")
        folder.mkdir(parents=True, exist_ok=True)
        if (definition := {"format": 2 if "risk" in definition else 1} | definition) != saved:
            write_atomically(folder / "campaign.json", json.dumps(definition, indent=1).encode())
        (folder / "runs").mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot write there: {error.strerror}") from None
    return definition


def _joined(folder: Path, saved: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    """Takes both campaigns together, if their runs can be compared."""
    changed = [key for key in _SETTLED if saved.get(key) != new.get(key)]
    shops, functions = saved["instances"], set(saved.get("functions", []))
    if others := [name for name, own in new["instances"].items() if shops.get(name, own) != own]:
        changed += [] if "objective" in changed else [f"instances (the shop named {others[0]})"]
    spreads, new_spreads = saved.get("spreads", {}), new.get("spreads", {})
    if any(spreads.get(name) != new_spreads.get(name) for name in shops.keys() & new["instances"]):
        changed.append("spreads")
    both = set(saved["algorithms"]) & set(new["algorithms"])
    if others := sorted(both & (functions ^ set(new["functions"]))):
        changed.append(f"algorithms ({others[0]} is a function in only one)")
    if changed:
        raise InputError(
            f"{folder} holds a different campaign, with other {', '.join(changed)}; "
            "choose a new folder"
        )
    grown = {key: list(dict.fromkeys([*saved.get(key, []), *new[key]])) for key in _GROWING}
    grown_too = {"instances": shops | new["instances"], "seeds": max(saved["seeds"], new["seeds"])}
    return saved | grown | grown_too | ({"spreads": spreads | new_spreads} if spreads else {})


def read_definition(folder: Path) -> dict[str, Any]:
    """What the folder's campaign runs."""
    definition = _read(folder / "campaign.json", "format")
    if definition["format"] not in FORMATS:
        raise InputError(
            f"{folder}: format {definition['format']} is unknown to this version; upgrade shopbeam"
        )
    return definition


def read_runs(folder: Path) -> dict[str, dict[str, Any]]:
    """Every stored run, by its key."""
    return {path.stem: _read(path, "status") for path in sorted((folder / "runs").glob("*.json"))}


def store_run(folder: Path, key: str, record: dict[str, Any]) -> None:
    """Writes a run's record.

    A schedule that beats its best-known value is also saved as a result of its own.
    """
    if result := record.pop("result", None):
        name = re.sub(r"[^\w.-]", "_", record["instance"])[:80]
        record["record_file"] = f"records/{name}-{record['value']}-{key[:8]}.json"
        (folder / "records").mkdir(exist_ok=True)
        write_atomically(folder / record["record_file"], result.encode())
    write_atomically(folder / "runs" / f"{key}.json", json.dumps(record).encode())
    if record["status"] != "failed":
        checkpoint_of(folder, key).unlink(missing_ok=True)


def checkpoint_of(folder: Path, key: str) -> Path:
    """Names the file in which a run in progress keeps what it has."""
    return folder.absolute() / "runs" / f"{key}.checkpoint"


def _read(path: Path, required: str) -> dict[str, Any]:
    try:
        document = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (ValueError, RecursionError):
        document = None
    if not isinstance(document, dict) or required not in document:
        raise InputError(f"{path} is damaged; remove it")
    return document
