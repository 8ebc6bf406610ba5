"""Keeps compiled kernels on disk. No state of the cache can cost more than compiling again.

numba's own cache is not used. It trusts what it reads, misses edits to other files, goes stale when
a file's date changes, and loses entries that two processes write at once.
"""

import gc
import hashlib
import logging
import os
import pickle
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import serialize
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from platformdirs import user_cache_path

from shopbeam.cpu_fallback.runtime.compiler import type_of

Compiled = Callable[..., Any]

_PACKAGE = Path(__file__).parents[2]
_CONTRACTS = "*params.py", "admission.py", "batch.py", "beam_plan.py", "cost.py", "hours.py"
_CHECKSUM_BYTES = 32
_OTHER_VERSIONS_KEPT = 1  # so that two installations which share a cache do not empty it in turn
_LONGEST_COMPILE = 120  # seconds, after which the process that holds an entry counts as stuck


class TakenError(Exception):
    """Another process is compiling this entry."""


class Entry:
    """One kernel, for the types of some arguments, on this kind of processor."""

    def __init__(self, kernel: Any, arguments: tuple[object, ...]) -> None:
        self._kernel, self._types = kernel, tuple(map(type_of, arguments))
        function, processor = kernel.py_func, kernel.targetctx.codegen().magic_tuple()
        key = repr((function.__module__, [str(kind) for kind in self._types], processor))
        self._name = f"{function.__name__}-{hashlib.sha256(key.encode()).hexdigest()[:16]}"

    def load(self) -> Compiled | None:
        """The kernel, or None if the cache has no sound copy."""
        for folder in _folders():
            with suppress(Exception):  # whatever is wrong with it, it is compiled again
                content = (folder / self._name).read_bytes()
                checksum, body = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
                if checksum == hashlib.sha256(body).digest():
                    with global_compiler_lock:
                        found = CompileResult._rebuild(self._kernel.targetctx, *pickle.loads(body))
                    loaded: Compiled = found.entry_point
                    return loaded
        return None

    def compile(self, may_wait: bool = True) -> Compiled:
        """Compiles the kernel and stores it, unless another process does so first."""
        from filelock import FileLock, Timeout  # a run that compiles nothing saves its import

        folder = writeable_folder()
        with ExitStack() as stack:
            try:
                if folder is not None:
                    lock = FileLock(folder / f"{self._name}.lock")
                    stack.enter_context(lock.acquire(timeout=_LONGEST_COMPILE if may_wait else 0))
            except Timeout:
                if not may_wait:
                    raise TakenError from None
            except (OSError, NotImplementedError):  # a file system without locks
                pass
            if loaded := self.load():
                return loaded
            with _without_collector():
                compiled: Compiled = self._kernel.compile(self._types)
            if folder is not None:
                self._store(folder)
            return compiled

    def _store(self, folder: Path) -> None:
        with global_compiler_lock:
            body = serialize.dumps(self._kernel.overloads[self._types]._reduce())
        draft = folder / f"{self._name}.{os.getpid()}.draft"
        try:
            draft.write_bytes(hashlib.sha256(body).digest() + body)
            draft.replace(folder / self._name)
        except OSError as error:
            with suppress(OSError):
                draft.unlink()
            _say_once(
                f"kernels cannot be kept in {folder} ({error.strerror}), so each run compiles"
            )


def is_kept() -> bool:
    """Whether every kernel that this process has compiled is in the cache."""
    return _say_once.cache_info().currsize == 0


@cache
def writeable_folder() -> Path | None:
    """Where new entries go. Other versions' entries are cleared out on the way."""
    for folder in _folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                _clear_beside(folder)
                return folder
    _say_once(
        "no folder for compiled kernels is writeable, so each run compiles; set NUMBA_CACHE_DIR"
    )
    return None


@cache
def _folders() -> tuple[Path, ...]:
    roots = [_PACKAGE / "cpu_fallback" / "__pycache__" / "kernels", user_cache_path("shopbeam")]
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        roots = [Path(chosen) / "shopbeam"]
    return tuple(root / f"kernels-{_version()}" for root in roots)


def _version() -> str:
    """Hashes all that the machine code depends on, but for the processor."""
    contracts = (path for name in _CONTRACTS for path in (_PACKAGE / "evaluator").rglob(name))
    sources = sorted([*(_PACKAGE / "cpu_fallback").rglob("*.py"), *contracts])
    tools = sys.version_info[:2], numba.__version__, llvmlite.__version__, np.__version__
    settings = numba.config.OPT, numba.config.BOUNDSCHECK, numba.config.DEBUGINFO_DEFAULT
    parts = [repr((tools, settings)).encode(), *(path.read_bytes() for path in sources)]
    return hashlib.sha256(b"".join(parts)).hexdigest()[:16]


def _clear_beside(folder: Path) -> None:
    with suppress(OSError):  # another process may be clearing too
        others = set(folder.parent.glob("kernels-*")) - {folder}
        for old in sorted(others, key=os.path.getmtime, reverse=True)[_OTHER_VERSIONS_KEPT:]:
            shutil.rmtree(old, ignore_errors=True)
        # Version 0.1 used numba's own files.
        in_place = (_PACKAGE / "cpu_fallback").glob("__pycache__/*.nb[ic]")
        for path in [*in_place, *folder.parents[1].glob("cpu_fallback_*/*.nb[ic]")]:
            path.unlink()


@contextmanager
def _without_collector() -> Iterator[None]:
    """Compiling makes millions of objects, which the collector would walk again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@cache
def _say_once(notice: str) -> None:
    logging.getLogger("shopbeam").warning(notice)
