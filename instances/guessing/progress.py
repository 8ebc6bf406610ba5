"""Guesses at a table of progress."""

from shopbeam.instances.guessing.extras import DONE
from shopbeam.instances.guessing.part import BY_CELLS, Part
from shopbeam.instances.tables.cells import folded, is_blank, ticked
from shopbeam.instances.tables.grid import Column
from shopbeam.instances.vocabulary import heads_jobs
from shopbeam.model.past import State
from shopbeam.model.text.headings import heading, spaced

_TITLES = "progress wip actuals fortschritt ruckmeldungen rückmeldungen avancement avance"
_LEFT = "left remaining rest open"
_OF_PIECES = "quantity qty pieces pcs units menge"
_ROLES = {
    "status": "status state done finished complete completed zustand",
    "end": "end ended ends finish finished completed completion ende",
    "machine": "machine resource line equipment maschine",
    "stage": "stage step operation process stufe",
}
_STATES = {
    State.WAITING: "not open waiting queued planned pending todo new released offen",
    State.RUNNING: "running started progress process active begun ongoing partial wip läuft",
    State.DONE: DONE,
}


def holds_progress(part: Part) -> bool:
    """Whether its title says so, or it has orders with a stage and what is left."""
    has_orders = any(map(heads_jobs, part.header))
    is_left = any(_says(header, _LEFT) for header in part.header)
    has_steps = any(
        _says(header, f"{_ROLES['stage']} {_ROLES['machine']}") for header in part.header
    )
    has_states = any(_says(header, "status state") for header in part.header)
    return has_orders and (_says(part.title, _TITLES) or (is_left and has_steps and has_states))


def guess_progress(part: Part, columns: list[Column]) -> None:
    """Gives each column its role."""
    taken = set[str]()
    for column in columns:
        if (role := _role_of(column)) is None or role in taken:
            part.leave_out([column])
        elif role == "status":
            part.give(column, role, BY_CELLS, values=_states(column))
        else:
            part.give(
                column,
                role,
                unit=heading(column.described).unit if role in ("end", "time_left") else None,
            )
        taken.add(role or "")


def _role_of(column: Column) -> str | None:
    if _says(column.header, _LEFT):
        return "quantity_left" if _says(column.described, _OF_PIECES) else "time_left"
    roles = [role for role, words in _ROLES.items() if _says(column.header, words)]
    if {"status", "end"} <= set(roles):  # "Finished" may head ticks or moments
        return "status" if all(ticked(cell) is not None for cell in column.cells) else "end"
    return roles[0] if roles else "order" if heads_jobs(column.header) else None


def _states(column: Column) -> dict[str, str]:
    found = {}
    is_a_flag = not _says(column.header, "status state zustand")
    for cell in dict.fromkeys(column.cells):
        states = [state for state, words in _STATES.items() if _says(str(cell), words)]
        if ticked(cell) is not None and (is_a_flag or not is_blank(cell)):
            states = [State.DONE if ticked(cell) else State.WAITING]
        if states and folded(cell) != states[0].value:
            found[str(cell)] = states[0].value
    return found


def _says(text: str, words: str) -> bool:
    return not set(spaced(text).split()).isdisjoint(words.split())
