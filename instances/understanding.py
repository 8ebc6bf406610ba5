"""Takes a source through a reading to a shop, and says what was understood."""

import logging
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from shopbeam.instances.building.progress import progress_in
from shopbeam.instances.building.shop import build_shop
from shopbeam.instances.files.decoding import shop_name
from shopbeam.instances.guessing.guess import guess_reading, review
from shopbeam.instances.keywords import load_reading, options_of, overrides, settings_of
from shopbeam.instances.machine_groups import group_machines
from shopbeam.instances.options import Draft, ReadOptions
from shopbeam.instances.reading.model import Reading
from shopbeam.instances.sources import Tables, open_file, open_frame
from shopbeam.model.errors import InputError
from shopbeam.model.saved_shop import new_shop
from shopbeam.model.shop import Shop, keep_order_columns, keep_progress, kind_of, size_in_words
from shopbeam.model.text.headings import short_names
from shopbeam.model.text.wording import in_a_list

_log = logging.getLogger("shopbeam")
_MOST_SAID = 30


@dataclass
class Understanding:
    """What became of a source. There is no shop if the draft has stops."""

    label: str
    draft: Draft
    reading: Reading
    shop: Shop | None = None

    def shop_or_error(self) -> Shop:
        """Logs what was understood and every doubt. Raises all that stops the run, as one error."""
        label, draft = self.label, self.draft
        if self.shop is not None:
            _log.info("%s: %s", label, "\n  ".join([_size_in_words(self.shop), *draft.notes]))
            for notice in _briefly(draft.notices):
                _log.warning("%s: %s", label, notice)
        for warning in _briefly(draft.warnings):
            _log.warning("warning: %s: %s", label, warning)
        if self.shop is not None:
            return self.shop
        stops = _briefly(draft.stops)
        if len(stops) > 1:
            stops = [f"({number}) {stop}." for number, stop in enumerate(stops, 1)]
        raise InputError(f"{label}: {' '.join(stops)}")


def understand(source: Any, given: dict[str, Any]) -> Understanding:
    """Reads a source with the keywords of `read`. Only a wrong keyword raises an error."""
    # Keywords are looked at more than once, which would use up an iterator.
    given = {name: list(own) if isinstance(own, Iterator) else own for name, own in given.items()}
    saved = None
    if given.get("reading") is not None:
        saved, given = load_reading(given["reading"], given)
    options = options_of(given)
    is_frame = hasattr(source, "columns") and hasattr(source, "iloc")
    if not is_frame and not isinstance(source, str | os.PathLike):
        raise InputError(
            f"expected a path, a DataFrame or a name such as 'ta001', not {type(source).__name__}"
        )
    label = "the DataFrame" if is_frame else "standard input" if source == "-" else str(source)
    draft = Draft({"name": "shop" if is_frame or source == "-" else shop_name(Path(source))})
    found, is_a_table = (
        Understanding(label, draft, saved or Reading()),
        bool(saved and saved.tables),
    )
    with draft.attempt():
        tables = (
            open_frame(source, options, draft)
            if is_frame
            else open_file(source, options, is_a_table, draft)
        )
        if tables is not None:
            options = _follow(found, tables, options)
        elif is_a_table:
            raise InputError("it holds no tables, so the reading does not fit")
    if not draft.stops:
        with draft.attempt():
            found.shop = _shop_of(draft, options, overrides(given, options))
    if given.get("strict") and draft.warnings:
        draft.stops += [f"under --strict: {warning}" for warning in draft.warnings]
        draft.warnings, found.shop = [], None
    proved = {name: min(values) for name, values in draft.proved.items() if len(values) == 1}
    found.reading.settings = proved | found.reading.settings | settings_of(given)
    return found


def _follow(found: Understanding, tables: Tables, options: ReadOptions) -> ReadOptions:
    """Builds from the tables, with a guess if there is no reading. Gives the options used."""
    draft, is_guessed = found.draft, not found.reading.is_saved
    if is_guessed:
        known = options if tables.has_header is None else replace(options, header=tables.has_header)
        found.reading = guess_reading(tables.sheets, tables.is_folder, known, draft)
        options = replace(options, **found.reading.settings)
    if not draft.stops:
        build_shop(tables.sheets, found.reading, options, draft)
    if is_guessed and not draft.stops:
        review(found.reading, options, draft)
    return options


def _shop_of(draft: Draft, options: ReadOptions, given: dict[str, Any]) -> Shop:
    group_machines(options, draft)
    unstated = "hybrid" if "stages" in draft.arguments else "flowshop"
    shop = new_shop(options.problem or draft.problem or unstated, draft.arguments | given)
    if all(len(cells) == shop.jobs for _, cells in draft.order_columns):
        keep_order_columns(shop, draft.order_columns)
    keep_progress(shop, progress_in(shop, draft.progress))
    return shop


def _briefly(lines: list[str]) -> list[str]:
    lines = list(dict.fromkeys(lines))
    more = [f"and {len(lines) - _MOST_SAID} more, which `shopbeam read` shows"]
    return lines if len(lines) <= _MOST_SAID else lines[:_MOST_SAID] + more


def _size_in_words(shop: Shop) -> str:
    kind = " in a line" if kind_of(shop) == "flowshop" else ""
    names = in_a_list(short_names(shop.machine_names))
    named = "" if shop.machine_names[-1] == str(shop.machines) else f" ({names})"
    return f"{size_in_words(shop)}{kind}{named}" + (f", in {shop.unit}" if shop.unit else "")
