"""Advances chains of orders. `evaluator.stages.params` says what such a chain does."""

from shopbeam.cpu_fallback.runtime.compiler import kernel, routine, widened
from shopbeam.cpu_fallback.runtime.cooling import count_step
from shopbeam.cpu_fallback.runtime.cost import SUM
from shopbeam.cpu_fallback.runtime.lanes import filled, store
from shopbeam.cpu_fallback.runtime.memory import copy_jobs
from shopbeam.cpu_fallback.runtime.random import below, draw, mix
from shopbeam.cpu_fallback.runtime.threads.rota import NO_CHAIN, Rota, next_chain, task_of
from shopbeam.cpu_fallback.stages.decoding import ENDS, VALUES, Decoder, decode
from shopbeam.cpu_fallback.stages.tables import FAMILY
from shopbeam.evaluator.chain_params import ALLOWANCES, LANES, NO_VALUE, Counter, Row
from shopbeam.evaluator.cooling_params import SHARES
from shopbeam.evaluator.stages.params import LONGEST_RUN, OrderChainParams
from shopbeam.model.arrays import Jobs, Times

STEPS, SEED, WEIGHT, NEARBY, SWAPS, RUNS = OrderChainParams.places().values()
ITERATION = int(Counter.ITERATION)
ENERGY, BEST_VALUE = int(Counter.CURRENT_VALUE), int(Counter.BEST_VALUE)
INSERTIONS, WORKING, BEST = int(Counter.INSERTIONS), int(Row.WORKING), int(Row.BEST)


@routine
def _change(decoder: Decoder, order: Jobs, lane: int, settings: Times, bits: int) -> None:
    """Makes one random change to the copy of the order in a lane."""
    shop, own, jobs = decoder.shop, decoder.orders, len(order)
    source, more = below(bits, jobs), mix(bits, 0)
    target = below(more, jobs)
    if more & 3:
        target = source - settings[NEARBY] + below(more, 2 * settings[NEARBY] + 1)
        target = min(max(target, 0), jobs - 1)
    if bits % SHARES < settings[SWAPS]:
        own[source, lane], own[target, lane] = order[target], order[source]
        return
    stop = source + 1
    if bits // SHARES % SHARES < settings[RUNS]:
        family = shop.steps[order[source], FAMILY]
        while stop < min(jobs, source + 2 + (more >> 2) % (LONGEST_RUN - 1)) and (
            more & 64 or shop.steps[order[stop], FAMILY] == family
        ):
            stop += 1
    # Two neighbouring stretches change places.
    first, middle, last = target, source, stop
    if target >= source:
        first, middle, last = source, stop, max(stop, target + 1)
    for position in range(middle, last):
        own[first + position - middle, lane] = order[position]
    for position in range(first, middle):
        own[position + last - middle, lane] = order[position]


@kernel
def advance_orders(
    decoder: Decoder,
    all_sequences: Jobs,
    all_counters: Times,
    settings: Times,
    temperatures: Times,
    allowances: Times,
    rota: Rota,
) -> None:
    """Takes the rota's chains toward `iterations`, each for about `effort` jobs decoded a lane."""
    results = decoder.results
    chain = NO_CHAIN
    while True:
        chain = next_chain(rota, chain)
        if chain == NO_CHAIN:
            return
        iterations, effort = task_of(rota)
        sequences, counters = all_sequences[chain], all_counters[chain]
        order, stream, spent = sequences[WORKING], mix(settings[SEED], chain), 0
        while counters[ITERATION] < iterations and spent < effort:
            temperature = count_step(counters, temperatures, settings[STEPS])
            counters[INSERTIONS] += 1
            spent += len(order)
            for position in range(len(order)):
                store(decoder.orders, position, 0, filled(decoder.orders, order[position]))
            bits = draw(counters, stream)
            if counters[ENERGY] != NO_VALUE:  # the first step prices the order itself
                for lane in range(LANES):
                    _change(decoder, order, lane, settings, mix(bits, lane))
            decode(decoder, len(order))
            chosen, lowest, energy = -1, counters[ENERGY] + widened(0), counters[ENERGY]
            for lane in range(LANES):
                own = results[VALUES, lane]
                if decoder.shop.form < SUM:
                    own = own * settings[WEIGHT] + results[ENDS, lane]
                allowance = allowances[mix(bits, LANES + lane) % ALLOWANCES] * temperature >> 16
                if own != counters[ENERGY] and own - allowance < lowest:
                    chosen, lowest, energy = lane, own - allowance, own
            if chosen < 0:
                continue
            counters[ENERGY] = energy
            for position in range(len(order)):
                order[position] = decoder.orders[position, chosen]
            if results[VALUES, chosen] < counters[BEST_VALUE]:
                counters[BEST_VALUE] = results[VALUES, chosen]
                copy_jobs(order, sequences[BEST])
