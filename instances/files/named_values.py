"""A shop as values with names of their own: JSON with other keys, and modelling languages' data."""

import re
from decimal import Decimal
from typing import Any

from shopbeam.instances.options import Draft, ReadOptions
from shopbeam.instances.tables.cells import parse_number
from shopbeam.instances.vocabulary import ANSWER_WORDS, SYMBOLS, Meaning, meaning, words
from shopbeam.model.errors import InputError
from shopbeam.model.saved_shop import SHOP_KEYS

_ASSIGNMENT = re.compile(r"(?:^|;)[ \t]*(?:param )?([A-Za-z_][\w ]{0,40}?)[ \t]*:?=", re.MULTILINE)
_COMMENT = re.compile(r"(%|#|//).*")
_LISTS = {Meaning.DUE: "due_dates", Meaning.WEIGHT: "weights", Meaning.RELEASE: "release_dates"}
_COUNTING = {"n", "num", "nb", "nr", "no", "number", "of", "count"}
_SIZES = {"job": 0, "jobs": 0, "njobs": 0, "machine": 1, "machines": 1, "mach": 1, "nmachines": 1}
_OF_STAGE_SIZES = "stage machine resource size capacity capacitie count parallel per at in each by"
_REMARKS = {*ANSWER_WORDS, "seed", "id", "index", "version", "instance", "value"}


def parse_assignments(text: str) -> dict[str, Any] | None:
    """Reads `name = value` entries, as MiniZinc's data has. None for any other text."""
    if "=" not in text[:5000] or re.match(r'(?i)"?sep=', text):
        return None
    before, *parts = _ASSIGNMENT.split(_COMMENT.sub("", text))
    entries = {
        name: value.strip(" \t;") for name, value in zip(parts[::2], parts[1::2], strict=True)
    }
    if before.strip() or not any(re.match(r"[\n\[]|array", value) for value in entries.values()):
        return None
    found: dict[str, Any] = {}
    for name, value in entries.items():
        call = re.match(r"array2d\s*\([^,]*,\s*1\s*\.\.\s*(\w+)\s*,\s*(\[[^\]]*\])\s*\)", value)
        width = call and found.get(call[1], parse_number(call[1]))
        if call and isinstance(width, int) and width > 0:
            cells = re.findall(r"[^\s,\[\]]+", call[2])
            value = "|".join(" ".join(cells[at : at + width]) for at in range(0, len(cells), width))
            value = f"[{value}|]"
        cut = r"\|" if "|" in value else r"\]" if value.count("[") > 1 else r"\n"
        lines = (re.findall(r"[^\s,;\[\]]+", line) for line in re.split(cut, value))
        rows = [list(map(parse_number, line)) for line in lines if line]
        if any(None in row for row in rows) or not rows:
            if len(rows) > 1 or "[" in value:
                raise InputError(
                    f"this looks like data for MiniZinc, AMPL or the like, and its "
                    f"{name!r} is no plain list or matrix; save the times as CSV"
                )
            found[name] = value.strip()
        else:
            is_one = len(rows) == len(rows[0]) == 1 and "[" not in value
            found[name] = rows[0][0] if is_one else rows[0] if len(rows) == 1 else rows
    return found


def instances_in(document: Any) -> dict[str, dict[str, Any]]:
    """Finds the objects that hold a matrix, by name. Empty if the document is of another kind."""
    if _has_a_matrix(document):
        return {"1": document}
    if isinstance(document, dict):
        lists = [value for value in document.values() if isinstance(value, list)]
        if len(lists) == 1 and all(map(_has_a_matrix, lists[0])):
            document = lists[0]
        else:
            return document if all(map(_has_a_matrix, document.values())) else {}
    if not isinstance(document, list) or not all(map(_has_a_matrix, document)):
        return {}
    names = [str(own.get("name", number)) for number, own in enumerate(document, 1)]
    names = names if len(set(names)) == len(names) else list(map(str, range(1, len(names) + 1)))
    return dict(zip(names, document, strict=True))


def as_arguments(values: dict[str, Any], options: ReadOptions, draft: Draft) -> dict[str, Any]:
    """Renames the values as a shop's arguments, and says in `likely_rows` how the times lie."""
    own_keys = set(SHOP_KEYS)
    has_due_dates = any(
        (SYMBOLS.get(key) or meaning(key)) == Meaning.DUE for key in values.keys() - {"deadlines"}
    )
    if values.get("deadlines") is not None and not has_due_dates:
        if "times" in values:
            draft.notes.append(
                "no job may end after its deadline; dates that may be missed are 'due_dates'"
            )
        else:  # in other people's files, that is a word for due dates
            own_keys.remove("deadlines")
    arguments = {key: value for key, value in values.items() if key in own_keys}
    matrices, sizes, unused = [], {}, []
    stage_counts = [len(own) for key, own in values.items() if _is_stage_sizes(key, own)]
    for key, value in values.items():
        kind, parts = SYMBOLS.get(key) or meaning(key), set(words(key))
        if key in own_keys or value is None:
            continue
        if type(value) is int and (axis := _axis(key)) is not None:
            sizes[axis] = value
        elif _is_stage_sizes(key, value) and "stages" not in arguments:
            arguments["stages"] = value
            draft.notes.append(f"the machines at each stage from {key!r}")
        elif parts - _COUNTING in ({"stage"}, {"stages"}) and value in stage_counts:
            continue
        elif isinstance(value, list) and kind in _LISTS and _LISTS[kind] not in arguments:
            arguments[_LISTS[kind]] = value
            draft.notes.append(f"{_LISTS[kind].replace('_', ' ')} from {key!r}")
        elif re.search("(?i)set.?up|changeover", key):
            raise InputError(
                f"{key!r} holds setups, which this layout cannot give; use a plant's workbook, "
                "or JSON with setup_times"
            )
        elif isinstance(value, str) or (parts and parts <= _REMARKS and not _is_matrix(value)):
            unused.append(repr(key))
        elif (
            _is_matrix(value)
            and "times" not in values
            and kind not in (*_LISTS, Meaning.UNMODELLED)
        ):
            matrices.append(key)
        elif "times" not in values and kind is None and not isinstance(value, bool | list):
            draft.warnings.append(f"the key {key!r} is unknown, and is left out")
        else:
            raise InputError(f"the key {key!r} is unknown; a shop has {', '.join(SHOP_KEYS)}")
    draft.notices += [f"left out: {', '.join(unused)}"] if unused else []
    if "times" not in values:
        if len(matrices) != 1:
            found = " and ".join(map(repr, matrices)) or "none"
            raise InputError(f"one matrix must hold the times, or be named 'times'; found {found}")
        arguments["times"] = values[matrices[0]]
        draft.notes.append(f"times from {matrices[0]!r}")
    if _is_matrix(arguments["times"]) and (sizes or matrices) and options.rows is None:
        draft.likely_rows = _rows(arguments, sizes)
    return arguments


def is_size(key: str, value: object) -> bool:
    """Whether an entry counts the jobs or the machines."""
    return type(value) is int and _axis(key) is not None


def _is_stage_sizes(key: str, value: object) -> bool:
    parts = {word.removesuffix("s") for word in words(key)} - _COUNTING
    is_counts = isinstance(value, list) and all(type(count) is int for count in value)
    return is_counts and "stage" in parts and parts <= {*_OF_STAGE_SIZES.split()}


def _axis(key: str) -> int | None:
    """Gives 0 for a key that counts the jobs, and 1 for the machines."""
    parts = [word for word in words(key) if word not in _COUNTING]
    return {"n": 0, "m": 1}.get(key.lower(), _SIZES.get(parts[0]) if len(parts) == 1 else None)


def _rows(arguments: dict[str, Any], sizes: dict[int, int]) -> str:
    shape = len(arguments["times"]), len(arguments["times"][0])
    lengths = [len(own) for name in _LISTS.values() if isinstance(own := arguments.get(name), list)]
    stated = dict(enumerate(lengths[:1])) | sizes
    fits = [
        rows
        for rows, own in (("jobs", shape), ("machines", shape[::-1]))
        if all(own[axis] == size for axis, size in stated.items())
    ]
    if not fits and "stages" not in arguments:
        raise InputError(
            f"its times are {shape[0]} by {shape[1]}, which fits no size that it states"
        )
    if len(fits) == 2 and shape[0] <= shape[1] > 1:
        raise InputError(
            "a row could be a job or a machine; say which with --rows jobs or --rows machines"
        )
    return next(iter(fits), "jobs")


def _is_matrix(value: Any) -> bool:
    if not isinstance(value, list) or not value or not all(isinstance(r, list) for r in value):
        return False
    return bool(value[0]) and all(isinstance(x, int | Decimal | None) for x in value[0])


def _has_a_matrix(value: Any) -> bool:
    return isinstance(value, dict) and any(map(_is_matrix, value.values()))
