"""The dispatch rule, which turns an order of jobs into a list for each machine.

The first stage takes the jobs in that order. Each later one takes them as they arrive, the earlier
in the order on ties. A job goes to the machine that ends it first, setup included, and the lowest
on ties. A machine's fixed jobs come before all that. On a line, every stage keeps the order.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

from shopbeam.model.timing.stages import Stages
from shopbeam.model.timing.step import step


def dispatch(
    stages: Stages,
    order: Sequence[int],
    turn: Callable[[int, int, int], Any] | None = None,
    machine_of: Callable[[int, int], int | None] | None = None,
) -> list[list[int]]:
    """Gives each machine's list. The order must hold every fixed job.

    `turn` ranks a job at a stage in place of its arrival, and `machine_of` may choose for it.
    """
    arrivals, families = stages.releases.tolist(), stages.families.tolist()
    has_setups = len(stages.first_setups[0]) > 1 or stages.setups.any() or stages.first_setups.any()
    free, lists = stages.ready.tolist(), [list[int]() for _ in stages.ready]
    for stage, machines in enumerate(stages.machines_by_stage):
        times = stages.times[:, machines.start : machines.stop].tolist()
        waits, first = stages.waits[:, stage].tolist(), machines.start
        choices: dict[int, Sequence[int]] = {
            job: [machine] for machine in machines for job in stages.fixed[machine]
        }
        is_sorted = stage > 0 and not stages.keeps_order
        queue = sorted(order, key=arrivals.__getitem__) if is_sorted else order
        if turn:
            queue = sorted(order, key=lambda job: turn(job, stage, arrivals[job]))
        queue = [*choices, *(job for job in queue if job not in choices)]
        for job in queue:
            if (
                machine_of
                and job not in choices
                and (own_machine := machine_of(job, stage)) is not None
            ):
                choices[job] = [own_machine]
            best, chosen, row, arrival = math.inf, -1, times[job], arrivals[job]
            for machine in choices.get(job, machines):
                # Most machines are ruled out before their setup is looked up.
                if (time := row[machine - first]) < 0 or free[machine] + time >= best:
                    continue
                setup = 0
                if has_setups and (own := lists[machine]):
                    setup = stages.setups.item(machine, families[own[-1]], families[job])
                elif has_setups:
                    setup = stages.first_setups.item(machine, families[job])
                end = step(stages.closed, machine, free[machine], setup, arrival, time)
                if end < best:
                    best, chosen = end, machine
            if chosen >= 0:
                free[chosen], arrivals[job] = best, best + waits[job]
                lists[chosen].append(job)
    return lists
