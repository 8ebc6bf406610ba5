"""Times the dispatch lists of a workbook in which a planner has moved rows."""

from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from pathlib import Path

from shopbeam._replanning.request import Again, lacks_a_past
from shopbeam._replanning.workbook import Listed, PlanWorkbook
from shopbeam._result import Result
from shopbeam.evaluator.routing import problem_of
from shopbeam.model.checking.checker import check_value
from shopbeam.model.checking.value import as_number, exact_measures, jobs_past_deadlines
from shopbeam.model.errors import InputError
from shopbeam.model.objective import read_objective
from shopbeam.model.past import NO_MACHINE
from shopbeam.model.schedule import outcome_of
from shopbeam.model.shop import (
    Shop,
    kind_of,
    leading_jobs,
    misfits_in,
    numbers_of,
    past_of,
    sequence_count,
    stage_labels,
    stage_of_machines,
)
from shopbeam.model.ticks import from_ticks
from shopbeam.reports.dispatch_lists import list_places
from shopbeam.reports.plan_workbook import SHARED_SHEET, list_titles

Rows = list[tuple[int, Listed]]
"""Each with its job."""


def retime(shop: Shop, path: Path, objective: str | None = None, now: object = None) -> Result:
    """Gives the edited plan as a result. Raises `InputError` with the row that cannot be kept."""
    book = PlanWorkbook(path)
    plan = book.plan
    objective = objective or plan.own_objective
    if not lacks_a_past(shop):
        shop, _ = Again(plan, now, change_price=0).applied(shop, objective)
    try:
        lists = _lists_of(shop, book)
        ranks = {one.job: rank for rank, one in enumerate(plan.operations)}
        sequences = (
            _on_lines(shop, lists, ranks)
            if kind_of(shop) == "flowshop"
            else _on_stages(shop, lists)
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    problem, level = problem_of(shop, objective), read_objective(objective).levels[0]
    outcome = outcome_of(shop, sequences)
    bound = problem.shop_value(problem.lower_bound(thorough=False))
    result = Result(
        shop=shop,
        objective=read_objective(objective).name,
        value=as_number(level.value(exact_measures(shop, level.measures, outcome))),
        lower_bound=from_ticks(bound if problem.is_feasible(bound) else 0, problem.scale),
        status="infeasible" if jobs_past_deadlines(shop, outcome.ends) else "feasible",
        sequences=sequences,
        algorithm="retime",
        backend="cpu",
        seed=0,
        seconds=0,
        compile_seconds=0,
    )
    check_value(shop, result)
    return result


def _lists_of(shop: Shop, book: PlanWorkbook) -> dict[tuple[int, int], Rows]:
    """Gives the rows by factory and machine."""
    places, jobs = list_places(shop), {name: job for job, name in enumerate(shop.job_names)}
    names = {title: name for name, title in list_titles(places).items()}
    lists: dict[tuple[int, int], Rows] = defaultdict(list)
    for title, rows in book.lists().items():
        for row in rows:
            name = row.machine if title == SHARED_SHEET else names.get(title, title)
            if name not in places:
                raise InputError(f"{row.place}: the shop has no machine {name!r}")
            if row.job not in jobs:
                raise InputError(f"{row.place}: the shop has no order {row.job!r}")
            lists[places[name]].append((jobs[row.job], row))
    return lists


def _on_stages(shop: Shop, lists: dict[tuple[int, int], Rows]) -> list[list[int]]:
    past, stage_of, times = past_of(shop), stage_of_machines(shop), numbers_of(shop)["times"].ticks
    assert past is not None
    begun, seen = {one[:2]: one.machine for one in past.begun}, dict[tuple[int, int], Listed]()
    for machine, stage in enumerate(stage_of):
        for job, row in lists[0, machine]:
            if (first := seen.setdefault((job, stage), row)) is not row:
                raise InputError(f"{row.place}: order {row.job} is also in {first.place}")
            is_barred = times[job, machine] < 0 or (job, machine) in misfits_in(shop).barred
            if begun.get((job, stage), machine) != machine:
                raise InputError(f"{row.place}: order {row.job} has begun on another machine")
            if is_barred and (job, stage) not in begun:
                raise InputError(
                    f"{row.place}: order {row.job} cannot use {shop.machine_names[machine]}"
                )
    for machine, stage in enumerate(stage_of):
        for job in (times[:, machine] >= 0).nonzero()[0].tolist():
            if (job, stage) not in seen and begun.get((job, stage)) != NO_MACHINE:
                raise InputError(_lost(shop, job, stage))
    for machine, leading in enumerate(leading_jobs(shop)):
        _require_beginning(shop, leading, lists[0, machine])
    return [[job for job, _ in lists[0, machine]] for machine in range(shop.machines)]


def _lost(shop: Shop, job: int, stage: int) -> str:
    """Names the sheet and the row where the plan had it, if it did."""
    fault = f"order {shop.job_names[job]} is in no list of stage {stage_labels(shop)[stage]}"
    if (past := past_of(shop)) is None:
        return fault
    rows = [one[:3] for one in (*past.begun, *(past.planned or ()))]
    machine = next((own[2] for own in rows if own[:2] == (job, stage)), NO_MACHINE)
    titles = list_titles(places := list_places(shop))
    for name in (name for name, place in places.items() if place == (0, machine)):
        row = [own[0] for own in rows if own[2] == machine].index(job) + 2
        fault += f"; the plan had it in sheet {titles[name]!r}, row {row}"
    return fault


def _require_beginning(shop: Shop, leading: list[int], rows: Rows) -> None:
    for wanted, (job, row) in zip(leading, rows, strict=False):
        if job != wanted:
            raise InputError(
                f"{row.place}: this order cannot be kept, since {shop.job_names[wanted]} has begun "
                "or is fixed, and must stand here"
            )


def _on_lines(
    shop: Shop, lists: dict[tuple[int, int], Rows], ranks: dict[str, int]
) -> list[list[int]]:
    """A line has one order. Its lists may leave out the steps that take no time."""
    times, lines = numbers_of(shop)["times"].ticks, dict[int, tuple[int, Listed]]()
    for (factory, _), rows in lists.items():
        seen: dict[int, Listed] = {}
        for job, row in rows:
            first = seen.setdefault(job, row)
            line, earliest = lines.setdefault(job, (factory, row))
            if first is not row or line != factory:
                other = earliest if first is row else first
                raise InputError(f"{row.place}: order {row.job} is also in {other.place}")
    listed = {(job, machine) for (_, machine), rows in lists.items() for job, _ in rows}
    for job, machine in zip(*(own.tolist() for own in times.nonzero()), strict=True):
        if (job, machine) not in listed:
            raise InputError(_lost(shop, job, machine))
    sequences = []
    for factory in range(sequence_count(shop)):
        jobs = [job for job in range(shop.jobs) if lines.get(job, (0,))[0] == factory]
        own = [rows for place, rows in lists.items() if place[0] == factory]
        sequences.append(_one_order(own, {job: ranks.get(shop.job_names[job], 0) for job in jobs}))
    for leading, order in zip(leading_jobs(shop), sequences, strict=False):
        _require_beginning(
            shop,
            leading,
            [
                (job, lines[job][1] if job in lines else Listed("", "", "the lists"))
                for job in order
            ],
        )
    return sequences


def _one_order(lists: list[Rows], ranks: dict[int, int]) -> list[int]:
    """Where the lists leave a choice, the earlier order holds."""
    sorter, links = TopologicalSorter[int](dict.fromkeys(ranks, ())), {}
    for (before, _), (job, row) in (pair for rows in lists for pair in pairwise(rows)):
        sorter.add(job, before)
        links[before, job] = row
    try:
        sorter.prepare()
    except CycleError as error:
        moved = max(pairwise(error.args[1]), key=lambda pair: ranks[pair[0]] - ranks[pair[1]])
        raise InputError(
            f"{links[moved].place}: this order cannot be kept, since a line has one order for all "
            "its machines; move the row in every list"
        ) from None
    order, ready = list[int](), list[int]()
    while sorter.is_active():
        ready = sorted([*ready, *sorter.get_ready()], key=ranks.__getitem__)
        order.append(ready.pop(0))
        sorter.done(order[-1])
    return order
