"""Compiles every CUDA kernel with NVRTC, and prints what each needs. It takes no GPU.

python benchmarks/scripts/kernel_resources.py [--architecture 80] [--machines 60] [--wide]
"""

import argparse
import json
import re
import subprocess
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from cupy.cuda import nvrtc

from shopbeam.gpu.runtime.sources import MODULES, OPTIONS, Build, kernels, source

_LINE_MODULES = "evaluate", "moves", "chains", "blocks", "beam", "scenarios"
_MACHINES_A_STAGE = 8
# For each multiprocessor: resident warps, resident blocks, and KB of shared memory.
_LIMITS = {
    75: (32, 16, 64),
    80: (64, 32, 164),
    90: (64, 32, 228),
    100: (64, 32, 228),
    120: (48, 24, 100),
}
_REGISTERS = 65536
_RECURRENCE = re.compile(r"\b(V?IMNMX|VIMNMX3|VIADDMNMX|FMNMX)")


def compile_module(module: str, build: Build, architecture: int) -> tuple[str, bytes]:
    """The compiler's log, and the cubin."""
    program = nvrtc.createProgram(source(module, build), f"{module}.cu", [], [])
    try:
        options = [*OPTIONS, "-ftz=true", f"-arch=sm_{architecture}", "--ptxas-options=-v"]
        nvrtc.compileProgram(program, options)
    except nvrtc.NVRTCError:
        raise SystemExit(nvrtc.getProgramLog(program)) from None
    return nvrtc.getProgramLog(program), nvrtc.getCUBIN(program) + b"\0"


def inner_loops(cubin: bytes) -> dict[str, int]:
    """For each kernel, the instructions in its innermost loop with the most maxima."""
    tool = next(Path(sysconfig.get_path("purelib")).glob("nvidia/**/bin/nvdisasm"))
    with tempfile.NamedTemporaryFile(suffix=".cubin") as file:
        Path(file.name).write_bytes(cubin)
        listing = subprocess.check_output([tool, "-c", file.name], text=True)
    counts = {}
    for name, body in re.findall(r"^\.text\.(\w+):\n(.*?)(?=^//-----|\Z)", listing, re.S | re.M):
        instructions: list[str] = []
        labels, loops = {}, []
        for line in body.splitlines():
            if label := re.match(r"(\.L_\w+):", line):
                labels[label[1]] = len(instructions)
            elif re.match(r"\s+/\*[0-9a-f]+\*/", line):
                instructions.append(line)
                if (jump := re.search(r"BRA.*`\((\.L_\w+)\)", line)) and jump[1] in labels:
                    loops.append((labels[jump[1]], len(instructions)))
        # A loop over staging or over words may lie within the loop over candidates.
        work = {
            (first, stop): len(_RECURRENCE.findall("".join(instructions[first:stop])))
            for first, stop in loops
        }
        inner = [
            loop
            for loop in work
            if not any(
                other != loop
                and loop[0] <= other[0]
                and other[1] <= loop[1]
                and 3 * work[other] > work[loop]
                for other in work
            )
        ]
        first, stop = max(inner, key=lambda loop: (work[loop], loop[1] - loop[0]), default=(0, 0))
        counts[name] = stop - first
    return counts


def occupancy(architecture: int, threads: int, registers: int, shared: int) -> float:
    """The share of a multiprocessor's warps that can be resident."""
    warps, blocks, kilobytes = _LIMITS[architecture]
    by_registers = _REGISTERS // 4 // (-(-registers // 8) * 8 * 32) * 4
    by_memory = kilobytes * 1024 // (shared + 1024)
    return (
        min(warps, min(blocks, by_memory, by_registers // (threads // 32)) * threads // 32) / warps
    )


def resources(architecture: int, build: Build, counts_loops: bool) -> list[dict[str, Any]]:
    """A row for each kernel. Moves and chains come twice: for the makespan, and for the rest."""
    rows = []
    modules = _LINE_MODULES if build.has_rules else [one for one in MODULES if one != "blocks"]
    for module, is_span in [
        *((name, True) for name in modules),
        *((name, False) for name in modules if name in ("moves", "chains", "blocks", "scenarios")),
    ]:
        others = _MACHINES_A_STAGE * (module == "stages" and build.machines > 0)
        machines = build.machines if module in _LINE_MODULES else others
        own = build._replace(is_span=is_span, machines=machines)
        log, cubin = compile_module(module, own, architecture)
        loops = inner_loops(cubin) if counts_loops else {}
        for name, (threads, _) in kernels(module, own).items():
            report = log.partition(f"entry function '{name}'")[2].partition("entry function")[0]
            registers, spilled, shared = (
                int(found[1]) if (found := re.search(pattern, report)) else default
                for pattern, default in (
                    (r"Used (\d+) reg", -1),
                    (r"(\d+) bytes spill stores", -1),
                    (r"(\d+) bytes smem", 0),
                )
            )
            row = {
                "name": name,
                "is_span": is_span,
                "threads": threads,
                "registers": registers,
                "spilled": spilled,
            }
            share = occupancy(architecture, threads, registers, shared)
            rows.append(row | {"shared": shared, "occupancy": share, "loop": loops.get(name)})
    return rows


def main() -> None:
    """Prints a Markdown table, or JSON."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--architecture", type=int, default=80, choices=list(_LIMITS))
    parser.add_argument("--machines", type=int, default=60)
    parser.add_argument("--wide", action="store_true", help="64-bit times")
    parser.add_argument("--rules", action="store_true", help="for a line with setups or dates")
    parser.add_argument("--hours", action="store_true", help="on the wall clock, planned again")
    parser.add_argument("--json", action="store_true")
    given = parser.parse_args()
    build = Build.of(2**40 * given.wide, given.machines)._replace(
        has_rules=given.rules, has_hours=given.hours, counts_changes=given.hours
    )
    rows = resources(given.architecture, build, not given.json)
    if given.json:
        print(json.dumps(rows))
        return
    print(
        "| Kernel | Threads | Registers | Spilled bytes | Shared bytes | Occupancy | Inner loop |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|")
    for row in rows:
        name = f"`{row['name']}`" + (", other costs" if not row["is_span"] else "")
        figures = [row[key] for key in ("threads", "registers", "spilled", "shared")]
        print(
            "|",
            " | ".join(
                map(str, [name, *figures, f"{row['occupancy']:.0%}", row["loop"] or "none"])
            ),
            "|",
        )


if __name__ == "__main__":
    main()
