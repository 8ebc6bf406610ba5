"""`auto`: races the beam's guides, gives the winner one wide pass, and polishes the result."""

import math

from shopbeam.algorithms.auto import enumeration
from shopbeam.algorithms.auto.budget import Budget
from shopbeam.algorithms.auto.methods import Greedy, Lines, Method, Passes, Restarts, Windows
from shopbeam.algorithms.auto.rotation import polish
from shopbeam.algorithms.beam.guide_set import Planner
from shopbeam.algorithms.beam.pass_runner import run_pass, widest_pass
from shopbeam.algorithms.published.neh import plain_neh
from shopbeam.algorithms.search.orders import dispatched
from shopbeam.algorithms.search.search import Search
from shopbeam.evaluator.bounds import johnson_order
from shopbeam.evaluator.chain_rules import NO_VALUE
from shopbeam.evaluator.flow_problem import Cost

_RACE_SHARE = 0.06
_REHEARSALS, _REHEARSAL_SHARE = 36, 0.1
_WIDTH_STEP = 4
_MOST_JOBS_TO_RESTART = 70  # past this, restarts gain nothing over one wide pass
_LONGEST_INSERTION = 0.05  # seconds; a chain cannot pause within one


def auto(search: Search) -> None:
    """An iteration is as much work as one of iterated greedy, whichever method spends it."""
    problem, times = search.problem, search.times
    if problem.is_classic and problem.machines <= 2 and not problem.ready.any():
        search.best.prove(search.best.offer(johnson_order(times[:, 0], times[:, -1])))
        return
    if problem.jobs <= enumeration.MOST_JOBS:
        enumeration.enumerate_all(search)
        return
    budget = Budget(search)
    if not problem.is_classic:
        search.best.offer(dispatched(problem))
    is_useful = problem.is_classic or problem.factories > 1 or problem.cost == Cost.LIMITED_SPAN
    if is_useful and (not budget.is_real or budget.iteration_seconds < budget.total / 4):
        plain_neh(search)

    methods: dict[Method, float] = {}
    if budget.insertion_seconds < _LONGEST_INSERTION:
        methods[Greedy(search, budget)] = 1.0
    if problem.factories > 1:
        jobs_a_line = problem.jobs / problem.factories
        if jobs_a_line > 30 or not methods:
            methods[Lines(search, budget, auto)] = jobs_a_line / 150
    else:
        planner = Planner(search)
        width_a_second = _race(search, budget, planner)
        if planner.guides[0] == "soft-path" and problem.machines >= 30:
            _rehearse(search, budget, planner)
        if not _favours_moves(search, budget, methods):
            _wide_pass(search, budget, planner, width_a_second)
        if not search.best.exists:
            search.best.offer(dispatched(problem))
        is_small = problem.jobs * problem.machines <= 1000
        # Few machines or jobs make the bound tight, and then a whole pass can prove the optimum.
        passes_share = (0.5 if is_small else 0.05) if problem.is_classic else 0.7
        methods[Windows(search, budget, planner)] = 0.6 if problem.machines < 40 else 0.1
        methods[Passes(search, budget, planner)] = passes_share
        if planner.guides[0] == "soft-path" and problem.jobs <= _MOST_JOBS_TO_RESTART:
            methods[Restarts(search, budget, planner)] = 1.5
    polish(search, budget, methods)


def _race(search: Search, budget: Budget, planner: Planner) -> float:
    """Widens the guides in step, and sorts them. Returns the width that a second buys the best."""
    guides, jobs = planner.guides, search.problem.jobs
    # A fixed upper bound lets every guide reach a leaf, so that they can be compared.
    upper_bound = search.best.value if search.problem.is_classic else NO_VALUE
    values, rates = dict.fromkeys(guides, upper_bound), dict.fromkeys(guides, 0.0)
    runners, width = list(guides), search.engine.busy_width if budget.is_real else 2
    allowed = _RACE_SHARE * budget.total
    while width <= widest_pass(search):
        before = budget.spent
        for guide in runners:
            is_late = rates[guides[0]] and budget.spent > 3 * allowed
            if is_late or budget.left <= budget.planning_seconds:
                break
            started = budget.spent
            outcome = run_pass(search, planner.whole(guide, width, upper_bound))
            planner.learn(guide, outcome.sequence)
            budget.charge(budget.pass_seconds(width, jobs))
            values[guide] = min(
                values[guide], upper_bound if outcome.value is None else outcome.value
            )
            rates[guide] = width / max(budget.spent - started, 1e-9)
        guides.sort(key=values.__getitem__)
        if (
            budget.left <= budget.planning_seconds
            or budget.spent + _WIDTH_STEP * (budget.spent - before) > allowed
        ):
            break
        runners, width = guides[: 2 if width >= 64 else None], width * _WIDTH_STEP
    return rates[guides[0]]


def _favours_moves(search: Search, budget: Budget, methods: dict[Method, float]) -> bool:
    """Whether a moment of iterated greedy gains more than any width would, as on loose dates."""
    if search.problem.objective in ("makespan", "flowtime") or not (methods and search.best.exists):
        return False
    before = search.best.value
    next(iter(methods)).take_turn(0.06 * budget.left)
    return search.best.value < 0.94 * before


def _rehearse(search: Search, budget: Budget, planner: Planner) -> None:
    """Narrow passes, from which the soft-path guide learns which jobs to hurry."""
    width = max(8, search.engine.busy_width) if budget.is_real else 8
    seconds, until = (
        budget.pass_seconds(8, search.problem.jobs),
        budget.spent + _REHEARSAL_SHARE * budget.total,
    )
    for _ in range(_REHEARSALS):
        if budget.spent + seconds > until or search.is_over:
            return
        plan = planner.whole("soft-path", min(width, widest_pass(search)), NO_VALUE, vary=0.15)
        planner.learn("soft-path", run_pass(search, plan).sequence)
        budget.charge(seconds)


def _wide_pass(search: Search, budget: Budget, planner: Planner, width_a_second: float) -> None:
    """Iterated greedy slows with the square of the jobs, so long sequences favour the beam."""
    problem = search.problem
    seconds = min(0.85 if problem.is_classic else 0.75, 0.1 + problem.jobs / 450) * budget.left
    width, until = int(min(width_a_second * seconds, widest_pass(search))), math.inf
    if width < _WIDTH_STEP or seconds <= budget.planning_seconds:
        return
    if budget.is_real:
        # Wide passes use the backend better than the race did, and pace themselves.
        width, until = min(3 * width, widest_pass(search)), search.clock.seconds + seconds
    # Searches side by side would all make the same pass, so all but the first vary theirs.
    guide = planner.guides[
        int(
            search.share % 2
            and len(planner.guides) > 1
            and planner.guides[0] not in ("soft-path", "priced")
        )
    ]
    upper_bound = search.best.value if problem.is_classic else NO_VALUE
    run_pass(search, planner.whole(guide, width, upper_bound, vary=0.5 * (search.share > 0)), until)
    budget.charge(seconds)
