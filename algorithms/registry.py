"""Every algorithm that a spec can name. Validation, the listing and the docs all read this."""

from shopbeam.algorithms.auto import auto
from shopbeam.algorithms.beam import beam
from shopbeam.algorithms.guides import GUIDES
from shopbeam.algorithms.iterated_greedy import iterated_greedy
from shopbeam.algorithms.keys import choice, number, size, switch
from shopbeam.algorithms.neh import neh
from shopbeam.algorithms.spec import Algorithm

_ENTRIES = (
    Algorithm(
        "auto",
        auto,
        "Chooses and combines the others from the shop's shape and from how they fare.",
        "shopbeam",
        is_open_ended=lambda _: True,
    ),
    Algorithm(
        "beam",
        beam,
        "A beam that grows the sequence from both ends.",
        "Libralesso, Focke, Secardin and Jost, EJOR, 2022; the soft-path guide is shopbeam's",
        (
            choice("guide", GUIDES, "How children are ranked."),
            size("width", "auto", "One pass of this width; auto doubles it until the limit."),
        ),
        is_open_ended=lambda options: options["width"] is None,
    ),
    Algorithm(
        "ig",
        iterated_greedy,
        "Iterated greedy: removes a few jobs, reinserts them and descends.",
        "Ruiz and Stützle, EJOR 177, 2007",
        (
            size("remove", "4", "Jobs removed in each iteration."),
            number("temperature", "0.4", "For accepting worse, in tenths of the mean time."),
            switch("local_search", "true", "Whether to descend by insertion moves."),
            size("chains", "auto", "Independent chains; auto fills the backend if timed, else 1."),
        ),
        is_open_ended=lambda _: True,
    ),
    Algorithm(
        "neh",
        neh,
        "Inserts the jobs one by one, longest first, each at its best position.",
        "Nawaz, Enscore and Ham, Omega, 1983; Taillard, EJOR, 1990",
    ),
)

ALGORITHMS = {algorithm.name: algorithm for algorithm in _ENTRIES}
