"""Opens a source. Tables are given as sheets, and every other kind is read into the draft."""

import os
import re
from pathlib import Path
from typing import Any, NamedTuple

from shopbeam.instances.files.benchmark_text import read_benchmark
from shopbeam.instances.files.decoding import GUESSED, decode, read_bytes
from shopbeam.instances.files.delimited import read_delimited
from shopbeam.instances.files.foreign_texts import refuse_foreign
from shopbeam.instances.files.named_values import as_arguments, instances_in, parse_assignments
from shopbeam.instances.files.stage_text import without_one_stage
from shopbeam.instances.files.structured import (
    frame_grid,
    json_grid,
    parse_json,
    plain_times,
    with_dates,
)
from shopbeam.instances.files.text_blocks import looks_like_benchmark
from shopbeam.instances.files.workbook import is_workbook, read_folder, read_sheets
from shopbeam.instances.limits import require_size
from shopbeam.instances.options import TABLE_OPTIONS, Draft, ReadOptions
from shopbeam.instances.tables.dates import read_start
from shopbeam.instances.tables.grid import Grid, Sheet
from shopbeam.instances.taillard import taillard_seeds, taillard_times
from shopbeam.model.arguments.tables import as_table
from shopbeam.model.errors import InputError
from shopbeam.model.saved_shop import saved_order_columns, unpack_shop


class Tables(NamedTuple):
    """The grids of a source."""

    sheets: list[Sheet]
    is_folder: bool = False
    has_header: bool | None = None
    """None unless the source itself says."""


def open_frame(frame: Any, options: ReadOptions, draft: Draft) -> Tables:
    """Opens a DataFrame."""
    options.refuse("this is no file", "sheet", "encoding", "header")
    grid, has_header = frame_grid(frame)
    draft.likely_rows = "jobs"
    return _one(grid)._replace(has_header=has_header)


def open_file(source: Any, options: ReadOptions, is_a_table: bool, draft: Draft) -> Tables | None:
    """Opens a file, a folder or a built-in name. With `is_a_table`, a text is taken for one."""
    if source != "-" and not os.path.exists(source):
        if (name := str(source).lower()) not in taillard_seeds():
            raise InputError("no such file, and the built-in names are ta001 to ta120")
        options.refuse("it is built in", "rows", "instance", "sheet", "encoding", *TABLE_OPTIONS)
        draft.arguments |= {"name": name, "times": taillard_times(*taillard_seeds()[name])}
        return None
    if source != "-" and os.path.isdir(source):
        options.refuse("this is no workbook", "sheet")
        draft.arguments["name"] = Path(source).resolve().name
        return Tables(read_folder(Path(source), options.encoding), is_folder=True)
    content = read_bytes(Path(source))
    if is_workbook(content):
        options.refuse("this is a workbook", "encoding")
        return Tables(read_sheets(content, options.sheet))
    options.refuse("this is no workbook", "sheet")
    text, guess = decode(content, options.encoding)
    draft.notices += [GUESSED.format(guess)] if guess else []
    if re.match(r'\s*(\{|\[\s*[\[{\]"\d])', text):
        return _open_json(text, options, draft)
    if is_a_table:
        return _one(read_delimited(text))
    refuse_foreign(text, looks_like_benchmark(text))
    if (values := parse_assignments(text)) is not None:
        _read_named({"1": values}, options, draft)
        return None
    text = without_one_stage(text, options, draft)
    if options.header is None and looks_like_benchmark(text):
        read_benchmark(text, options, draft)
        return None
    return _one(read_delimited(text))


def _one(grid: Grid) -> Tables:
    return Tables([Sheet(None, "", grid)])


def _open_json(text: str, options: ReadOptions, draft: Draft) -> Tables | None:
    document = parse_json(text)
    if isinstance(document, dict) and "format" in document and "shop" in document:
        options.refuse("this is a saved result", "rows", "instance", *TABLE_OPTIONS)
        draft.order_columns = saved_order_columns(document)
        _take_arguments(unpack_shop(document), draft)
        return None
    document = {"times": document} if plain_times(document) else document
    is_one = isinstance(document, dict) and "times" in document
    if instances := {"1": document} if is_one else instances_in(document):
        _read_named(instances, options, draft)
        return None
    if isinstance(document, list):
        draft.likely_rows = "jobs"
    return _one(json_grid(document))


def _read_named(instances: dict[str, dict[str, Any]], options: ReadOptions, draft: Draft) -> None:
    options.refuse("this file has no columns to name", *set(TABLE_OPTIONS) - {"due_time"})
    names = list(instances)
    name = names[options.pick([[name] for name in names], draft)]
    if len(names) > 1:
        draft.arguments["name"] += f"-{name}"
    arguments = with_dates(as_arguments(instances[name], options, draft), options.due_time)
    times = as_table(arguments.get("times"))
    arguments["times"] = times.T if (options.rows or draft.likely_rows) == "machines" else times
    _take_arguments(arguments, draft)


def _take_arguments(arguments: dict[str, Any], draft: Draft) -> None:
    draft.problem = arguments.pop("problem", None)
    require_size(*arguments["times"].shape)
    draft.arguments |= arguments | {"start": read_start(arguments.get("start"), None)}
