"""What a column's heading says about its unit, as in "Saw (min)" or "pieces per hour"."""

import re
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from shopbeam.model.units import UNIT_WORDS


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


_RATE = _at_the_end(rf"(?:{_PIECE}|qty|output|{_OTHER}|[mltg1])?(?:{_PER}|per[ _])(?:{_TIME})")
_UNIT = _at_the_end(_TIME, "|".join(word for word in TIME_WORDS if len(word) > 2))
_TIME_PER = re.compile(
    rf"(?:{_PER}|(?<=[(\[])per )(?:({_PIECE})|order|batch|job|lot)\.?\s*(?=[)\]]?$|[(\[])",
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

    per = _TIME_PER.search(text)
    # "Machine/Job" is no time a job.
    if per and ("per" in per[0].lower() or _ENDS_IN_A_TIME.search(text[: per.start()])):
        basis = Basis.PIECE if per[1] else Basis.ORDER
        text = re.sub(r"\s*[(\[][)\]]$", "", f"{text[: per.start()]}{text[per.end() :]}")
        text = re.sub(r"(?<=[ _])([sh])$", r"(\1)", text)
    elif (rate := _RATE.search(text)) and re.match(r"[^/]|.*\w/", rate[1] or rate[2]):
        *made, unit = re.split(rf"{_PER}|^per[ _]", (rate[1] or rate[2]).lower())
        other = made[0] if re.fullmatch(f"{_OTHER}|[mltg]", made[0]) else None
        return Heading(without(rate), TIME_WORDS.get(unit), Basis.RATE, other)
    if match := _UNIT.search(text):
        return Heading(without(match), TIME_WORDS.get((match[1] or match[2]).lower()), basis)
    match = _OTHER_UNIT.search(text)
    if match and (match[1] or not re.search(r"\d$", without(match))):  # "Press 80 tons" is a name
        return Heading(without(match), None, basis, match[1] or match[2])
    return Heading(text, None, basis)


def short_names(labels: tuple[str, ...]) -> list[str]:
    """Takes the units of time off machines' names, unless that would leave two alike."""
    names = [heading(label).name if heading(label).unit else label for label in labels]
    names = [name.rstrip(":") or label for name, label in zip(names, labels, strict=True)]
    return names if len(set(names)) == len(names) else list(labels)
