"""The frame of a self-contained page."""

from datetime import datetime
from html import escape
from importlib.resources import files
from typing import Any

from shopbeam.reports.tables import Table


def asset(name: str) -> str:
    """A style sheet or script that ships with the package."""
    return files("shopbeam.reports").joinpath(name).read_text(encoding="utf-8")


def page(title: str, parts: list[str]) -> bytes:
    """Wraps sections in a page. `parts` are markup, and the title is text."""
    head = (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(title)}</title><style>{asset('page.css')}</style></head>"
    )
    body = "\n".join([f"<h1>{escape(title)}</h1>", *parts])
    return f"{head}<body>\n{body}\n</body></html>\n".encode(errors="replace")


def html_table(heading: str, table: Table) -> str:
    """A section with a table, whose cells are text."""
    header = "".join(f"<th>{escape(name.replace('_', ' '))}</th>" for name in table.columns)
    rows = ("<tr>" + "".join(map(_cell, table.columns, row)) + "</tr>" for row in table.rows)
    body = "\n".join(rows)
    return (
        f'<section><h2>{escape(heading)}</h2><div class="table"><table><thead><tr>{header}</tr>'
        f"</thead><tbody>{body}</tbody></table></div></section>"
    )


def _cell(column: str, value: Any) -> str:
    if isinstance(value, datetime):
        value = f"{value:%Y-%m-%d %H:%M}" + (f":{value:%S}" if value.second else "")
    if isinstance(value, str) or value is None:
        return f'<td class="text">{escape(value or "")}</td>'
    text = f"{value:.1%}" if column == "utilisation" else str(round(value, 4))
    return (
        f'<td class="late">{text}</td>'
        if column == "lateness" and value > 0
        else f"<td>{text}</td>"
    )
