"""The best position for one job in one sequence. Each lane prices a position."""

from shopbeam.cpu_fallback.compiler import routine
from shopbeam.cpu_fallback.lanes import (
    bits_of,
    filled,
    lane_numbers,
    least,
    load,
    lowest_bit,
    maximum,
    spread,
    store,
    where,
)
from shopbeam.cpu_fallback.line import Line
from shopbeam.cpu_fallback.random import mix
from shopbeam.model.chain_rules import LANES, NO_VALUE, Ties


@routine
def _added_idle_time(line: Line, job: int, position: int) -> int:
    """How much the job delays the next one, summed over the machines.

    Up to a constant, this is the estimate in chapter 6 of Fernandez-Viagas's thesis.
    """
    end = following = idle = 0
    for machine in range(line.machines):
        end = max(end, line.heads[machine, position]) + line.table[job, machine]
        following = max(end, following) + line.times[machine, position + 1]
        idle += following - line.heads[machine, position + 1]
    return idle


@routine
def best_position(line: Line, length: int, job: int, ties: int, draw: int) -> int:
    """Where the job gives the least makespan. `draw` settles random ties."""
    prices = line.prices
    shortest = filled(prices, line.unreachable)
    for first in range(0, length + 1, LANES):
        end = span = filled(prices, 0)
        for machine in range(line.machines):
            end = maximum(end, load(line.heads, machine, first)) + spread(line.table, job, machine)
            span = maximum(span, end + load(line.tails, machine, first + 1))
        span = where(lane_numbers(prices) + first <= length, span, line.unreachable)
        store(prices, 0, first, span)
        shortest = where(span < shortest, span, shortest)

    value = least(shortest)
    best, best_score = 0, NO_VALUE
    for first in range(0, length + 1, LANES):
        tied = bits_of(load(prices, 0, first) == value)
        while tied:
            position = first + lowest_bit(tied)
            tied &= tied - 1
            if ties == Ties.FIRST:
                return position  # type: ignore[no-any-return]
            if ties == Ties.LAST:
                score = -position
            elif ties == Ties.IDLE:
                score = _added_idle_time(line, job, position)
            else:
                score = mix(draw, position) >> 1
            if score < best_score:
                best, best_score = position, score
    return best
