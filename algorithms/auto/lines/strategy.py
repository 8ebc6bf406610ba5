"""`auto` on flow shops, in the steps that docs/algorithms.md describes."""

from shopbeam.algorithms.auto import settings
from shopbeam.algorithms.auto.budget import Budget, WorkSeconds, budget_for
from shopbeam.algorithms.auto.lines.blocks import Blocks
from shopbeam.algorithms.auto.lines.factories import Factories
from shopbeam.algorithms.auto.lines.greedy import Greedy
from shopbeam.algorithms.auto.lines.helper import help_the_cpu
from shopbeam.algorithms.auto.lines.proofs import solve_at_once, try_to_prove
from shopbeam.algorithms.auto.lines.race import race, rehearse
from shopbeam.algorithms.auto.lines.restarts import Restarts
from shopbeam.algorithms.auto.lines.tours import Tours, is_a_tour
from shopbeam.algorithms.auto.lines.wide_pass import wide_pass
from shopbeam.algorithms.auto.lines.widening import Widening
from shopbeam.algorithms.auto.lines.windows import Windows
from shopbeam.algorithms.auto.rotation import Method, rotate
from shopbeam.algorithms.beam.guide_set import GuideSet
from shopbeam.algorithms.search.chains import construct
from shopbeam.algorithms.search.search import FlowSearch
from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.evaluator.objective import Cost


def auto(search: FlowSearch) -> None:
    """Solves the easy shops exactly, and the others by beams and then by methods in rotation.

    An iteration is as much work as one of iterated greedy, whichever method spends it.
    """
    if search.is_helper:
        return help_the_cpu(search)
    solve_at_once(search)
    if search.best.exists and search.is_over:
        return
    problem, budget = search.problem, budget_for(search, WorkSeconds.of_line(search.problem))
    _build_first_schedule(search, budget)
    can_pause = budget.nominal.insertion < settings.LONGEST_INSERTION
    greedy = Greedy(search, budget) if can_pause else None
    blocks = Blocks(search, budget) if can_pause and problem.rules else None
    methods: dict[Method, float] = {greedy: settings.GREEDY_SHARE} if greedy else {}
    methods |= {blocks: settings.BLOCKS_SHARE} if blocks else {}
    if blocks and is_a_tour(problem):
        search.team.has_raced = True
        _solve_as_a_tour(search, budget, blocks)
    elif problem.factories > 1:  # a beam fills one line only
        if blocks:
            blocks.cool(settings.COOLING_SHARE * budget.left)
        if not greedy or problem.jobs / problem.factories > settings.LEAST_JOBS_A_FACTORY:
            methods[Factories(search, budget, auto)] = settings.factories_share(problem)
    else:
        guides = GuideSet(search)
        width_a_second = race(search, budget, guides)
        if blocks and _blocks_beat_the_race(search, budget):
            search.team.has_raced = True
            blocks.cool(settings.COOLING_SHARE * budget.left)
        else:
            # Only now, since a rehearsed guide would outrun a short trial of block moves, which
            # end far lower on a line with families.
            rehearse(search, budget, guides)
            wide_pass(search, budget, guides, width_a_second, greedy)
            methods |= _beam_methods(search, budget, guides)
    search.team.has_raced = True
    if search.parent is None and settings.is_worth_bounding(problem):
        rotate(search, budget, methods, settings.polish_before_a_proof(problem) * budget.left)
        try_to_prove(search, budget)
    rotate(search, budget, methods)


def kernels_of_auto(problem: FlowProblem) -> list[str]:
    """Names the operations that `auto` goes on to use, the slowest to compile first."""
    names = ["chains", *["block_chains"] * bool(problem.rules)]
    if problem.factories == 1 and not is_a_tour(problem):
        names.append("beam, bound" if problem.is_classic else "beam, forward")
    return names


def _build_first_schedule(search: FlowSearch, budget: Budget) -> None:
    """Offers what the later steps start from: a reference for the priced guide, and NEH."""
    problem = search.problem
    if not problem.is_classic:
        search.best.offer(problem.dispatched())
    # Elsewhere the priced guide beats NEH in less time.
    needs_neh = problem.is_classic or problem.factories > 1 or problem.cost == Cost.LIMITED_SPAN
    if needs_neh and budget.has_time_for(budget.nominal.iteration / settings.NEH_SHARE):
        until = budget.deadline_in(settings.NEH_OVERRUN * settings.NEH_SHARE * budget.total)
        search.best.offer(construct(search, problem.insertion_order(), until=until))


def _solve_as_a_tour(search: FlowSearch, budget: Budget, blocks: Blocks) -> None:
    jobs = search.problem.jobs
    if jobs <= settings.MOST_CITIES and settings.CITY_SECONDS * jobs**2 < budget.left:
        tours = Tours(search, budget)
        blocks.cool(settings.TOUR_POLISH_SHARE * budget.left, settings.HEAT_AFTER_A_BEAM)
        tours.close_the_gap(settings.TOUR_SHARE * budget.left)


def _blocks_beat_the_race(search: FlowSearch, budget: Budget) -> bool:
    """Tries block moves for a moment, apart from what the race has found."""
    trial = search.aside(search.problem)
    trial.best.offer(search.problem.dispatched())
    Blocks(trial, budget).cool(settings.BLOCK_TRIAL_SHARE * budget.left)
    are_ahead = settings.BEAM_LEAD * trial.best.value < search.best.value
    search.best.offer(trial.best.solution)
    search.best.count_candidates(trial.best.candidates)
    return are_ahead


def _beam_methods(search: FlowSearch, budget: Budget, guides: GuideSet) -> dict[Method, float]:
    problem = search.problem
    if not search.best.exists:
        search.best.offer(problem.dispatched())
    methods: dict[Method, float] = {
        Windows(search, budget, guides): settings.windows_share(problem)
    }
    methods[Widening(search, budget, guides)] = (
        settings.TAPERED_SHARE if guides.wide_levels else settings.widening_share(problem)
    )
    if guides.best == "soft-path" and problem.jobs <= settings.MOST_JOBS_TO_RESTART:
        methods[Restarts(search, budget, guides)] = settings.RESTARTS_SHARE
    return methods
