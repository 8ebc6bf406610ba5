"""Every algorithm that a spec can name. Validation, the listing and the docs all read this."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from shopbeam.algorithms.auto.lines.exact import exact
from shopbeam.algorithms.auto.lines.strategy import kernels_of_line_auto
from shopbeam.algorithms.auto.stages.strategy import kernels_of_stage_auto
from shopbeam.algorithms.auto.strategy import auto
from shopbeam.algorithms.beam.forward_guides import ff_guide, lr_guide
from shopbeam.algorithms.beam.two_sided_guides import GUIDES
from shopbeam.algorithms.catalog.spec import FEATURES, ON_STAGES, ONE_LINE, SCENARIOS, Algorithm
from shopbeam.algorithms.catalog.spec_keys import (
    FALSE_WORDS,
    TRUE_WORDS,
    algorithm,
    choice,
    number,
    renamed,
    size,
    switch,
)
from shopbeam.algorithms.published import tied_orders
from shopbeam.algorithms.published.beam import beam
from shopbeam.algorithms.published.bounded_tardiness import anpa, bich
from shopbeam.algorithms.published.bsig import bsig
from shopbeam.algorithms.published.flowtime import IMPROVEMENTS, blocking_beam, greedy_paths, pch
from shopbeam.algorithms.published.insertion_beams import insertion_beam
from shopbeam.algorithms.published.iterated_greedy import DESCENTS, iterated_greedy
from shopbeam.algorithms.published.just_in_time import ach
from shopbeam.algorithms.published.neh import frb, neh
from shopbeam.algorithms.published.on_stages import (
    assignment_neh,
    stage_edd,
    stage_greedy,
    stage_neh,
)
from shopbeam.algorithms.published.parallel_descents import DESCENT_VARIANTS, descend
from shopbeam.algorithms.published.tardiness import TIE_RULES, edd, neh_edd
from shopbeam.model.objective import (
    CLASSIC_MEASURES,
    EARLINESS_TARDINESS,
    FLOWTIME,
    MAKESPAN,
    MEASURES,
    TARDINESS,
)
from shopbeam.model.rules import LIMITS, PAST


def _always(_: Mapping[str, Any]) -> bool:
    return True


_THESIS = "Fernandez-Viagas's thesis, "
_PUKA = "Puka, Duda and Stawowy, 2022"
_CHAINS = size("chains", "auto", "Independent chains; auto fills the backend if timed, else 1.")
_REPAIRS = size("repairs", "30", "Rounds of tabu search that may gain nothing.", least=0)
_FIVE_JOBS = (
    size("remove", "5", "Jobs removed in each iteration."),
    number("temperature", "0.4", "For accepting worse, in tenths of the mean time."),
)
_ANY_OBJECTIVE: dict[str, Any] = {
    "objectives": tuple(MEASURES.values()),
    "takes_any_objective": True,
}
_Open = partial(Algorithm, is_open_ended=_always, can_share=True)

BEAM = Algorithm(
    "beam",
    beam,
    "A beam that grows the sequence from both ends, or forward under the priced guide.",
    "Libralesso, Focke, Secardin and Jost, 2022; soft-path and priced are shopbeam's",
    (
        choice(
            "guide",
            ("auto", *GUIDES, "priced"),
            "auto is soft-path for a makespan with buffers, else priced.",
        ),
        size("width", "auto", "One pass of this width; auto doubles it until the limit."),
        switch("trace", "false", "Describe each level in the result's details."),
    ),
    CLASSIC_MEASURES,
    (*ONE_LINE, *LIMITS),
    is_open_ended=lambda options: options["width"] is None,
    is_beam=True,
)

_GENERAL = (
    _Open(
        "auto",
        auto,
        "Chooses and combines beams and iterated greedy from the shop's shape and how they fare.",
        "shopbeam",
        (SCENARIOS,),
        supports=FEATURES,
        breaks_ties=True,
        **_ANY_OBJECTIVE,
        operations=kernels_of_line_auto,
    ),
    BEAM,
    _Open(
        "ig",
        iterated_greedy,
        "Iterated greedy: removes a few jobs, reinserts them and descends.",
        "Ruiz and Stützle, 2007; Fernandez-Viagas and Framinan, 2019",
        (
            choice(
                "variant", ("classic", "modern"), "Settles the next four keys, where they are auto."
            ),
            size("remove", "auto", "Jobs removed in each iteration: 4, or 2 if modern."),
            number("temperature", "auto", "In tenths of the mean time: 0.4, or 0.7 if modern."),
            choice(
                "ties", ("auto", "first", "last", "idle", "random"), "first, or random if modern."
            ),
            switch("partial", "auto", "Also search the partial sequence: only if modern."),
            renamed(
                choice(
                    "local_search",
                    tuple(DESCENTS),
                    "referenced is IG_RIS; sweep prices 32 jobs a move.",
                ),
                dict.fromkeys(TRUE_WORDS, "insertion")
                | dict.fromkeys(FALSE_WORDS, "none")
                | {"ris": "referenced"},
            ),
            algorithm("start", "What builds the first sequence; auto is NEH with the same ties."),
            _CHAINS,
        ),
        CLASSIC_MEASURES,
        FEATURES,
    ),
    Algorithm(
        "exact",
        exact,
        "Branch and bound in a fixed amount of memory. If stopped, it gives its best bound.",
        "shopbeam, on the nodes of Libralesso, Focke, Secardin and Jost, 2022",
        (size("width", "auto", "Nodes of a level that go deeper at once; auto fits in 1 GB."),),
        supports=(*ONE_LINE, *LIMITS),
        **_ANY_OBJECTIVE,
        is_open_ended=_always,
        operations=kernels_of_line_auto,
    ),
)

_NEH_FAMILY = (
    Algorithm(
        "neh",
        neh,
        "Inserts the jobs one by one, each at its best position.",
        "Nawaz, Enscore and Ham, 1983; Taillard, 1990; Naderi and Ruiz, 2010",
        (
            choice("order", ("sum", "mean-deviation", "given"), "What the jobs are sorted by."),
            choice("equal", ("input", "reversed"), "The order of jobs that sort alike."),
            choice("ties", ("first", "last", "idle"), "Which of several best positions."),
            choice(
                "direction", ("forward", "reverse", "both"), "reverse solves the mirrored shop."
            ),
            choice("factory", ("best", "least-loaded"), "Which factory takes a job: NEH2 or NEH1."),
        ),
        (MAKESPAN, FLOWTIME),
        FEATURES,
    ),
    *(
        Algorithm(
            name,
            partial(insertion_beam, by_position=by_position),
            f"NEH that keeps the best partial sequences{where}.",
            'The thesis chapter "Competitive Deterministic Heuristics"',
            (
                size(
                    "width", "auto", "auto is the paper's: 10000 to 1000 by jobs, halved for bsi."
                ),
                choice(
                    "improve", ("none", "dsi", "bsi"), "Reinsert in each sequence, or in the beam."
                ),
                size("rounds", "auto", "Of reinsertion: 10 for dsi, 20 for bsi."),
            ),
            is_beam=True,
        )
        for name, by_position, where in (
            ("neh-delta", False, ""),
            ("neh-alpha", True, " at each position"),
        )
    ),
    Algorithm(
        "neh-first",
        tied_orders.neh_first,
        "NEH that takes the best of equally long jobs first.",
        _PUKA,
    ),
    Algorithm(
        "neh-combination",
        tied_orders.neh_combination,
        "NEH that tries each group of equally long jobs in every order.",
        _PUKA,
    ),
    Algorithm(
        "neh-exhaustive", tied_orders.neh_exhaustive, "NEH from every order that ties allow.", _PUKA
    ),
    Algorithm(
        "neh-random",
        tied_orders.neh_random,
        "NEH from orders with ties broken at random.",
        _PUKA,
        (size("samples", "1000", "Orders to try."),),
    ),
    Algorithm(
        "frb",
        frb,
        "NEH that reinserts jobs after each step.",
        "Rad, Ruiz and Boroojerdian, 2009",
        (
            renamed(
                choice(
                    "variant", ("4", "3", "5"), "FRB4: the neighbours; FRB3: all; FRB5: a descent."
                ),
                {f"frb{number}": number for number in "345"},
            ),
            size("reach", "auto", "FRB4's neighbours on each side; auto is 10."),
        ),
    ),
)

_OTHER_OBJECTIVES = (
    *(
        Algorithm(
            name,
            partial(greedy_paths, guide=guide),
            f"Appends jobs by an index of idle and completion time{extra}.",
            citation,
            (
                size("width", "1", "First jobs to try."),
                choice("improve", IMPROVEMENTS, "The composite to run."),
                size("reach", "auto", "How far FPE exchanges a job; auto is n."),
            ),
            (FLOWTIME,),
            ("machine_ready",),
        )
        for name, guide, extra, citation in (
            ("lr", lr_guide, ", with a look ahead", "Liu and Reeves, 2001"),
            ("ff", ff_guide, "", _THESIS + "7.3"),
        )
    ),
    Algorithm(
        "pch",
        pch,
        "A forward beam with a forecast of the flowtime.",
        _THESIS + "7.4",
        (size("width", "n", "Nodes kept; it may exceed n."),),
        (FLOWTIME,),
        ("machine_ready",),
        is_beam=True,
    ),
    Algorithm(
        "edd",
        edd,
        "The earliest due date first.",
        "Jackson, 1955",
        (),
        (TARDINESS, EARLINESS_TARDINESS),
        (*ONE_LINE, "factories"),
    ),
    Algorithm(
        "neh-edd",
        neh_edd,
        "NEH in order of due date.",
        "Kim, 1993; " + _THESIS + "chapter 8",
        (
            renamed(
                choice("ties", TIE_RULES, "The rules of Table 8.1."),
                {"ft": "first", "lt": "last", "rand": "random", "mk": "ms"},
            ),
        ),
        (TARDINESS, EARLINESS_TARDINESS),
    ),
    *(
        Algorithm(
            f"ach{variant}",
            partial(ach, variant=variant),
            summary,
            _THESIS + "chapter 9",
            (),
            (EARLINESS_TARDINESS,),
            ("machine_ready", "blocking"),
        )
        for variant, summary in (
            (1, "Appends jobs by an index that follows how tight the due dates are."),
            (2, "ach1, then one pass of bounded reinsertion."),
            (3, "ach1, then bounded reinsertion until it gains nothing."),
            (4, "ach1, then reinsertion anywhere until it gains nothing."),
        )
    ),
    Algorithm(
        "bich",
        bich,
        "NEH within a maximum tardiness, with repairs by tabu search.",
        _THESIS + "10.3",
        (_REPAIRS,),
        supports=(*ONE_LINE, *LIMITS),
        requires=("max_tardiness",),
    ),
    _Open(
        "anpa",
        anpa,
        "bich, then iterated greedy within the maximum tardiness.",
        _THESIS + "10.4",
        (*_FIVE_JOBS, _REPAIRS, _CHAINS),
        supports=(*ONE_LINE, *LIMITS),
        requires=("max_tardiness",),
    ),
    Algorithm(
        "blocking-beam",
        blocking_beam,
        "BS(x): a forward beam on idle and blocked time.",
        _THESIS + "11.3",
        (size("width", "n", "Nodes kept."),),
        (MAKESPAN, FLOWTIME),
        ("machine_ready", "blocking"),
        requires=("blocking",),
        is_beam=True,
    ),
    Algorithm(
        "bsig",
        bsig,
        "Iterated greedy with moves and exchanges between factories.",
        _THESIS + "12.2",
        (
            *_FIVE_JOBS,
            size("exchange_up_to", "20", "Exchange jobs only up to this many a factory.", least=0),
        ),
        supports=("machine_ready", "factories"),
        is_open_ended=_always,
    ),
)

_STAGE_NEH = "Inserts the jobs one by one into an order, which the dispatch rule decodes."
_BRAH = "Nawaz, Enscore and Ham, 1983; Brah and Loo, 1999"

_PARALLEL = (
    _Open(
        "auto",
        auto,
        "Anneals over the machines that the LP's duals favour, beside HiGHS on the reduced model.",
        "shopbeam",
        (SCENARIOS,),
        supports=(),
        takes_any_objective=True,
        breaks_ties=True,
        operations=lambda _: ["annealings"],
        problem="parallel",
    ),
    Algorithm("neh", assignment_neh, _STAGE_NEH, _BRAH, supports=(), problem="parallel"),
    *(
        _Open(
            name,
            partial(descend, variant=variant),
            variant.summary,
            "Fanjul-Peyro and Ruiz, 2010",
            (
                size("remove", str(variant.remove), "Jobs moved in each iteration."),
                *(
                    [
                        size(
                            "bias",
                            str(variant.bias),
                            "The extra percentage from the critical machines.",
                            least=0,
                        )
                    ]
                    if variant.bias
                    else []
                ),
                _CHAINS,
            ),
            supports=(),
            problem="parallel",
        )
        for name, variant in DESCENT_VARIANTS.items()
    ),
)

_OnStages = partial(Algorithm, objectives=CLASSIC_MEASURES, supports=ON_STAGES, problem="hybrid")

_STAGES = (
    _OnStages(
        "auto",
        auto,
        "Anneals job orders and the machines' own lists, and searches small shops completely.",
        "shopbeam",
        (SCENARIOS,),
        is_open_ended=_always,
        can_share=True,
        operations=kernels_of_stage_auto,
        supports=(*ON_STAGES, *LIMITS, PAST),
        breaks_ties=True,
        **_ANY_OBJECTIVE,
    ),
    _OnStages("neh", stage_neh, _STAGE_NEH, _BRAH),
    _OnStages(
        "ig",
        stage_greedy,
        "Iterated greedy on such an order.",
        "Ruiz and Stützle, 2007",
        (
            size("remove", "4", "Jobs removed in each iteration."),
            _FIVE_JOBS[1],
            choice("local_search", ("insertion", "none"), "What follows each rebuilding."),
            algorithm("start", "What builds the first schedule; auto is NEH."),
        ),
        is_open_ended=_always,
        can_share=True,
    ),
    _OnStages(
        "edd",
        stage_edd,
        "The earliest due date first.",
        "Jackson, 1955",
        objectives=(TARDINESS, EARLINESS_TARDINESS),
    ),
)

ALGORITHMS: tuple[Algorithm, ...] = (
    *_GENERAL,
    *_NEH_FAMILY,
    *_OTHER_OBJECTIVES,
    *_PARALLEL,
    *_STAGES,
)
