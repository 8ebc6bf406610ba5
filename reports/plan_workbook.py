"""A result as a workbook."""

import re
from collections.abc import Callable, Iterable
from itertools import chain, count

from shopbeam.model.objective import CHANGES
from shopbeam.model.result import Result
from shopbeam.reports import tables
from shopbeam.reports.dispatch_lists import dispatch_lists, list_places
from shopbeam.reports.planning.changes import changes
from shopbeam.reports.planning.lateness import late
from shopbeam.reports.planning.overview import overview
from shopbeam.reports.spreadsheets import NOT_IN_XML, to_workbook
from shopbeam.reports.tables import Table

STANDARD_SHEETS = "Operations", "Jobs", "Machines", "Summary", "Overview", "Late", "Changes"
SHARED_SHEET = "Dispatch"
_MOST_DISPATCH_SHEETS = 100
_TITLE_LENGTH = 31


def to_xlsx(result: Result) -> bytes:
    """The standard sheets that apply, and a dispatch list for each machine."""
    sheets = _made(result, tables.operations, tables.jobs, tables.machines, tables.summary)
    lists = dispatch_lists(result)
    if len(lists) > _MOST_DISPATCH_SHEETS:
        rows = chain.from_iterable(table.rows for table in lists.values())
        sheets[SHARED_SHEET] = Table(next(iter(lists.values())).columns, rows)
    else:
        titles = list_titles(list_places(result.shop))
        sheets |= {titles[name]: table for name, table in lists.items()}
    # These come last, since programs may find the others by their places.
    sheets |= _made(result, overview)
    sheets |= _made(result, late) if result.shop.due_dates is not None else {}
    sheets |= _made(result, changes) if CHANGES.name in result.measures else {}
    return to_workbook(sheets, opens_on="Overview")


def _made(result: Result, *makers: Callable[[Result], Table]) -> dict[str, Table]:
    return {make.__name__.capitalize(): make(result) for make in makers}


def list_titles(names: Iterable[str]) -> dict[str, str]:
    """Gives each list a title that Excel allows, and no other sheet has."""
    used = {"", "history", *(title.casefold() for title in (*STANDARD_SHEETS, SHARED_SHEET))}
    found = {}
    for name in names:
        plain = NOT_IN_XML.sub("", f"Machine {name}" if name.isdigit() else name)
        plain = re.sub(r"[\s\\/?*\[\]:']+", " ", plain).strip()[:_TITLE_LENGTH]
        titles = chain([plain], (f"{plain[: _TITLE_LENGTH - 6]} ({n})" for n in count(2)))
        found[name] = next(own.strip() for own in titles if own.strip().casefold() not in used)
        used.add(found[name].casefold())
    return found
