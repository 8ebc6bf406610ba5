"""Chooses a backend."""

from shopbeam.model.backend import Backend
from shopbeam.model.clock import Clock
from shopbeam.model.errors import BackendError


def open_backend(name: str, threads: int | None, clock: Clock) -> Backend:
    """Loads the backend's libraries with the clock stopped."""
    if name == "gpu":
        raise BackendError("this version has no GPU backend; use backend='cpu'")
    with clock.compiling():
        from shopbeam.cpu_fallback.backend import CpuBackend

    return CpuBackend(threads, clock)
