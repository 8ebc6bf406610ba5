"""Swaps of two jobs on parallel machines. A lane rules out a whole machine at once."""

from shopbeam.cpu_fallback.assignments.loads import CHANGED_AT, CLOCK, LOAD, MAKESPAN, Loads
from shopbeam.cpu_fallback.runtime.compiler import inlined, routine
from shopbeam.cpu_fallback.runtime.lanes import bits_of, filled, load, lowest_bit, store, where
from shopbeam.evaluator.chain_params import LANES


@routine
def update_rises(loads: Loads) -> None:
    """Finds the least rises again for the machines that have changed."""
    rises, spare = loads.least_rise, len(loads.least_rise) - 1
    for source in range(loads.machines):
        if loads.rises_at[source] >= loads.by_machine[CHANGED_AT, source]:
            continue
        loads.rises_at[source] = loads.scalars[CLOCK]
        for first in range(0, loads.machines, LANES):
            lowest = filled(rises, loads.horizon + 1)
            for word in range(loads.members.shape[1]):
                bits = loads.members[source, word]
                while bits:
                    job = 64 * word + lowest_bit(bits)
                    bits &= bits - 1
                    rise = load(loads.times, job, first) - loads.times[job, source]
                    lowest = where(rise < lowest, rise, lowest)
            store(rises, spare, first, lowest)
        for target in range(loads.machines):
            rises[target, source] = rises[spare, target]


@inlined
def _partner_on(loads: Loads, job: int, own: int, other: int) -> int:
    times, makespan = loads.times, loads.scalars[MAKESPAN]
    room_here = makespan - loads.by_machine[LOAD, own] + times[job, own]
    excess_there = loads.by_machine[LOAD, other] + times[job, other] - makespan
    gain = times[job, own] - times[job, other]
    for word in range(loads.members.shape[1]):
        bits = loads.members[other, word]
        while bits:
            partner = 64 * word + lowest_bit(bits)
            bits &= bits - 1
            here, there = times[partner, own], times[partner, other]
            if (here - there < gain) & (here < room_here) & (there > excess_there):
                return partner  # type: ignore[no-any-return]
    return -1


@routine
def find_partner(loads: Loads, job: int, own: int) -> tuple[int, int]:
    """The first job, by machine, whose swap saves time and ends both machines before the last.

    Returns it or −1, and the machines searched. The makespan never rises in a descent, so two
    machines that have not changed since the job's last search are passed over.
    """
    checked, searched = loads.checked_at[job], 0
    if loads.by_machine[CHANGED_AT, own] > checked:
        checked = -1
    for first in range(0, loads.machines, LANES):
        rise = load(loads.times, job, first) + load(loads.least_rise, own, first)
        is_new = filled(loads.by_machine, checked) < load(loads.by_machine, CHANGED_AT, first)
        hopeful = bits_of((rise < loads.times[job, own]) & is_new)
        while hopeful:
            other = first + lowest_bit(hopeful)
            hopeful &= hopeful - 1
            searched += 1
            partner = _partner_on(loads, job, own, other) if other != own else -1
            if partner >= 0:
                return partner, searched
    loads.checked_at[job] = loads.scalars[CLOCK]
    return -1, searched
