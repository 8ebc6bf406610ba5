"""A record for each argument of a shop that bears on its schedule.

Constructors, saved files, readers and algorithms' lists of what they support all read this table.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from shopbeam.model.arguments import numbers
from shopbeam.model.arguments.setups import setup_table
from shopbeam.model.arguments.spreads import shop_spread
from shopbeam.model.arguments.tables import Axes
from shopbeam.model.ticks import Exact


@dataclass(frozen=True)
class Rule:
    """One argument: how it is read and saved, and what it does."""

    name: str
    words: str
    """What people call it."""
    read: Callable[[Any, str, Axes], Exact | None] | None = None
    """Checks the shape of an argument that holds numbers. The shop's class reads any other."""
    holds_up: bool = False
    """Whether it can make an operation start later."""
    is_date: bool = False
    """Whether a file may give it as dates."""
    formats: tuple[int, int] = (2, 2)
    """The first format of results that holds it: for a flow shop, and for any other."""


_SINCE_THE_FIRST = (1, 2)

RULES = (
    Rule("due_dates", "due dates", numbers.latest_ends, is_date=True, formats=_SINCE_THE_FIRST),
    Rule("weights", "weights", numbers.weights, formats=_SINCE_THE_FIRST),
    Rule("machine_ready", "ready times", numbers.ready_times, True, True, _SINCE_THE_FIRST),
    Rule("setup_times", "setups", setup_table, holds_up=True),
    Rule("first_setups", "first setups", setup_table, holds_up=True),
    Rule("release_dates", "release dates", numbers.release_dates, holds_up=True, is_date=True),
    Rule("min_waits", "waits between machines", numbers.waits, holds_up=True),
    Rule("max_tardiness", "a limit on tardiness", numbers.limit, formats=(1, 3)),
    Rule("deadlines", "deadlines", numbers.latest_ends, is_date=True, formats=(3, 3)),
    Rule("spread", "a spread", shop_spread, formats=(3, 3)),
    Rule("blocking", "no buffers", formats=_SINCE_THE_FIRST),
    Rule("factories", "factories", formats=_SINCE_THE_FIRST),
    Rule("no_wait", "jobs that cannot wait", holds_up=True),
    Rule("fixed", "fixed jobs", holds_up=True),
    Rule("calendar", "a calendar", holds_up=True),
    Rule("clock", "the wall clock", formats=(3, 3)),
    Rule("machine_calendars", "machines' own calendars", formats=(3, 3)),
    Rule("downtime", "downtime", formats=(3, 3)),
    Rule("unbroken", "unbroken work", formats=(3, 3)),
    Rule("families", "families"),
    Rule("stages", "stages"),
)

NUMBERS = "times", *(rule.name for rule in RULES if rule.read)
"""The arguments that a shop keeps as exact numbers."""
MOMENTS = "times", *(rule.name for rule in RULES if rule.read and rule.holds_up)
"""The numbers that starts and ends are sums of."""
PLANT_RULES = tuple(rule.name for rule in RULES if rule.holds_up and rule.name != "machine_ready")
"""What holds jobs up in a plant, beyond the textbook's flow shop."""
LIMITS = "max_tardiness", "deadlines"
"""The two ways to give deadlines."""
PAST = "previous"
"""The feature of a shop that is planned again."""
