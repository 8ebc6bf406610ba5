"""Puts the CUDA source together, and reads its signatures. This needs no CuPy."""

import re
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np

from shopbeam.evaluator import beam_plan, chain_params, cooling_params, cost
from shopbeam.evaluator.assignments import params as assignment_params
from shopbeam.evaluator.lines.block_params import BlockParams
from shopbeam.evaluator.rows import admission, batch, scenarios
from shopbeam.evaluator.scenarios.params import Choice, ScenarioParams
from shopbeam.evaluator.stages import list_params, ruin_params
from shopbeam.evaluator.stages import params as stage_params
from shopbeam.model.timing.remaining import UNPLANNED

OPTIONS = ("--std=c++17", "--fmad=false")
"""Without fused multiply-adds of the compiler's own, floats round as on the CPU."""

_RECURRENCE = ("runtime/cost", "sequences/tables", "sequences/recurrence")
_MOVES = (
    *_RECURRENCE,
    "runtime/random",
    "sequences/timetable",
    "sequences/insertion",
    "sequences/moves",
    "sequences/swaps",
)
_STEP = "runtime/random", "runtime/cooling", "runtime/cost", "stages/tables", "stages/step"
MODULES = {
    "batches": (
        "runtime/random",
        "rows/admission",
        "rows/scenarios",
        "sequences/splice",
        "runtime/ranking",
        "runtime/resampling",
    ),
    "evaluate": (*_RECURRENCE, "rows/candidates", "sequences/evaluate"),
    "guided": (*_RECURRENCE, "beam/guided"),
    "moves": (*_MOVES, "sequences/batch_insertion", "rows/candidates", "sequences/neighbours"),
    "chains": (*_MOVES, "sequences/chains"),
    "blocks": (*_MOVES, "runtime/cooling", "sequences/block_moves"),
    "beam": (
        *(*_RECURRENCE, "beam/state", "beam/levels", "beam/nodes", "beam/pool"),
        *("runtime/selection", "beam/soft_path", "beam/bound", "beam/forward", "beam/tree"),
    ),
    "assignment": (
        *("runtime/random", "assignments/loads", "assignments/interchange"),
        *("assignments/descents", "assignments/annealing"),
        *("rows/candidates", "assignments/evaluate"),
    ),
    "stages": (
        *_STEP,
        *("stages/decoding", "stages/order_moves", "rows/candidates", "stages/evaluate"),
    ),
    "lists": (
        *_STEP,
        "stages/lists",
        "stages/list_draws",
        "stages/list_pricing",
        "stages/through_moves",
        "stages/list_moves",
    ),
    "ruins": ("runtime/random", "runtime/cooling", "stages/ruins"),
    "scenarios": (
        *("runtime/random", "runtime/cooling", "runtime/cost", "stages/step", "scenarios/tables"),
        *("scenarios/values", "scenarios/lines", "scenarios/lists", "scenarios/moves"),
        "scenarios/chains",
    ),
}
"""Each is compiled on first use, from `runtime/lanes.cu` and these files."""
ORDER_OF_NEED = "beam", "stages", "ruins", "lists", "assignment", "chains", "blocks", "scenarios"
"""That in which `auto` first uses the modules that are worth compiling ahead."""

DIGITS, DIGIT_BITS = 6, 11
STATUS = {"NODES": 0, "POOLED": 2, "SLOTS": 4, "CUT_OFF": 5, "DROPPED": 6, "PREFIX": 8, "RANK": 16}
STATUS_CELLS = 24

_FRONT_BYTES = 256  # a front and a job's times then take 128 of a thread's 255 registers
_ENUMERATIONS = (
    *(cost.Form, cost.Term, cost.MixRow, list_params.Draw, list_params.Column, Choice),
    *(chain_params.Ties, chain_params.Descent, chain_params.Phase),
    *(chain_params.Counter, chain_params.Row, beam_plan.Growth, beam_plan.Part),
    *(beam_plan.Price, beam_plan.Soft, beam_plan.Factor, beam_plan.Charge),
    *(beam_plan.Trace, beam_plan.Fact),
    *(admission.Layout, admission.Verdict, batch.Operation),
    *(assignment_params.Change, assignment_params.Activity),
)
_SETTINGS: dict[str, type[chain_params.KernelParams]] = {
    "CHAIN": chain_params.ChainParams,
    "COOLING": cooling_params.CoolingParams,
    "BLOCK": BlockParams,
    "ORDER": stage_params.OrderChainParams,
    "LIST": list_params.ListChainParams,
    "RUIN": ruin_params.RuinParams,
    "SCENARIO": ScenarioParams,
    "DESCENT": assignment_params.DescentParams,
    "ANNEALING": assignment_params.AnnealingParams,
}
_TYPES = {
    "short": "i2",
    "int": "i4",
    "unsigned": "u4",
    "Wide": "i8",
    "Key": "u8",
    "float": "f4",
    "double": "f8",
}


class Build(NamedTuple):
    """What a module is compiled for. With no `machines`, it takes the general path."""

    time_type: np.dtype[Any]
    machines: int
    is_span: bool = True
    """Whether the cost is a plain makespan. Only moves and chains depend on it."""
    has_rules: bool = False
    """Whether the problem has `LineRules`."""
    has_hours: bool = False
    """Whether some machine is ever closed, on the wall clock."""
    counts_changes: bool = False
    """Whether the cost has the changes from an earlier plan."""

    @classmethod
    def of(cls, largest: int, machines: int) -> "Build":
        """For values up to `largest`, with fronts in registers where they fit."""
        time_type = np.dtype(np.int32 if largest < 2**30 else np.int64)
        return cls(time_type, machines if machines * time_type.itemsize <= _FRONT_BYTES else 0)


ANY_SHOP = Build(np.dtype(np.int32), 0)
"""For the module `batches`, which handles only indices and values."""


class Parameter(NamedTuple):
    """A kernel's argument or a struct's member."""

    name: str
    kind: str
    """A NumPy type code, or a struct's name."""
    is_pointer: bool


class Signature(NamedTuple):
    """What a kernel is launched with."""

    threads: int
    """The most in a block."""
    parameters: tuple[Parameter, ...]


def source(module: str, build: Build) -> str:
    """The module's whole text. The model's constants are defined once, in Python."""
    constants = {"LANES": chain_params.LANES, "ALLOWANCES": chain_params.ALLOWANCES}
    constants |= {
        "MOST_IDLE_ROUNDS": assignment_params.MOST_IDLE_ROUNDS,
        "SHARES": cooling_params.SHARES,
        "UNPLANNED": UNPLANNED,
        "RUN_REACH": list_params.RUN_REACH,
        "LONGEST_RUN": stage_params.LONGEST_RUN,
        "MOVE_COLUMNS": list_params.MOVE_COLUMNS,
        "TRIED_MACHINES": ruin_params.TRIED_MACHINES,
        "GAP": admission.GAP,
        "QUANTILE_BITS": scenarios.QUANTILE_BITS,
        "CELLS_A_DRAW": scenarios.CELLS_A_DRAW,
        "PLACE_SHIFT": scenarios.PLACE_SHIFT,
    }
    constants |= {"DIGITS": DIGITS, "DIGIT_BITS": DIGIT_BITS, "BUCKETS": 2**DIGIT_BITS}
    constants |= {f"STATUS_{name}": cell for name, cell in STATUS.items()}
    for kind in _ENUMERATIONS:
        members = {member.name: int(member) for member in kind} | {"COUNT": len(kind)}
        constants |= {f"{kind.__name__.upper()}_{name}": value for name, value in members.items()}
    for prefix, params in _SETTINGS.items():
        constants |= {f"{prefix}SETTING_{key.upper()}": at for key, at in params.places().items()}
    lines = [
        f"#define TIME {'int' if build.time_type == np.int32 else 'long long'}",
        f"#define MACHINES {build.machines}",
        f"#define IS_SPAN {int(build.is_span)}",
        f"#define HAS_RULES {int(build.has_rules)}",
        f"#define HAS_HOURS {int(build.has_hours)}",
        f"#define COUNTS_CHANGES {int(build.counts_changes)}",
        f"constexpr long long NO_VALUE = {chain_params.NO_VALUE};",
        f"constexpr long long BARRED = {batch.BARRED};",
        *(f"constexpr int {name} = {value};" for name, value in constants.items()),
    ]
    for name in "runtime/lanes", *MODULES[module]:
        lines += [f'#line 1 "{name}.cu"', _text(name)]
    return "\n".join(lines)


@cache
def kernels(module: str, build: Build) -> dict[str, Signature]:
    """Each kernel's signature."""
    found = re.findall(r"^KERNEL\((\d+)\)\s+(\w+)\(([^)]*)\)", source(module, build), re.MULTILINE)
    return {
        name: Signature(int(threads), _parameters(text, ",", build))
        for threads, name, text in found
    }


@cache
def members(module: str, build: Build, struct: str) -> tuple[Parameter, ...]:
    """The members of a struct that kernels take by value."""
    body = source(module, build).partition(f"\nstruct {struct} {{")[2].partition("};")[0]
    return _parameters(re.sub(r"//.*", "", body), ";", build)


def _parameters(text: str, separator: str, build: Build) -> tuple[Parameter, ...]:
    types, parameters = _TYPES | {"Time": build.time_type.str[1:]}, []
    for declaration in filter(str.strip, text.split(separator)):
        kind, name = re.sub(r"const |__restrict__|\*", " ", declaration).split()
        parameters.append(Parameter(name, types.get(kind, kind), "*" in declaration))
    return tuple(parameters)


@cache
def _text(name: str) -> str:
    return files("shopbeam.gpu").joinpath(f"{name}.cu").read_text(encoding="utf-8")
