"""`compare`."""

import os
from dataclasses import dataclass

from shopbeam._loading import read_result
from shopbeam.model.errors import InputError
from shopbeam.model.result import Result
from shopbeam.model.shop import clock_of
from shopbeam.model.text.summary import unit_in_words
from shopbeam.model.text.wording import in_a_list, tidy

_ORDERS_SHOWN = 50


@dataclass(frozen=True, repr=False)
class Comparison:
    """Two results side by side. Orders are matched by name, and `print` shows it all.

    Attributes
    ----------
    measures
        Each measure that both have, with the first's value and the second's.
    became_late, became_on_time
        The names of the orders that both have, and that are late in only one.
    added, removed
        The names of the orders that only the second has, and only the first.
    """

    first: Result
    second: Result
    measures: dict[str, tuple[float, float]]
    became_late: list[str]
    became_on_time: list[str]
    added: list[str]
    removed: list[str]

    def __repr__(self) -> str:
        units = [unit_in_words(result.shop) for result in (self.first, self.second)]
        rows = [("", "first", "second", "change")]
        rows += [("unit", units[0], units[1], "")] if any(units) else []
        for name, (one, other) in self.measures.items():
            change = f"{'+' * (other > one)}{tidy(other - one)}" if units[0] == units[1] else ""
            rows.append((name, tidy(one), tidy(other), change))
        if all(ends := [_end(result) for result in (self.first, self.second)]):
            rows.append(("ends", ends[0], ends[1], ""))
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = [
            "  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip()
            for name, *cells in rows
        ]
        for name in "became_late", "became_on_time", "added", "removed":
            if orders := getattr(self, name):
                lines.append(f"{name.replace('_', ' ')}: {in_a_list(orders, _ORDERS_SHOWN)}")
        return "\n".join(lines)


def compare(
    first: Result | str | os.PathLike[str], second: Result | str | os.PathLike[str]
) -> Comparison:
    """Sets two results, or their .json files, side by side."""
    one, other = _as_result(first), _as_result(second)
    before, after = _is_late(one), _is_late(other)
    return Comparison(
        one,
        other,
        measures={
            name: (own, other.measures[name])
            for name, own in one.measures.items()
            if name in other.measures
        },
        became_late=[
            name for name, is_late in after.items() if is_late and before.get(name) is False
        ],
        became_on_time=[
            name for name, is_late in after.items() if not is_late and before.get(name)
        ],
        added=[name for name in after if name not in before],
        removed=[name for name in before if name not in after],
    )


def _as_result(given: object) -> Result:
    if isinstance(given, str | os.PathLike):
        return read_result(given)
    if not isinstance(given, Result):
        raise InputError(f"expected a Result or its file, not {type(given).__name__}")
    return given


def _is_late(result: Result) -> dict[str, bool]:
    lateness = result.schedule.lateness
    flags = [False] * result.shop.jobs if lateness is None else (lateness > 0).tolist()
    return dict(zip(result.shop.job_names, flags, strict=True))


def _end(result: Result) -> str:
    clock = clock_of(result.shop)
    return (
        f"{clock.time_of(result.schedule.completions.max().item()):%a %Y-%m-%d %H:%M}"
        if clock
        else ""
    )
