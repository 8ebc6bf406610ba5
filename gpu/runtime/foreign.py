"""Takes in other libraries' device arrays without a copy, and hands results back to them."""

import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import cupy

from shopbeam.evaluator.timer import Timer
from shopbeam.gpu.runtime.device import Device
from shopbeam.model.errors import InputError


class _Stream(NamedTuple):
    handle: int

    def __cuda_stream__(self) -> tuple[int, int]:
        return 0, self.handle


def device_of(arrays: Sequence[Any]) -> int:
    """The number of the GPU that holds all these arrays."""
    numbers = {_device_of(array) for array in arrays} - {None}
    if len(numbers) > 1:
        raise InputError("the arrays are on different GPUs; copy them to one")
    return int(numbers.pop() or 0) if numbers else int(cupy.cuda.runtime.getDevice())


def as_cupy(array: Any) -> Any:
    """A view that is safe to read in the current stream. The array's device is current."""
    if isinstance(array, cupy.ndarray):
        return array
    try:
        return cupy.from_dlpack(array) if hasattr(array, "__dlpack__") else cupy.asarray(array)
    except (BufferError, TypeError, ValueError) as error:
        raise InputError(f"the device array cannot be read: {error}") from None


def downloaded(array: Any) -> Any:
    """A copy on the host."""
    with Device(device_of([array]), Timer()).working(), in_stream_of(array):
        return as_cupy(array).get()


def layout_of(rows: Any, jobs: Any) -> tuple[Any, ...] | None:
    """All that kernels need to know of CuPy's arrays but their addresses. None for any others."""
    if type(rows) is not cupy.ndarray or not (jobs is None or type(jobs) is cupy.ndarray):
        return None
    layout = rows.shape, rows.strides, rows.dtype, rows.data.device_id
    return layout if jobs is None else (layout, layout_of(jobs, None))


def current_queue() -> tuple[int, int, int]:
    """Names the stream that work now goes to. One handle can stand for a stream of each thread."""
    return cupy.cuda.runtime.getDevice(), cupy.cuda.get_current_stream().ptr, threading.get_ident()


def wait_for_device() -> None:
    """Returns once all the current device's streams are done."""
    cupy.cuda.runtime.deviceSynchronize()


@contextmanager
def in_stream_of(array: Any) -> Iterator[None]:
    """Works in the stream that an array names, or else in CuPy's current one.

    DLPack names none, but has each library's current stream wait for the other's.
    """
    names_one = not isinstance(array, cupy.ndarray) and not hasattr(array, "__dlpack__")
    if not names_one or (handle := array.__cuda_array_interface__.get("stream")) is None:
        yield
        return
    with cupy.cuda.Stream.from_external(_Stream(handle)) as stream:
        yield
    # The results are CuPy's, so their readers will wait only for its current stream.
    cupy.cuda.get_current_stream().wait_event(stream.record())


def like(model: Any, result: Any) -> Any:
    """Gives a result to the model's library, if that can take it whole. Otherwise it is CuPy's."""
    if hasattr(model, "__array_namespace__"):
        library = model.__array_namespace__()
    else:
        library = sys.modules.get(type(model).__module__.partition(".")[0])
    if isinstance(model, cupy.ndarray) or not hasattr(library, "from_dlpack"):
        return result
    taken = library.from_dlpack(result)
    return taken if str(taken.dtype).endswith("64") else result  # JAX may cut values to 32 bits


def _device_of(array: Any) -> int | None:
    if isinstance(array, cupy.ndarray):
        return int(array.device.id)
    if hasattr(array, "__dlpack_device__"):
        return int(array.__dlpack_device__()[1])
    address = array.__cuda_array_interface__["data"][0]
    return int(cupy.cuda.runtime.pointerGetAttributes(address).device) if address else None
