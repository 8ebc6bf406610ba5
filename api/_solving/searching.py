"""The second step of `solve`: runs the search on its backends, side by side if need be."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from typing import Any

from shopbeam._backends import BackendChoice, open_cpu
from shopbeam._solving.run import Run
from shopbeam.algorithms.search.search import Search, notify
from shopbeam.evaluator.backend import Backend
from shopbeam.model.errors import DeviceError

_SHARES_AN_ISLAND = 64
_LEAST_GPU_CELLS = 400
_LEAST_GPU_BATCH = 1024


def search_locally(run: Run, choice: BackendChoice, island: int = 0) -> None:
    """Searches on this machine. If a device fails, the CPU goes on from the best so far."""
    offer_initial(run)
    first_share = island * _SHARES_AN_ISLAND
    with ExitStack() as stack:
        backends = [
            stack.enter_context(closing(one))
            for one in choice.open(_gains_from_gpu(run), run.clock)
        ]
        run.backend_name = backends[0].name
        if len(backends) > 1 and not can_share(run):
            notify(
                "only auto and the iterated searches, under a time limit, use several devices; "
                "this run takes one"
            )
            backends = backends[:1]
        try:
            _side_by_side(run, backends, first_share)
            return
        except DeviceError as error:
            notify(f"the GPU failed ({error}); finishing on the CPU")
    with closing(open_cpu(choice.threads, run.clock)) as cpu:
        run.backend_name = cpu.name
        _search(run, cpu, first_share)


def offer_initial(run: Run) -> None:
    """Starts from the schedule that the user gave, if any."""
    if run.initial is not None:
        run.best.offer(run.initial)


def can_share(run: Run) -> bool:
    """Whether searches side by side would help, and break no promise of a repeatable result."""
    return run.spec.algorithm.can_share and run.limits.iterations is None


def _gains_from_gpu(run: Run) -> bool:
    is_large = run.problem.jobs * run.problem.machines >= _LEAST_GPU_CELLS and run.time_limit >= 1
    batch = max(run.spec.options.get(key) or 0 for key in ("width", "samples", "chains"))
    chooses_its_batch = run.spec.is_open_ended and run.limits.iterations is None and not batch
    # bsig prices one move at a time, whatever the backend.
    fills_it = (
        chooses_its_batch
        and run.problem.gains_from_many_chains
        and run.spec.algorithm.name != "bsig"
    )
    return is_large and (fills_it or batch >= _LEAST_GPU_BATCH)


def _side_by_side(run: Run, backends: list[Backend], first_share: int) -> None:
    if len(backends) == 1:
        return _search(run, backends[0], first_share)

    def share(number: int) -> DeviceError | None:
        try:
            _search(run, backends[number], first_share + number)
        except DeviceError as error:
            notify(f"one GPU failed ({error})")
            return error
        except BaseException:
            run.limits.cancelled = True
            raise
        return None

    with ThreadPoolExecutor(len(backends), "shopbeam-device") as pool:
        failures = list(pool.map(share, range(len(backends))))
    if all(failures):
        raise DeviceError("every device has failed")
    return None


def _search(run: Run, backend: Backend, share: int) -> None:
    search = Search[Any, Any](
        run.problem, backend, run.clock, run.limits, run.best, run.seed, share
    )
    if run.problem.jobs and not search.is_cut_short:  # every job may be fixed
        run.spec.run(search)
