"""Runs on the emulator under a sanitizer, and prints what it finds. It loads no numba.

python sanitized.py kernels|algorithms|no-barrier|short-array
"""

import json
import sys

from numpy.lib.stride_tricks import as_strided

import shopbeam as sb
from shopbeam._parity.trials import trials
from shopbeam.evaluator.timer import Timer

SPECS = {
    "makespan": [
        "auto",
        "ig:variant=modern,local_search=referenced,ties=idle",
        "frb",
        "neh-alpha:width=9,improve=bsi,rounds=1",
    ],
    "flowtime": ["auto", "lr:improve=ic2"],
    "tardiness": ["neh-edd:ties=it1"],
}


def kernels(backend):
    """Ragged blocks, on the path with registers and on the general one with 64-bit times."""
    return {
        f"{name} on {shape}": trial(backend)
        for shape in ((3, 99), (33, 10**12))
        for name, trial in trials(*shape)
        if shape[0] == 3 or not name.startswith("chains")
    }


def algorithms(backend_name):
    times = sb.read("ta001").times[:9, :3]
    shop = sb.FlowShop(times, due_dates=range(0, 900, 100))
    runs = [(shop, objective, spec) for objective, specs in SPECS.items() for spec in specs]
    runs += [(sb.FlowShop(times, factories=2, blocking=True), "flowtime", "ig")]
    runs += [(sb.ParallelMachines(times), "makespan", spec) for spec in ("nsp", "vir+")]
    found = {
        f"{n} {run[2]}": sb.solve(*run, iterations=2, backend=backend_name).sequences
        for n, run in enumerate(runs)
    }
    return found | {"empty": sb.evaluate(shop, [], backend=backend_name).tolist()}


def main(task):
    from shopbeam._parity.first_use import TestedGpu
    from shopbeam.gpu.backend import GpuBackend
    from shopbeam.gpu.runtime import sources

    TestedGpu.test = lambda *_: None
    if task == "no-barrier":
        text = sources._text
        sources._text = lambda name: text(name).replace("__syncthreads();  // the tile is full", "")
    if task == "short-array":
        import cupy

        empty = cupy.empty

        def shorter(shape, dtype):
            """The answer claims its shape, but its memory ends a cell early."""
            if shape != (1, 300):
                return empty(shape, dtype)
            cells = empty(299, dtype)._values
            return cupy.ndarray(as_strided(cells, shape, (0, 8)), cupy.cuda.Device())

        cupy.empty = shorter
    if task in ("kernels", "algorithms"):
        print(
            json.dumps(kernels(GpuBackend(1, Timer())) if task == "kernels" else algorithms("gpu"))
        )
    else:
        sb.evaluate(sb.FlowShop([[1, 2, 3]] * 4), [range(4)] * 300, backend="gpu")


if __name__ == "__main__":
    main(sys.argv[1])
