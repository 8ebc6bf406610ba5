"""Reads back the workbook that `solve` wrote: the plan as it was made, and its dispatch lists."""

from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from shopbeam._replanning.earlier import EarlierOperation, EarlierPlan, Moment
from shopbeam.model.errors import InputError
from shopbeam.reports.plan_workbook import STANDARD_SHEETS

Row = dict[str, Any]
_ROW = "#"  # the key of a row's number, which is no header of ours


class Listed(NamedTuple):
    """One row of a dispatch list."""

    job: str
    machine: str
    """As its cell says. A row that was moved to another sheet still has the old one."""
    place: str


class PlanWorkbook:
    """Raises `InputError` if the file is not one."""

    def __init__(self, path: Path) -> None:
        self._path, self._sheets = path, _sheets_of(path)
        if not {"Operations", "Summary"} <= self._sheets.keys():
            raise InputError(
                f"{path} is no plan that shopbeam wrote: it lacks Operations or Summary"
            )

    @property
    def plan(self) -> EarlierPlan:
        """The plan as it was written, whatever has been done to the lists since."""
        summary = {row.get("item"): row.get("value") for row in self._sheets["Summary"]}
        families = {str(row.get("job")): str(row.get("family") or "") for row in self._rows("Jobs")}
        listed = [row.get("stage") or row.get("machine") for row in self._rows("Machines")]
        stages = list(dict.fromkeys(map(str, listed)))
        rows = (
            row
            for title, own in self._sheets.items()
            if title not in STANDARD_SHEETS
            for row in own
        )
        positions = {(str(row.get("job")), row.get("start")): row[_ROW] for row in rows}
        operations = []
        for row in self._rows("Operations"):
            start, end = (self._moment(row, name) for name in ("start", "end"))
            job, machine = str(row.get("job")), str(row.get("machine") or "")
            work = self._number(row, "duration", end.number - start.number)
            names = job, machine, str(row.get("stage") or machine), families.get(job, "")
            setup = self._number(row, "setup", 0)
            position = positions.get((job, start.when or start.number), 0)
            operations.append(EarlierOperation(*names, start, end, work, setup, position))
        unit, now = summary.get("unit"), summary.get("now")
        return EarlierPlan(
            operations,
            stages,
            objective=str(summary.get("objective")),
            unit=str(unit).removeprefix("working ") if unit else None,
            start=_datetime(summary.get("start")),
            has_shifts="shifts" in summary,
            now=Moment(now, _datetime(summary.get("now time")))
            if isinstance(now, int | float)
            else None,
        )

    def lists(self) -> dict[str, list[Listed]]:
        """Gives each dispatch list by its title, in the order of its rows.

        If the rows stand as they were written, but their positions have been changed, those count.
        """
        found = {}
        for title, rows in self._sheets.items():
            if title in STANDARD_SHEETS or not all(
                {"job", "position"} <= row.keys() for row in rows
            ):
                continue
            rows = [row for row in rows if row["job"] is not None]
            if _were_renumbered(rows):
                rows.sort(key=lambda row: row["position"])
            found[title] = [
                Listed(
                    str(row["job"]), str(row.get("machine")), f"sheet {title!r}, row {row[_ROW]}"
                )
                for row in rows
            ]
        return found

    def _rows(self, title: str) -> list[Row]:
        """A long table goes on in sheets with a number."""
        titles = [own for own in self._sheets if own.rstrip("0123456789").strip() == title]
        return [row for own in titles for row in self._sheets[own]]

    def _number(self, row: Row, name: str, default: float | None = None) -> float:
        number = default if row.get(name) is None else row[name]
        if not isinstance(number, int | float) or number < 0:
            raise InputError(
                f"{self._path}: sheet 'Operations', row {row[_ROW]}: the {name} is no number from 0"
            )
        return number

    def _moment(self, row: Row, name: str) -> Moment:
        return Moment(self._number(row, name), _datetime(row.get(f"{name}_time")))


def _were_renumbered(rows: list[Row]) -> bool:
    try:
        starts, positions = ([row.get(name) for row in rows] for name in ("start", "position"))
        is_one_list = len({row.get("machine") for row in rows}) == 1
        return is_one_list and starts == sorted(starts) and positions != sorted(positions)  # type: ignore[type-var]
    except TypeError:  # a row was typed in
        return False


def _datetime(cell: object) -> datetime | None:
    return cell if isinstance(cell, datetime) else None


def _sheets_of(path: Path) -> dict[str, list[Row]]:
    from openpyxl import load_workbook

    try:
        with path.open("rb") as file:
            book = load_workbook(file, read_only=True, data_only=True)
            tables = {sheet.title: list(sheet.iter_rows(values_only=True)) for sheet in book}
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except Exception:  # openpyxl has no error of its own for a damaged file
        raise InputError(f"{path} is damaged, or is no workbook") from None
    return {
        title: [
            dict.fromkeys(map(str, rows[0]))
            | dict(zip(map(str, rows[0]), row, strict=False))
            | {_ROW: number}
            for number, row in enumerate(rows[1:], 2)
            if any(cell is not None for cell in row)
        ]
        for title, rows in tables.items()
    }
