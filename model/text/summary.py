"""A result in words: what was reached, what that gains, and how sure it is."""

from typing import TYPE_CHECKING

import numpy as np

from shopbeam.model.shop import clock_of, kind_of, size_in_words
from shopbeam.model.text.headings import short_names
from shopbeam.model.text.wording import in_a_list, tidy
from shopbeam.model.timing.as_given import as_given

if TYPE_CHECKING:
    from shopbeam.model.result import Result

_JOBS_SHOWN = 1000
_WIDEST_GAP = 0.2  # past this, a gap tells of the bound's weakness and not of the schedule


def title(result: "Result") -> str:
    """Names the shop and its size."""
    return f"{result.shop.name}: {size_in_words(result.shop)}"


def as_text(result: "Result", with_title: bool = True) -> str:
    """Sets the rows out in two columns."""
    listed = rows(result)
    width = max(len(label) for label, _ in listed)
    lines = [title(result)] * with_title + [f"{label:<{width}}  {text}" for label, text in listed]
    return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in lines)


def rows(result: "Result") -> list[tuple[str, str]]:
    """Lists labels with their texts, the most telling first."""
    found = [(result.objective, f"{in_its_unit(result, result.value)} ({status(result)})")]
    found.append(("as given", f"{in_its_unit(result, result.as_given)}; {gain(result)}"))
    found += _finish(result) + _lateness(result)
    bound = result.lower_bound
    remark = _gap(result, bound) if has_near_bound(result) else " (too far off to judge by)"
    found.append(("lower bound", tidy(bound) + remark * (result.status != "infeasible")))
    if result.best_known is not None:
        found.append(("best known", tidy(result.best_known) + _gap(result, result.best_known)))
    found.append(("search", f"{result.algorithm} on the {result.backend}, {result.seconds:.2f} s"))
    details = {name: value for name, value in result.details.items() if name != "proved"}
    found += [(name.replace("_", " "), str(value)) for name, value in details.items()]
    return found + _sequences(result)


def in_its_unit(result: "Result", value: float) -> str:
    """Writes a value of the objective, with the unit if the shop has one."""
    shop = result.shop
    is_weighted = result.objective != "makespan" and shop.weights is not None
    words = ["weighted"] * is_weighted + ["working"] * bool(shop.calendar) + [str(shop.unit)]
    return " ".join([tidy(value), *words]) if shop.unit else tidy(value)


def status(result: "Result") -> str:
    """Gives the status, and for `infeasible` whether that is proved."""
    if result.status != "infeasible":
        return result.status
    if result.details.get("proved"):
        return "infeasible: it is proved that no schedule keeps the limit on tardiness"
    return "infeasible: none was found that keeps the limit on tardiness, though one may exist"


def gain(result: "Result") -> str:
    """Compares the value with that of the input order."""
    before, was_feasible = as_given(result.shop, result.objective)
    if not was_feasible:
        return "that order breaks the limit on tardiness"
    if before == result.value:
        return "no gain"
    change = abs(before - result.value)
    share = f" ({change / before:.1%})" if before else ""
    return f"{'a gain' if before > result.value else 'a loss'} of {tidy(change)}{share}"


def has_near_bound(result: "Result") -> bool:
    """Whether the lower bound is near enough for a gap to mean something."""
    return result.value <= result.lower_bound * (1 + _WIDEST_GAP)


def late_jobs(result: "Result") -> int:
    """Counts the jobs that end after their due dates."""
    lateness = result.schedule.lateness
    return 0 if lateness is None else int((lateness > 0).sum())


def _gap(result: "Result", reference: float) -> str:
    return f" (gap {(result.value - reference) / reference:+.2%})" if reference else ""


def _duration(result: "Result", length: float) -> str:
    return f"{tidy(length)} {result.shop.unit or ''}".rstrip()


def _finish(result: "Result") -> list[tuple[str, str]]:
    clock = clock_of(result.shop)
    if clock is None and result.objective == "makespan":
        return []
    end = result.schedule.completions.max().item()
    return [
        ("ends", f"{clock.time_of(end):%a %Y-%m-%d %H:%M}" if clock else _duration(result, end))
    ]


def _lateness(result: "Result") -> list[tuple[str, str]]:
    if result.shop.due_dates is None or (lateness := result.schedule.lateness) is None:
        return []
    dated, late = int((~np.isnan(lateness)).sum()), lateness[lateness > 0]
    text = f"{dated - len(late)} of {dated} orders" + " with a due date" * (dated < len(lateness))
    worst = f"; {len(late)} late, by up to {_duration(result, late.max(initial=0).item())}"
    return [("on time", text + worst * bool(len(late)))]


def _sequences(result: "Result") -> list[tuple[str, str]]:
    shop, count = result.shop, len(result.sequences)
    if count == 1:
        labels = ["sequence"]
    elif kind_of(shop) == "flowshop":
        labels = [f"factory {number + 1}" for number in range(count)]
    else:
        labels = [f"machine {name}" for name in short_names(shop.machine_names)]
    return [
        (label, in_a_list([shop.job_names[job] for job in sequence], _JOBS_SHOWN))
        for label, sequence in zip(labels, result.sequences, strict=False)
    ]
