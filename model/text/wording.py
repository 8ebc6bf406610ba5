"""Small ways of putting things for people."""

from collections.abc import Sequence
from html import escape

_NAMES_SHOWN = 12


def in_a_list(names: Sequence[str], most: int = _NAMES_SHOWN) -> str:
    """Joins the first names, and counts the rest."""
    rest = [f"and {len(names) - most} more"] if len(names) > most else []
    return ", ".join([*names[:most], *rest])


def tidy(number: float) -> str:
    """Writes a number with no more decimals than a person reads."""
    if isinstance(number, int):
        return str(number)
    if number != round(number, 3):
        number = round(number, 1) if abs(number) >= 100 else float(f"{number:.4g}")
    return str(number).removesuffix(".0")


def as_html(title: str, rows: list[tuple[str, str]]) -> str:
    """Makes a small table for a notebook, in which names stay text."""
    left = 'style="text-align:left"'
    body = "".join(
        f"<tr><th {left}>{escape(label)}</th><td {left}>{escape(text)}</td></tr>"
        for label, text in rows
    )
    # The classes keep Jupyter from reading a name with dollars as mathematics.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<strong>{escape(title)}</strong><table>{body}</table></div>"
    )


def in_days_and_hours(hours: float) -> str:
    """Writes a length of time as people say it, such as `3 d 12 h` or `5 h 20 min`."""
    days, minutes = divmod(round(hours * 60), 24 * 60)
    parts = {"d": days, "h": minutes // 60, "min": 0 if days else minutes % 60}
    return " ".join(f"{count} {unit}" for unit, count in parts.items() if count) or "0 min"
