"""What a column's heading says about its unit, as in "Saw (min)" or "pieces per hour"."""

import re
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from shopbeam.model.clock.units import UNIT_WORDS


class Basis(Enum):
    """What a time is the time of."""

    ORDER = auto()
    PIECE = auto()
    RATE = auto()
    """It is no time, but the pieces made in one unit of time."""


class Heading(NamedTuple):
    """A heading, split into its name and what it is measured in."""

    name: str
    unit: str | None = None
    basis: Basis | None = None
    other_unit: str | None = None
    """A unit that is not one of time, such as mm."""
    noun: str | None = None
    """What a rate or a time a piece counts, if it is not plainly pieces."""
    pieces: int = 1
    """How many of them a time is for."""


TIME_WORDS = UNIT_WORDS | {
    word: unit
    for unit, words in {
        "seconds": "sek sekunden secondes segundos secondi saniye сек 秒",
        "minutes": "minuten minutos minuti minut dk dakika мин 分钟 分",
        "hours": "stunde stunden heure heures hora horas ore uur godz saat час 小时",
        "days": "tage jours dias días giorni dagen dni gün дни",
    }.items()
    for word in words.split()
}
_WIDE_BRACKETS = str.maketrans("\uff08\uff09\uff0f", "()/")
_TIME = "|".join(sorted(TIME_WORDS, key=len, reverse=True))
_PIECE = "pieces?|pcs?|units?|parts?|items?|each|ea|stk|stück|stueck|pièces?|piezas?|pz|szt|adet|шт"
_PER = r"\s*/\s*|[ _](?:per|an?|pro|je|par|por)[ _]"
_OTHER = (  # in this case only, since M2 and FT may be machines
    r"(?-i:[mcdkµ]m[23²³]?|m[²³]|ft|[mkK]g|KG|lbs?|oz|ml|gal|[kM]Wh?|kwh?|[kM]Pa|[kM]?Hz|k?Nm|psi)|"
    r"met(?:er|re)s|inch(?:es)?|feet|yards|grams|tons|tonnes|lit(?:er|re)s|°\s?[cfk]?|celsius|"
    r"deg(?:rees?)?[ _]?[cf]?|%|pct|percent|[€$£¥]|eur|usd|gbp|rpm|gsm|dpi|ppm"
)
_OTHER_IN_BRACKETS = r"(?-i:[gtl]|m[23]|MM|CM|in|bar|ton)"


def _at_the_end(pattern: str, bare: str | None = None) -> re.Pattern[str]:
    """Matches a pattern in brackets, or `bare` as the last words."""
    bracketed = rf"[(\[]\s*(?:in )?({pattern})\.?\s*[)\]]"
    return re.compile(rf"{bracketed}$|(?:^|[ _/,])(?:in[ _])?({bare or pattern})$", re.IGNORECASE)


_WHOLE = "order|batch|job|lot|run|operation|op|step|machine|setup|change(?:over)?|auftrag|los"
_NOUN = rf"(?!(?:{_TIME}|week|month|year|shift)\b)[^\W\d_]+[23]?"
_MADE = rf"{_PIECE}|qty|output|{_OTHER}|[mltg1]"
_EACH_TIME = rf"(?:{_PER}|per[ _])(?:{_TIME})"
# Outside brackets "Cut/min" is a name and its unit, so there the noun must be a plural.
_RATE = _at_the_end(
    rf"(?:{_MADE}|{_NOUN})?{_EACH_TIME}", rf"(?:{_MADE}|(?<=\w ){_NOUN}(?<=[^s]s))?{_EACH_TIME}"
)
_UNIT = _at_the_end(_TIME, "|".join(word for word in TIME_WORDS if len(word) > 2))
_TIME_PER = re.compile(
    rf"(?:{_PER}|(?<=[(\[])per )(?:(?P<whole>{_WHOLE})|(?P<pieces>[1-9]\d{{0,8}})? ?"
    rf"(?:(?P<plain>{_PIECE})|(?P<noun>{_NOUN})|(?<=\d)))\.?\s*(?=[)\]]?$|[(\[])",
    re.IGNORECASE,
)
_ENDS_IN_A_TIME = re.compile(rf"(^|[\W_])({_TIME}|time|zeit)\W*$|[(\[]$", re.IGNORECASE)
_OTHER_UNIT = _at_the_end(f"{_OTHER}|{_OTHER_IN_BRACKETS}", _OTHER)


@lru_cache(maxsize=4096)
def heading(label: str) -> Heading:
    """Reads the unit off the end of a heading."""
    text, basis = label.strip()[:200].translate(_WIDE_BRACKETS), None

    def without(match: re.Match[str]) -> str:
        return text[: match.start()].rstrip(" _,/-")

    per, noun, pieces = _TIME_PER.search(text), None, 1
    is_worded = per and "per" in per[0].lower() and (per["plain"] or per["whole"])
    # "Machine/Job" is no time a job.
    if per and (is_worded or _ENDS_IN_A_TIME.search(text[: per.start()])):
        basis, noun = Basis.ORDER if per["whole"] else Basis.PIECE, per["noun"]
        pieces = int(per["pieces"] or 1)
        text = re.sub(r"\s*[(\[][)\]]$", "", f"{text[: per.start()]}{text[per.end() :]}")
        text = re.sub(r"(?<=[ _])([sh])$", r"(\1)", text)
    elif (rate := _RATE.search(text)) and re.match(r"[^/]|.*\w/", rate[1] or rate[2]):
        made, *_, unit = re.split(rf"{_PER}|^per[ _]", (rate[1] or rate[2]).lower())
        other = made if re.fullmatch(f"{_OTHER}|[mltg]", made) else None
        noun = None if re.fullmatch(f"{_PIECE}|qty|output|1|", made) else made
        return Heading(without(rate), TIME_WORDS.get(unit), Basis.RATE, other, noun)
    if match := _UNIT.search(text):
        unit_meant = TIME_WORDS.get((match[1] or match[2]).lower())
        return Heading(without(match), unit_meant, basis, None, noun, pieces)
    match = _OTHER_UNIT.search(text)
    if match and (match[1] or not re.search(r"\d$", without(match))):  # "Press 80 tons" is a name
        return Heading(without(match), None, basis, match[1] or match[2])
    return Heading(text, None, basis, None, noun, pieces)


def short_names(labels: tuple[str, ...]) -> list[str]:
    """Takes the units of time off machines' names, unless that would leave two alike."""
    names = [heading(label).name if heading(label).unit else label for label in labels]
    names = [name.rstrip(":") or label for name, label in zip(names, labels, strict=True)]
    return names if len(set(names)) == len(names) else list(labels)


def spaced(text: str) -> str:
    """A text's words and numbers, in lower case and a space apart."""
    return " ".join(re.findall(r"[^\W\d_]+|\d+", text.casefold()))
