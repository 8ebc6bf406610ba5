"""Compiles CUDA source with g++, and keeps the libraries between runs."""

import ctypes
import hashlib
import os
import re
import subprocess
import threading
from functools import cache
from pathlib import Path

FOLDER = Path(__file__).parents[1]
CACHE = Path(os.environ.get("EMULATOR_CACHE") or FOLDER.parents[1] / "build" / "emulator")
SANITIZER = os.environ.get("EMULATOR_SANITIZER", "")

_COMMON = ["-std=c++17", "-shared", "-fPIC", "-fcf-protection=none", "-ffp-contract=off"]
_CHECKS = {
    "": [],
    "address": ["-g1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"],
    "thread": ["-g1", "-fsanitize=thread"],
}


class CompileException(Exception):  # noqa: N818 (CuPy's name)
    pass


def _library(code, flags):
    headers = "".join(path.read_text() for path in sorted(FOLDER.glob("*.h")))
    path = CACHE / f"{hashlib.sha256((code + headers + str(flags)).encode()).hexdigest()[:20]}.so"
    if not path.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}-{threading.get_ident()}")
        command = ["g++", *_COMMON, *flags, f"-I{FOLDER}", "-x", "c++", "-", "-o", draft]
        plain = {name: value for name, value in os.environ.items() if name != "LD_PRELOAD"}
        done = subprocess.run(command, input=code, text=True, capture_output=True, env=plain)
        if done.returncode:
            raise CompileException(done.stderr)
        draft.replace(path)
    return path


@cache
def _scheduler():
    flags = ["-O2", *[f"-D{SANITIZER.upper()}_SANITIZER"] * bool(SANITIZER)]
    flags += ["-DPORTABLE_SWITCH"] * bool(os.environ.get("EMULATOR_PORTABLE"))
    return ctypes.CDLL(_library((FOLDER / "scheduler.cpp").read_text(), flags), ctypes.RTLD_GLOBAL)


@cache
def compile_kernels(code):
    """The source goes in unchanged, between the header and an entry point for each kernel."""
    _scheduler()
    names = re.findall(r"^KERNEL\(\d+\)\s+(\w+)", code, re.MULTILINE)
    whole = "\n".join(['#include "cuda.h"', code, *(f"EXPORT({name})" for name in names)])
    return ctypes.CDLL(
        _library(whole, ["-O1", "-fno-gnu-unique", "-Wl,-Bsymbolic", *_CHECKS[SANITIZER]])
    )
