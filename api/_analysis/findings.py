"""What `shopbeam analyze` finds, as figures and as sentences."""

from collections.abc import Callable, Sequence
from contextlib import closing
from typing import Any

import numpy as np

from shopbeam._analysis.loads import loads_of
from shopbeam._backends import open_cpu
from shopbeam.algorithms.auto.parallel.relaxation import counting_bound, relax
from shopbeam.algorithms.published import diagnostics
from shopbeam.algorithms.published.tied_orders import count_in_words, order_count
from shopbeam.algorithms.search.orders import tied_groups
from shopbeam.evaluator.assignments.problem import AssignmentProblem
from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.evaluator.problem import AnyProblem
from shopbeam.evaluator.routing import problem_of
from shopbeam.evaluator.stages.problem import StageProblem
from shopbeam.evaluator.timer import Timer
from shopbeam.instances.best_known import best_known
from shopbeam.model.objective import FLOWTIME, MAKESPAN, TARDINESS
from shopbeam.model.rules import LIMITS, PLANT_RULES
from shopbeam.model.saved_shop import arguments_of, new_shop
from shopbeam.model.shop import Shop, given_rules, kind_of, require_shop, stage_sizes
from shopbeam.model.ticks import from_ticks

_TIGHT, _LOOSE = 0.15, 0.85
_MOST_LISTED = 6


class _Findings:
    def __init__(self, shop: Shop) -> None:
        self.shop, self.names = shop, shop.machine_names
        self.figures: dict[str, Any] = {"name": shop.name, "problem": kind_of(shop)}
        self.figures |= {"jobs": shop.jobs, "machines": shop.machines}
        self.sentences = [f"{shop.name} has {shop.jobs} jobs on {shop.machines} machines."]

    def add(self, sentence: str, **figures: Any) -> None:
        self.sentences.append(sentence)
        self.figures |= figures


def analyze(shop: Shop) -> dict[str, Any]:
    """Describes a shop: its figures, and under `sentences` the same for people."""
    require_shop(shop)
    findings = _Findings(_without(shop, *LIMITS))
    # The machines' own times show only where no-wait and fixed jobs have not been folded in.
    unfolded = problem_of(_without(findings.shop, "no_wait", "fixed"), "makespan")
    for step in _STEPS[unfolded.kind]:
        step(findings, unfolded)
    problem = problem_of(findings.shop, "makespan")
    if (record := best_known(problem)) is not None:
        findings.add(f"The best known makespan is {record}.", best_known=record)
    return findings.figures | {"sentences": findings.sentences}


def _without(shop: Shop, *names: str) -> Shop:
    arguments = {name: value for name, value in arguments_of(shop).items() if name not in names}
    return new_shop(kind_of(shop), arguments)


def _rules(findings: _Findings, _: AnyProblem) -> None:
    shop = findings.shop
    if rules := [rule for rule in given_rules(shop) if rule.name in PLANT_RULES]:
        words = ", ".join(rule.words for rule in rules)
        findings.add(f"It has {words}.", rules=[rule.name for rule in rules])
    if shop.setup_times is not None and (count := shop.setup_times.shape[-1]) > 1:
        setup = float(shop.setup_times[..., ~np.eye(count, dtype=bool)].mean())
        time = float(shop.times[np.isfinite(shop.times)].mean())
        findings.add(
            f"A change between two of the {count} {'families' if shop.families else 'jobs'} takes "
            f"{setup:.4g} on average, and an operation {time:.4g}.",
            mean_setup=round(setup, 4),
            mean_time=round(time, 4),
        )


def _bounds(findings: _Findings, _: AnyProblem) -> None:
    goals = (
        [MAKESPAN, FLOWTIME] if findings.shop.due_dates is None else [MAKESPAN, FLOWTIME, TARDINESS]
    )
    problems = {goal.name: problem_of(findings.shop, goal.name) for goal in goals}
    bounds = {
        name: from_ticks(one.shop_value(one.lower_bound()), one.scale)
        for name, one in problems.items()
    }
    listed = ", or ".join(
        f"a {goal} below {bound}" for goal, bound in bounds.items() if bound or goal == "makespan"
    )
    findings.add(f"No schedule has {listed}.", lower_bound=bounds["makespan"], lower_bounds=bounds)


def _bottleneck(findings: _Findings, problem: FlowProblem) -> None:
    loads = problem.times.sum(axis=0)
    machine, load = int(loads.argmax()), from_ticks(loads.max(), problem.scale)
    above = f", {loads.max() / loads.mean() - 1:.0%} above the average" if loads.any() else ""
    findings.add(
        f"The bottleneck is machine {findings.names[machine]}, with {load} of work{above}.",
        bottleneck={"machine": machine, "name": findings.names[machine], "load": load},
        loads=[from_ticks(each, problem.scale) for each in loads],
    )


def _dominance(findings: _Findings, problem: FlowProblem) -> None:
    found, names = diagnostics.dominance(problem.times), findings.names
    cases = [
        f"machine {names[a]} dominates machine {names[b]} (type {'I' * kind})"
        for a, b, kind in found
    ]
    sentence = "No machine dominates its neighbour: their times overlap."
    if found:
        more = f", and {len(found) - _MOST_LISTED} more" if len(found) > _MOST_LISTED else ""
        sentence = (
            "Some machines always take at least as long as a neighbour: "
            f"{'; '.join(cases[:_MOST_LISTED])}{more}."
        )
    findings.add(
        sentence, dominance=[{"machine": a, "dominates": b, "type": kind} for a, b, kind in found]
    )


def _single_machine(findings: _Findings, problem: FlowProblem) -> None:
    test = diagnostics.single_machine_test(
        problem.times, bool(problem.ready[-1] > problem.ready[0])
    )
    if test is None:
        findings.add(
            "Only one machine has work, so this is a single-machine problem.", single_machine=None
        )
        return
    alike = [goal for goal in diagnostics.BOUNDARIES if test[goal]["holds"]]
    verdict = (
        "The shop does not behave as a single machine, so every machine matters to the sequence."
    )
    if alike:
        verdict = (
            f"For {' and '.join(alike)} the shop behaves as a single machine: sequencing the "
            "bottleneck alone should come within about 0.5% of the best."
        )
    needed = " and ".join(
        f"{max(0, test[goal]['least_gamma']):.0%} for {goal}" for goal in diagnostics.BOUNDARIES
    )
    is_beyond = problem.machines > 20 or test["beta"] > 1.05 or not problem.is_classic
    caveat = (
        " This shop is outside the range in which that boundary was measured." if is_beyond else ""
    )
    findings.add(
        f"{verdict} The bottleneck is {test['gamma']:.0%} slower than the others; at this spread "
        f"of times the boundary is {needed}.{caveat}",
        single_machine=test,
    )


def _due_dates(findings: _Findings, problem: FlowProblem) -> None:
    shop = findings.shop
    if shop.due_dates is None or not (dated := ~np.isnan(shop.due_dates)).any():
        findings.add("There are no due dates.", due_date_tightness=None)
        return
    share = problem.on_one_line(
        problem.sequences(problem.dealt(np.arange(shop.jobs, dtype=np.int32)))[0]
    )
    with closing(open_cpu(None, Timer())) as cpu:
        worst = from_ticks(diagnostics.worst_makespan(cpu.load(share), share.times), problem.scale)
    releases = 0 if shop.release_dates is None else shop.release_dates
    totals, due = (shop.times.sum(axis=1) + releases)[dated], shop.due_dates[dated]
    v, lost = diagnostics.tightness(totals, due, worst), int((due < totals).sum())
    meaning = "neither tight nor loose, so tardiness is a problem of its own, and worth a search"
    if v < _TIGHT:
        meaning = (
            "tight: most jobs will be late, and minimising tardiness is much like minimising "
            "flowtime"
        )
    elif v > _LOOSE:
        meaning = (
            "loose: few jobs need be late, and the earliest due date first is likely to do well"
        )
    findings.add(
        f"The due dates have a tightness v of {v:.2f}, where 0 means that none can be met and 1 "
        "that none "
        f"can be missed. That is {meaning}."
        + (f" {lost} of the jobs would be late even if run first." if lost > 0 else ""),
        due_date_tightness=round(v, 4),
        worst_makespan=worst,
    )


def _ties(findings: _Findings, problem: FlowProblem) -> None:
    groups = tied_groups(problem.times)
    count, tied = order_count(groups), sum(len(group) for group in groups if len(group) > 1)
    sentence = "No two jobs have the same total time, so NEH has 1 input order."
    if count > 1:
        sentence = (
            f"{tied} jobs share their total time with another, which allows NEH "
            f"{count_in_words(count)} input "
            "orders. Its result can depend on the order of the rows; neh-random tries many."
        )
    findings.add(sentence, neh_input_orders=count if count < 10**300 else count_in_words(count))


def _parallel(findings: _Findings, problem: AssignmentProblem) -> None:
    prices = relax(problem, lambda: False)[0]
    bound = from_ticks(
        max(problem.lower_bound(), counting_bound(problem), prices.bound), problem.scale
    )
    findings.add(
        f"They are parallel, and no schedule has a makespan below {bound}.", lower_bound=bound
    )
    machine, loads = int(prices.of_machine.argmax()), problem.loads(problem.dispatched())
    findings.add(
        f"The bottleneck is machine {findings.names[machine]}: more time there would help most. "
        "Putting "
        "each job on its fastest machine gives a makespan of "
        f"{from_ticks(loads.max(), problem.scale)}.",
        bottleneck={"machine": machine, "name": findings.names[machine]},
    )
    if forbidden := int((problem.times < 0).sum()):
        findings.add(
            f"{forbidden} pairs of job and machine are not allowed.", forbidden_pairs=forbidden
        )


def _stage_loads(findings: _Findings, problem: StageProblem) -> None:
    names = getattr(findings.shop, "stage_names", ["1"])
    names = findings.names if problem.stages.keeps_order else names
    sizes, work = np.diff(problem.stages.edges).tolist(), problem.sorting_times.sum(axis=0)
    stages: list[dict[str, Any]] = [
        {"name": name, "machines": size, "jobs": int(visits.sum())}
        | {"work": from_ticks(ticks, problem.scale), "load": round(ticks / problem.scale / size, 4)}
        for name, size, ticks, visits in zip(
            names, sizes, work.tolist(), problem.stages.visits.T, strict=True
        )
    ]
    listed = "; ".join(
        "stage {name}, {load:.10g} on each of {machines}".format(**stage) for stage in stages
    )
    sentence = f"With each job on its fastest machine and no setups, the loads are: {listed}."
    findings.add(sentence, stages=stages, loads=[stage["load"] for stage in stages])
    _stage_bottleneck(findings, problem, names)


def _stage_bottleneck(findings: _Findings, problem: StageProblem, names: Sequence[str]) -> None:
    loads, is_on_the_wall = loads_of(problem), problem.stages.closed is not None
    worst = max(loads, key=lambda load: load.done_by)
    work, done_by = (from_ticks(ticks, problem.scale) for ticks in (worst.work, worst.done_by))
    figures: dict[str, Any] = {"stage": worst.stage, "name": names[worst.stage]}
    figures["load"] = findings.figures["loads"][worst.stage]
    sentence = f"The bottleneck is stage {names[worst.stage]}."
    if problem.stages.keeps_order:
        figures["machine"], sentence = worst.stage, f"The bottleneck is machine {figures['name']}."
    if worst.machine is not None:
        figures |= {"machine": worst.machine, "name": findings.names[worst.machine], "load": work}
        sentence = (
            f"The bottleneck is machine {figures['name']}, which alone can do {work} of work."
        )
    if is_on_the_wall:
        figures["done_by"] = done_by
        sentence += f" In its open hours, that work takes until {done_by} at the soonest."
    findings.figures["bottleneck"] = figures
    if len(names) > 1 or worst.machine is not None or is_on_the_wall:
        findings.sentences[-1] += f" {sentence}"


def _stage_due_dates(findings: _Findings, _: AnyProblem) -> None:
    shop = findings.shop
    if shop.due_dates is not None:
        allowed = np.minimum.reduceat(shop.times, np.cumsum([0, *stage_sizes(shop)[:-1]]), axis=1)
        ends = np.nan_to_num(allowed, posinf=0).sum(axis=1)
        ends = ends if shop.release_dates is None else ends + shop.release_dates
        lost = int((shop.due_dates < ends).sum())
        findings.add(f"{lost} of the jobs would be late even if run first.", surely_late=lost)


_STEPS: dict[str, tuple[Callable[[_Findings, Any], None], ...]] = {
    "flowshop": (_rules, _bounds, _bottleneck, _dominance, _single_machine, _due_dates, _ties),
    "parallel": (_rules, _parallel, _stage_due_dates),
    "hybrid": (_rules, _bounds, _stage_loads, _stage_due_dates),
}
