"""`beam`: one pass of a beam search, under a guide of the user's own if they have one."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from shopbeam._arguments import whole_number
from shopbeam._arrays import is_on_device, on_host
from shopbeam._backends import BackendChoice, BackendName, open_cpu, open_gpu
from shopbeam._evaluating.subject import one_level
from shopbeam._result import Result
from shopbeam._solving.checking import check_request
from shopbeam._solving.closing import report, verify
from shopbeam._solving.run import Run
from shopbeam._solving.searching import gains_from_gpu, search_locally
from shopbeam._solving.watching import watched
from shopbeam.algorithms.beam.user_guide import Children, guided_beam
from shopbeam.algorithms.catalog.registry import BEAM
from shopbeam.algorithms.search.search import Team
from shopbeam.evaluator.costing import Costing
from shopbeam.evaluator.lines.reduction import whole_line
from shopbeam.model.errors import BackendError, InputError
from shopbeam.model.flow_shop import FlowShop
from shopbeam.model.objective import ObjectiveText
from shopbeam.model.shop import Shop, hours_of

Guide = Callable[[Children], Any]


def beam(
    shop: Shop,
    width: int,
    objective: ObjectiveText = "makespan",
    *,
    guide: Guide | None = None,
    time_limit: float | None = None,
    backend: BackendName = "auto",
    threads: int | None = None,
) -> Result:
    """Runs one pass of a beam search on a line, and checks its schedule.

    The result's `details["levels"]` has the nodes `kept` and the children `priced` at each level,
    and the `best` and `worst` score kept.

    Parameters
    ----------
    width
        The nodes that each level keeps.
    guide
        Takes `Children`, and gives a score for each. The lowest survive. Ties go to the better
        parent, and then to the lower job. The beam then grows forward, and drops nothing for any
        other reason. A level may come in several calls. Without a guide, this is the algorithm
        `beam`.
    time_limit
        Seconds. The beam narrows to end in time, and `details["width"]` is the width that ran. A
        pass of width 1 goes first, and the result is never worse than that.
    backend, threads
        As for `solve`. A guide is called from the calling thread, with arrays on the backend.

    Raises
    ------
    InputError
        If an argument is wrong, or the guide raises an error or gives wrong scores.
    """
    choice, level = BackendChoice.of(backend, threads), one_level(shop, objective)
    spec = f"beam:width={whole_number('width', width, 1, 10**17)}"
    if guide is None:
        run = check_request(shop, objective, f"{spec},trace=true", time_limit)
        search = search_locally
    else:
        if not callable(guide):
            raise InputError(f"guide must be a function that takes children, not {guide!r}")
        if hours_of(shop):
            raise InputError("a beam is not for shops on the wall clock; use solve")
        if not isinstance(shop, FlowShop) or shop.factories > 1:
            raise InputError("a beam fills one line, so it takes a FlowShop without factories")
        line = whole_line(shop, Costing(shop, level), keeps_machines=True)
        guided = partial(guided_beam, line=line, scorer=partial(_scores, guide))
        keys = tuple(key for key in BEAM.keys if key.name == "width")
        entry = replace(BEAM, run=guided, keys=keys, takes_any_objective=True)
        run = check_request(shop, objective, spec, time_limit, known=[entry])
        spec += f",guide={getattr(guide, '__name__', type(guide).__name__)}"
        search = _search_in_this_thread  # type: ignore[assignment]
    run.algorithm = spec
    run.best.details["levels"] = []  # as it stays if every job is fixed
    with watched(run):
        search(run, choice)
    return report(run, verify(run))


def _search_in_this_thread(run: Run, choice: BackendChoice) -> None:
    """Searches on one backend, since a guide may keep a state."""
    try:
        for number in choice.usable_devices(gains_from_gpu(run))[:1]:
            gpu, run.backend_name = open_gpu(number, run.timer, run.timer), "gpu"
            with gpu.working():  # it is not closed, since the guide shares its memory pool
                return run.search(gpu, 0, run.limits, run.best, Team())
    except BackendError as error:
        if choice.requires_gpu:
            raise
        choice.note_failure(error)
    with closing(open_cpu(choice.threads, run.timer)) as cpu:
        run.backend_name = cpu.name
        run.search(cpu, 0, run.limits, run.best, Team())


def _scores(guide: Guide, children: Children) -> Any:
    """Calls the guide, and puts its scores beside the children."""
    count, where = len(children.job), f"at depth {children.depth}"
    try:
        given = guide(children)
    except Exception as error:
        raise InputError(f"the guide raised {error!r} {where}") from error
    try:
        scores = _beside(children.job, given.detach() if hasattr(given, "detach") else given)
    except (TypeError, ValueError) as error:
        raise InputError(f"the guide gave no array of numbers {where}: {error}") from None
    if scores.dtype.kind not in "biuf":
        kind = type(given).__name__ if scores.ndim == 0 else scores.dtype
        raise InputError(f"the guide must return numbers, but {where} it gave {kind}")
    if scores.shape not in ((count,), (count, 1)):
        raise InputError(
            f"the guide must return a score for each child, but {where} it gave the shape "
            f"{scores.shape} for {count} children"
        )
    return scores if scores.ndim == 1 else scores[:, 0]


def _beside(model: Any, scores: Any) -> Any:
    if type(scores) is type(model):
        return scores
    if isinstance(model, np.ndarray):
        return np.asarray(on_host(scores))
    from shopbeam.gpu.runtime import foreign
    from shopbeam.gpu.runtime.device import upload

    if is_on_device(scores):
        return foreign.as_cupy(scores)
    scores = np.asarray(scores)
    return upload(scores, np.float64) if scores.dtype.kind in "biuf" and scores.ndim else scores
