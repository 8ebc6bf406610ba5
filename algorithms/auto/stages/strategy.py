"""`auto` on stages: a first schedule, a proof if the shop is small, and then annealing."""

from shopbeam.algorithms.auto.bounds.beside import beside
from shopbeam.algorithms.auto.budget import budget_for
from shopbeam.algorithms.auto.nominal import WorkSeconds
from shopbeam.algorithms.auto.stages.params import StageParams
from shopbeam.algorithms.auto.stages.rounds import Rounds, favours_lists
from shopbeam.algorithms.auto.stages.ruins import suits_ruins
from shopbeam.algorithms.exact.stages.line import LineSearch
from shopbeam.algorithms.exact.stages.search import ListSearch
from shopbeam.algorithms.search.search import StageSearch
from shopbeam.evaluator.stages.problem import StageProblem


def stage_auto(search: StageSearch, params: StageParams) -> None:
    """Tries each kind of annealing for a moment, and gives the rest to those that did well.

    An iteration is as much work as decoding a few hundred orders.
    """
    budget, proofs = budget_for(search, WorkSeconds.of_stages(search.problem)), params.proofs
    search.best.offer(search.problem.dispatched())
    may_prove = proofs.is_within_reach(search.problem) and not search.is_helper
    most_nodes = search.host_memory(proofs.most_bytes) // proofs.bytes_a_node
    complete = LineSearch if search.problem.stages.keeps_order else ListSearch
    if may_prove:
        budget.charge(complete(search, most_nodes).run(proofs.quick_seconds))
    if search.is_over:
        return
    rounds = Rounds(search, budget, params)
    if search.problem.cost.counts_changes:
        return rounds.mend_the_earlier_plan()
    portfolio = rounds.portfolio()
    portfolio.try_each(rounds.trial_seconds, lambda: budget.left > 0)
    if may_prove and budget.left > 0:
        budget.charge(complete(search, most_nodes).run(proofs.share * budget.left))
    with beside(search, budget, rounds.ruins.bounds if rounds.ruins else None, params.beside):
        rounds.spend_the_rest(portfolio)


def kernels_of_stage_auto(problem: StageProblem) -> list[str]:
    """Names the operations that `auto` goes on to use, the slowest to compile first."""
    if problem.stages.keeps_order:
        return ["order_chains", "evaluate"]
    if suits_ruins(problem):
        return ["list_chains", "ruin_chains", "evaluate"]  # the lists also break its ties
    if len(problem.stages.edges) == 2 or favours_lists(problem) or problem.cost.counts_changes:
        return ["list_chains", "evaluate"]
    return ["list_chains", "order_chains", "evaluate"]
