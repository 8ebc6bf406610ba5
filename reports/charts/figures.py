"""What the plots share."""

import io
import logging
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


def without_offsets(*axes: Any) -> None:
    """Makes these linear axes show whole values, and not their distance from a common part."""
    from matplotlib.ticker import ScalarFormatter

    for axis in axes:
        if isinstance(formatter := axis.get_major_formatter(), ScalarFormatter):
            formatter.set_useOffset(False)
            formatter.set_scientific(False)


def use_fallback_fonts(ax: Any) -> None:
    """Adds installed fonts for letters that the chart's own lacks, or says that there are none."""
    from matplotlib import font_manager, rcParams
    from matplotlib.text import Text

    def lacking(path: str, letters: set[str]) -> set[str]:
        try:
            font = font_manager.get_font(path)
        except (OSError, RuntimeError):  # it has been removed, or is only for emoji
            return letters
        return {letter for letter in letters if not font.get_char_index(ord(letter))}

    texts = ax.findobj(Text)
    letters = {letter for text in texts for letter in text.get_text() if not letter.isascii()}
    missing = lacking(font_manager.findfont(font_manager.FontProperties()), letters)
    families: list[str] = []
    fonts = font_manager.fontManager.ttflist
    for font in sorted(fonts, key=lambda font: ("Sans" not in font.name, font.name)):
        if (
            missing
            and "Last Resort" not in font.name
            and (left := lacking(font.fname, missing)) != missing
        ):
            missing, families = left, [*families, font.name]
    for text in texts if families else []:
        text.set_fontfamily([*rcParams["font.family"], *families])
    if missing:
        logging.getLogger("shopbeam").warning(
            "no font that matplotlib knows has %s, so the chart shows boxes; install one such as "
            "Noto Sans CJK and clear matplotlib's cache, or save it as .html",
            "".join(sorted(missing)[:10]),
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
