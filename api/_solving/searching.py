"""The second step of `solve`: runs the search on its backends."""

from contextlib import closing

from shopbeam._backends import BackendChoice, open_cpu
from shopbeam._solving.run import Run
from shopbeam._solving.side_by_side import SideBySide
from shopbeam.algorithms.search.search import Team, notify
from shopbeam.model.errors import DeviceError

_SHARES_AN_ISLAND = 64
_LEAST_GPU_CELLS = 400
_LEAST_GPU_BATCH = 1024


def search_locally(run: Run, choice: BackendChoice, island: int = 0) -> None:
    """Searches on this machine. If the devices fail, the CPU goes on from the best so far."""
    run.offer_initial(run.best)
    first_share = island * _SHARES_AN_ISLAND
    with run.timer.compiling():
        devices = choice.usable_devices(gains_from_gpu(run))
    if len(devices) > 1 and not run.can_share:
        notify(
            "only auto and the iterated searches, under a time limit, use several devices; "
            "this run takes one"
        )
        devices = devices[:1]
    if devices:
        try:
            return SideBySide(run, choice, devices, first_share).search()
        except DeviceError as error:
            notify(f"the GPU failed ({error}); finishing on the CPU")
    with closing(open_cpu(choice.threads, run.timer, run.needs)) as cpu:
        run.backend_name = cpu.name
        run.search(cpu, first_share, run.limits, run.best, Team())


def gains_from_gpu(run: Run) -> bool:
    """Whether there is enough work to be worth opening a device for."""
    is_large = run.problem.jobs * run.problem.machines >= _LEAST_GPU_CELLS and run.time_limit >= 1
    batch = max(run.spec.options.get(key) or 0 for key in ("width", "samples", "chains"))
    widens = run.spec.algorithm.name == "beam" and not batch and run.limits.iterations is None
    return is_large and ((run.can_share and not batch) or widens or batch >= _LEAST_GPU_BATCH)
