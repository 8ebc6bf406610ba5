"""The algorithm `beam`: passes of a fixed or a doubling width."""

from collections.abc import Callable

from shopbeam.algorithms.beam.account import Account
from shopbeam.algorithms.beam.pass_runner import fitting_width, run_fixed_pass, run_pass
from shopbeam.algorithms.beam.priced_guide import PricedGuide
from shopbeam.algorithms.beam.two_sided_guides import plan_pass
from shopbeam.algorithms.published.neh import plain_neh
from shopbeam.algorithms.search.search import FlowSearch, notify
from shopbeam.evaluator.beam_plan import BeamPlan
from shopbeam.evaluator.chain_params import NO_VALUE
from shopbeam.model.errors import InputError

_SETTLING_PASSES, _SETTLING_WIDTH = 3, 16


def beam(search: FlowSearch, guide: str | None, width: int | None, trace: bool = False) -> Account:
    """Runs one pass of the given width, or doubles the width until the limit.

    Libralesso, Focke, Secardin and Jost (2022), and our soft-path and priced guides.

    The guides that are built on the bound choose sides by what is pruned, so they start with
    NEH's value as their upper bound. The priced guide first settles its prices in a few narrow
    passes. An iteration is one unit of width.
    """
    problem = search.problem
    guide = guide or ("soft-path" if problem.is_classic else "priced")
    if guide != "priced" and not problem.is_classic:
        raise InputError(
            f"beam: guide={guide} is for the makespan with buffers"
            + "".join(f", and no {name}" for name in problem.named_rules if problem.rules)
            + "; use guide=priced"
        )
    if width is not None:
        width = fitting_width(search, width)
    settled: list[int | None] = []
    if guide == "priced":
        plan = _priced_plans(search, width or 1, settled)
    else:
        plan = _two_sided_plans(search, guide)
    account = Account(1 if search.is_cut_short else width or 1, False, None, [] if trace else None)
    if width is None:
        account = _doubled(search, plan, account)
    elif not search.is_over:
        account = Account.of(run_fixed_pass(search, plan(width)), width, trace)
    return account._replace(
        value=_least(account.value, *settled), is_narrowed=account.width < (width or 1)
    )


def _doubled(search: FlowSearch, plan: Callable[[int], BeamPlan], account: Account) -> Account:
    """Makes ever wider passes. The account has the widest that ran, and the best value of all."""
    widest, width = search.engine.widest_beam(search.free_memory()), 1
    while not search.is_over and 2 * width - 1 <= search.iterations:
        if width > widest:
            notify(f"the beam stopped at width {width // 2}, since the next does not fit in memory")
            break
        own = Account.of(run_pass(search, plan(width)), width, account.kept is not None)
        widest_run = own if own.width >= account.width else account
        account, width = widest_run._replace(value=_least(own.value, account.value)), 2 * width
    return account


def _least(*values: int | None) -> int | None:
    return min((value for value in values if value is not None), default=None)


def _two_sided_plans(search: FlowSearch, guide: str) -> Callable[[int], BeamPlan]:
    if guide != "soft-path" and not search.best.exists:
        plain_neh(search)
    return lambda width: plan_pass(search.problem, guide, width, search.best.value)


def _priced_plans(
    search: FlowSearch, width: int, settled: list[int | None]
) -> Callable[[int], BeamPlan]:
    """Settles the prices, and adds the values of those passes to `settled`."""
    guide, best = PricedGuide(search.problem), search.best
    best.offer(search.problem.dispatched())
    for _ in range(_SETTLING_PASSES):
        if not search.is_over:
            plan = guide.plan(best.solution, min(width, _SETTLING_WIDTH), NO_VALUE, is_lesson=True)
            outcome = run_pass(search, plan)
            guide.learn(outcome.sequence)
            settled.append(outcome.value)
    return lambda width: guide.plan(best.solution, width, NO_VALUE)
