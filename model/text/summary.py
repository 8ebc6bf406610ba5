"""A result in words: what was reached, what that gains, and how sure it is."""

from datetime import timedelta
from typing import TYPE_CHECKING, Any

import numpy as np

from shopbeam.model.checking.value import jobs_past_deadlines
from shopbeam.model.objective import CHANGES, MAKESPAN, SETUPS, Level, read_objective
from shopbeam.model.schedule import outcome_of
from shopbeam.model.shop import (
    Shop,
    clock_of,
    has_setups,
    is_in_working_time,
    kind_of,
    limits_in_words,
    lists_by_machine,
    past_of,
    size_in_words,
    stage_of_machines,
)
from shopbeam.model.text.headings import short_names
from shopbeam.model.text.wording import in_a_list, in_days_and_hours, tidy
from shopbeam.model.timing.as_given import as_given

if TYPE_CHECKING:
    from shopbeam.model.result import Result

NOT_HELD_BACK = "no job is held back to meet its date: each starts as soon as it can"
_SAID_APART = "proved", "levels", "width", "narrowed", "found_by", "scenarios"
_JOBS_SHOWN, _LATE_SHOWN = 1000, 30
_MOST_LISTED_JOBS = 30  # past this, lists for several machines would fill the screen
_WIDEST_GAP = 0.2  # past this, a gap tells of the bound's weakness and not of the schedule


def title(result: "Result") -> str:
    """Names the shop and its size."""
    return f"{result.shop.name}: {size_in_words(result.shop)}"


def as_text(result: "Result", with_title: bool = True) -> str:
    """Sets the rows out in two columns."""
    listed = rows(result)
    width = max(len(label) for label, _ in listed)
    lines = [title(result)] if with_title else []
    lines += [f"{label:<{width}}  {text}" for label, text in listed]
    return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in lines)


def rows(result: "Result") -> list[tuple[str, str]]:
    """Lists labels with their texts, the most telling first."""
    objective = read_objective(result.objective)
    (first, value), *later = zip(objective.levels, result.values, strict=True)
    found = [(first.name, f"{in_its_unit(result, value)} ({status(result)})")]
    if CHANGES in first.measures:  # the sum says little of what the planner is after
        own = (one for one in first.measures if one != CHANGES)
        found += [
            (one.name, in_its_unit(result, result.measures[one.name], Level.of(one))) for one in own
        ]
    found += result.outlook.rows() if result.outlook else []
    found += [(f"then {level.name}", in_its_unit(result, own, level)) for level, own in later]
    found.append(
        (
            baseline_name(result),
            f"{in_its_unit(result, result.as_given)}; {gain(result)}",
        )
    )
    found += _finish(result) + _lateness(result) + _deadlines(result) + _changeovers(result)
    found += _changes(result)
    if any(measure.counts_earliness for measure in objective.measures):
        found.append(("early jobs", NOT_HELD_BACK))
    bound = result.lower_bound
    remark = _gap(result, bound) if has_near_bound(result) else " (too far off to judge by)"
    remark += ", on the shop's own times" if result.outlook else ""
    found.append(("lower bound", tidy(bound) + ("" if result.status == "infeasible" else remark)))
    if result.best_known is not None:
        found.append(("best known", tidy(result.best_known) + _gap(result, result.best_known)))
    found.append(("search", f"{result.algorithm} on the {result.backend}, {result.seconds:.2f} s"))
    details = {name: value for name, value in result.details.items() if name not in _SAID_APART}
    found += _beam(result.details)
    found += [(name.replace("_", " "), str(value)) for name, value in details.items()]
    return found + _sequences(result)


def baseline_name(result: "Result") -> str:
    """Names what a gain is measured from: the input order, or an earlier plan."""
    return "as planned" if past_of(result.shop) else "as given"


def first_level(result: "Result") -> Level:
    """Gives the level that the value, the bound and the history are of."""
    return read_objective(result.objective).levels[0]


def in_its_unit(result: "Result", value: float, level: Level | None = None) -> str:
    """Writes a value of a level, by default the first, with the shop's unit if it is in that."""
    shop, measure = result.shop, (level or first_level(result)).sole
    words = [tidy(value)]
    if measure and measure.is_weighted and shop.weights is not None:
        words += ["weighted"] if shop.unit or not measure.is_time else []
    if measure and measure.is_time and shop.unit:
        words.append(unit_in_words(shop))
    return " ".join(words)


def unit_in_words(shop: Shop) -> str:
    """Names the unit of the shop's moments, which is empty if it has none."""
    return f"working {shop.unit}" if is_in_working_time(shop) else shop.unit or ""


def hours_late(result: "Result") -> list[float | None]:
    """Gives each job's lateness by the wall, in hours. None if it is on time or has no date."""
    shop, schedule, clock = result.shop, result.schedule, clock_of(result.shop)
    found: list[float | None] = [None] * shop.jobs
    if clock and shop.due_dates is not None and schedule.lateness is not None:
        for job in np.flatnonzero(schedule.lateness > 0).tolist():
            end, due = (
                clock.time_of(own[job].item()) for own in (schedule.completions, shop.due_dates)
            )
            found[job] = round((end - due) / timedelta(hours=1), 2)
    return found


def status(result: "Result") -> str:
    """Gives the status, and for `infeasible` whether that is proved."""
    if result.status != "infeasible":
        return result.status
    limits = limits_in_words(result.shop)
    if result.details.get("proved"):
        return f"infeasible: it is proved that no schedule keeps {limits}"
    return f"infeasible: none was found that keeps {limits}, though one may exist"


def gain(result: "Result") -> str:
    """Compares the value with that of the input order."""
    before, was_feasible = as_given(result.shop, result.objective)
    if not was_feasible:
        return f"that order breaks {limits_in_words(result.shop)}"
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


def late_first(result: "Result") -> list[int]:
    """Lists the late jobs, the most late first."""
    if (lateness := result.schedule.lateness) is None:
        return []
    return list(np.argsort(-lateness, kind="stable")[: late_jobs(result)].tolist())


def missed_deadlines(result: "Result") -> list[int]:
    """Lists the jobs that end after their deadlines."""
    if result.status != "infeasible":
        return []
    return jobs_past_deadlines(result.shop, outcome_of(result.shop, result.sequences).ends)


def _gap(result: "Result", reference: float) -> str:
    return f" (gap {(result.value - reference) / reference:+.2%})" if reference else ""


def _duration(result: "Result", length: float) -> str:
    return f"{tidy(length)} {unit_in_words(result.shop)}".rstrip()


def _beam(details: dict[str, Any]) -> list[tuple[str, str]]:
    notes = [f"narrowed to about {details.get('width')}"] if details.get("narrowed") else []
    if details.get("found_by") == "start":
        notes.append("found nothing better than its start")
    if details.get("found_by") == "width 1":
        notes.append("the pass of width 1 did best")
    return [("beam", "; ".join(notes))] if notes else []


def _finish(result: "Result") -> list[tuple[str, str]]:
    clock = clock_of(result.shop)
    if clock is None and first_level(result).sole == MAKESPAN:
        return []
    end = result.schedule.completions.max().item()
    return [
        ("ends", f"{clock.time_of(end):%a %Y-%m-%d %H:%M}" if clock else _duration(result, end))
    ]


def _lateness(result: "Result") -> list[tuple[str, str]]:
    if result.shop.due_dates is None or (lateness := result.schedule.lateness) is None:
        return []
    dated, late = int((~np.isnan(lateness)).sum()), lateness[lateness > 0]
    text = f"{dated - len(late)} of {dated} orders"
    if dated < len(lateness):
        text += " with a due date"
    if len(late):
        text += f"; {len(late)} late, by up to {_duration(result, late.max().item())}"
    if len(late) and is_in_working_time(result.shop):
        most = max(filter(None, hours_late(result)), default=0)
        text += f" (up to {in_days_and_hours(most)} by the wall)"
    names = [result.shop.job_names[job] for job in late_first(result)]
    return [("on time", text)] + ([("late orders", in_a_list(names, _LATE_SHOWN))] if names else [])


def _changes(result: "Result") -> list[tuple[str, str]]:
    shop, past = result.shop, past_of(result.shop)
    if past is None or past.planned is None:
        return []
    stage_of = stage_of_machines(shop)
    changes = past.changes(lists_by_machine(shop, result.sequences), stage_of)
    moved = sum(past.places[job, stage_of[machine]][0] != machine for job, machine, _ in changes)
    return [
        (
            "changes",
            f"{len(changes)} of {len(past.planned)} planned operations; {moved} to another machine",
        )
    ]


def _deadlines(result: "Result") -> list[tuple[str, str]]:
    shop = result.shop
    if shop.deadlines is None:
        return []
    missed = [shop.job_names[job] for job in missed_deadlines(result)]
    count = int((~np.isnan(shop.deadlines)).sum())
    text = f"{count - len(missed)} of {count} kept"
    return [("deadlines", f"{text}; missed by {in_a_list(missed)}" if missed else text)]


def _changeovers(result: "Result") -> list[tuple[str, str]]:
    if not has_setups(result.shop):
        return []
    total = in_its_unit(result, result.measures[SETUPS.name], Level.of(SETUPS))
    count = int((result.schedule.setups > 0).sum())
    return [("changeovers", f"{total}, in {count} {'setup' if count == 1 else 'setups'}")]


def _sequences(result: "Result") -> list[tuple[str, str]]:
    shop, count = result.shop, len(result.sequences)
    if count > 1 and shop.jobs > _MOST_LISTED_JOBS:
        return [("lists", "for each machine's, write a workbook with --output plan.xlsx")]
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
