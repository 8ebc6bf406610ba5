"""The ways in which `auto` improves its incumbent."""

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np

from shopbeam.algorithms.auto.budget import Budget
from shopbeam.algorithms.beam.guide_set import Planner
from shopbeam.algorithms.beam.pass_runner import run_pass, widest_pass
from shopbeam.algorithms.published.iterated_greedy import from_incumbent, scaled_temperature
from shopbeam.algorithms.search.chains import chain_count, iterate
from shopbeam.algorithms.search.search import Search
from shopbeam.evaluator.backend import Chains
from shopbeam.evaluator.chain_rules import NO_VALUE, ChainRules, Descent, Ties
from shopbeam.evaluator.flow_problem import Cost

_REPEATABLE_CHAINS = 2


class Method(Protocol):
    """One way to improve the incumbent."""

    def take_turn(self, seconds: float) -> None:
        """Works for about this much of the budget."""


class Greedy:
    """Iterated greedy. Its chains start afresh whenever another method has done better."""

    def __init__(self, search: Search, budget: Budget) -> None:
        self._search, self._budget = search, budget
        self._count = (
            chain_count(search, search.engine, None) if budget.is_real else _REPEATABLE_CHAINS
        )
        self._chains: Chains | None = None
        self._value, self._iterations = NO_VALUE, 0

    def take_turn(self, seconds: float) -> None:
        search, budget = self._search, self._budget
        if self._chains is None or search.best.value < self._value:
            self._chains, self._iterations = from_incumbent(search, self._count, self._rules()), 0
        if budget.is_real:
            iterate(search, self._chains, NO_VALUE, search.clock.seconds + seconds)
        else:
            steps = math.ceil(seconds / budget.iteration_seconds / self._count)
            self._iterations += steps
            iterate(search, self._chains, self._iterations)
            budget.charge(steps * self._count * budget.iteration_seconds)
        self._value = search.best.value

    def _rules(self) -> ChainRules:
        problem = self._search.problem
        is_span = problem.cost == Cost.SPAN
        # A long sequence from a beam is better than a warm chain would keep it.
        is_cool = is_span and (problem.factories > 1 or (problem.is_classic and problem.jobs > 60))
        return ChainRules(
            ties=Ties.RANDOM,
            descent=Descent.SWEEP if is_span else Descent.REFERENCED,
            descend_partial=is_span,
            remove=(1 if problem.is_classic and problem.jobs >= 300 else 2) if is_span else 4,
            seed=int(self._search.random.integers(NO_VALUE)),
            temperature=scaled_temperature(problem, 0.22 if is_cool else 0.5),
        )


class Windows:
    """Solves a stretch of the sequence again with a beam, between its prefix and suffix."""

    def __init__(self, search: Search, budget: Budget, planner: Planner) -> None:
        self._search, self._budget, self._planner = search, budget, planner
        self._sequence, self._value = search.best.solution, search.best.value

    def take_turn(self, seconds: float) -> None:
        search, budget, random = self._search, self._budget, self._search.random
        jobs, until = search.problem.jobs, budget.spent + seconds
        while budget.left > budget.planning_seconds and budget.spent < until:
            if search.best.value < self._value:
                self._sequence, self._value = search.best.solution, search.best.value
            length = int(random.integers(min(20, jobs // 2), min(100, jobs)))
            first = int(
                np.clip(random.integers(-length // 2, jobs - length // 2), 0, jobs - length)
            )
            guide = "gap" if random.random() < 0.7 else "soft-path"
            width = int(min(512, 1 + seconds / budget.pass_seconds(0, length)))
            if budget.is_real:
                width = max(width, search.engine.busy_width)
            # Equal values pass too, so that the sequence drifts across plateaus.
            part = slice(first, first + length)
            outcome = run_pass(
                search,
                self._planner.window(guide, width, self._value + 1, self._sequence, part, vary=1),
            )
            budget.charge(budget.pass_seconds(width, length))
            if outcome.value is not None and outcome.value <= self._value:
                self._sequence, self._value = outcome.sequence, outcome.value


class Passes:
    """Ever wider passes over the whole shop. Those on the bound are pruned by the incumbent."""

    def __init__(self, search: Search, budget: Budget, planner: Planner) -> None:
        self._search, self._budget, self._planner = search, budget, planner
        self._turns = 0

    def take_turn(self, seconds: float) -> None:
        search, budget, jobs = self._search, self._budget, self._search.problem.jobs
        guide, growth = "priced", 1.1
        if search.problem.is_classic:
            on_the_bound = [guide for guide in self._planner.guides if guide != "soft-path"]
            guide, growth = on_the_bound[self._turns % 3 == 2], 1.5
        seconds = min(seconds * growth**self._turns, budget.left)
        width = int(min(1 + 2 * seconds / budget.pass_seconds(0, jobs), widest_pass(search)))
        if budget.is_real:
            width = min(width * max(1, search.engine.busy_width // 2), widest_pass(search))
        until = search.clock.seconds + 2 * seconds if budget.is_real else math.inf
        upper_bound = search.best.value if search.problem.is_classic else NO_VALUE
        outcome = run_pass(search, self._planner.whole(guide, width, upper_bound, vary=1), until)
        self._planner.learn(guide, outcome.sequence)
        budget.charge(budget.pass_seconds(width, jobs))
        self._turns += 1


class Restarts:
    """Soft-path passes with varied settings. Each is polished before it meets the incumbent."""

    def __init__(self, search: Search, budget: Budget, planner: Planner) -> None:
        self._search, self._budget, self._planner = search, budget, planner

    def take_turn(self, seconds: float) -> None:
        search, budget, jobs = self._search, self._budget, self._search.problem.jobs
        fresh = search.aside(search.problem)
        fresh.engine = search.engine
        width, until = int(1 + seconds / budget.pass_seconds(0, jobs)), math.inf
        if budget.is_real:
            width, until = width * search.engine.busy_width, search.clock.seconds + seconds
        width = min(width, widest_pass(search))
        outcome = run_pass(
            fresh, self._planner.whole("soft-path", width, NO_VALUE, vary=0.5), until
        )
        budget.charge(budget.pass_seconds(width, jobs))
        if outcome.value is not None:
            Greedy(fresh, budget).take_turn(seconds / 3)
            search.best.offer(fresh.best.solution)
        search.best.count_candidates(fresh.best.candidates)


class Lines:
    """Solves each factory's jobs again as a shop of their own."""

    def __init__(self, search: Search, budget: Budget, solve: Callable[[Search], None]) -> None:
        self._search, self._budget, self._solve = search, budget, solve

    def take_turn(self, seconds: float) -> None:
        search, budget = self._search, self._budget
        lines = search.problem.lines(search.best.solution)
        seconds = min(3 * seconds, budget.left)
        for number, jobs in enumerate(lines):
            if len(jobs) < 2 or search.is_over:
                continue
            line = search.aside(search.problem.on_one_line(jobs))
            line.limits.iterations, share = None, seconds / len(lines)
            if budget.is_real:
                line.limits.deadline = min(search.limits.deadline, search.clock.seconds + share)
            else:
                line.limits.iterations = math.ceil(share / Budget(line).iteration_seconds)
            line.best.offer(np.arange(len(jobs), dtype=np.int32))
            self._solve(line)
            lines[number] = jobs[line.best.solution]
            search.best.count_candidates(line.best.candidates)
        search.best.offer(search.problem.solution(lines))
        budget.charge(seconds)
