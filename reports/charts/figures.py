"""What the plots share."""

import io
import warnings
from typing import Any


def new_axes(size: tuple[float, float], on_screen: bool) -> Any:
    """Makes a figure and returns its axes.

    Only a figure for the screen goes through pyplot, which keeps it alive.
    """
    if on_screen:
        from matplotlib import pyplot

        return pyplot.subplots(figsize=size, layout="constrained")[1]
    from matplotlib.figure import Figure

    return Figure(figsize=size, layout="constrained").subplots()


def literal(text: str, longest: int) -> str:
    """A label that matplotlib will not read as mathematics."""
    printable = "".join(character if character.isprintable() else " " for character in text)
    return (printable if len(text) <= longest else printable[: longest - 1] + "…").replace(
        "$", r"\$"
    )


def picture(figure: Any, kind: str) -> bytes:
    """A `png`, `svg` or `pdf` file."""
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # once for each letter and font
        figure.savefig(content, format=kind, dpi=130)
    return content.getvalue()


def inline_svg(figure: Any) -> str:
    """Renders a figure as SVG for a page, without the links of a file's preamble."""
    text = picture(figure, "svg").decode()
    return text[text.index("<svg") : text.index("<metadata")] + text.partition("</metadata>")[2]
