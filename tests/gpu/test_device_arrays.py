"""The evaluators on arrays that are already on a GPU, whichever library holds them."""

import numpy as np
import pytest
from support import random_case, random_sequences

import shopbeam as sb

SHOP, BATCH = random_case(9, 3).shop, random_sequences(9, 40, 9)
EXPECTED = [random_case(9, 3).value(row) for row in BATCH.tolist()]


@pytest.fixture
def cupy(gpu):
    import cupy

    return cupy


class ByInterface:
    def __init__(self, array, stream=None):
        self._array = array
        self.__cuda_array_interface__ = array.__cuda_array_interface__ | {"stream": stream}


class ByDlpack:
    def __init__(self, array):
        self.array, self.dtype = array, array.dtype
        self.__dlpack__, self.__dlpack_device__ = array.__dlpack__, array.__dlpack_device__


class OfALibrary(ByDlpack):
    """Its library takes results back, and like JAX it may cut them to 32 bits."""

    cuts = False

    def __array_namespace__(self):
        return self

    def from_dlpack(self, array):
        taken = OfALibrary(array)
        taken.dtype = "int32" if self.cuts else array.dtype
        return taken


@pytest.mark.parametrize("wrap", [lambda array: array, ByInterface, ByDlpack])
@pytest.mark.parametrize("dtype", [np.int8, np.uint16, np.int32, np.int64])
def test_any_library_width_and_layout(cupy, wrap, dtype):
    batch = cupy.asarray(BATCH.astype(dtype))
    assert sb.evaluate(SHOP, wrap(batch)).get().tolist() == EXPECTED
    found = sb.evaluate_insertions(SHOP, wrap(batch[:, 1:]), wrap(batch[:, 0]))
    assert found.get()[:, 0].tolist() == EXPECTED


def test_results_go_back_to_the_library_unless_it_would_cut_them(cupy):
    batch = OfALibrary(cupy.asarray(BATCH))
    assert sb.evaluate(SHOP, batch).array.get().tolist() == EXPECTED
    batch.cuts = True
    assert sb.evaluate(SHOP, batch).get().tolist() == EXPECTED


@pytest.mark.parametrize(
    ("rows", "dtype", "message"),
    [
        ([[1, 1]], np.int32, r"sequences\[0\] repeats job 1"),
        ([[0, 2**32 + 1]], np.int64, "is 4294967297"),
        ([[0, -1]], np.int8, "is -1"),
        ([[0, 1]], np.float32, "whole indices"),
    ],
)
def test_bad_indices(cupy, rows, dtype, message):
    with pytest.raises(sb.InputError, match=message):
        sb.evaluate(random_case(300, 3).shop, cupy.asarray(np.array(rows, dtype)))


def test_two_launches_and_one_wait_in_the_caller_s_stream(cupy, emulator):
    batch = cupy.asarray(BATCH)
    with cupy.cuda.Stream(7):
        sb.evaluate(SHOP, batch)
    assert (emulator.streams, emulator.waits, emulator.own_compiles) == ({7: 2}, 1, set())
    sb.evaluate(SHOP, ByInterface(batch, stream=8))
    assert (emulator.streams[8], cupy.cuda.get_current_stream().awaited) == (2, [8])


@pytest.mark.parametrize("wrap", [lambda array: array, ByInterface, ByDlpack])
def test_an_array_is_priced_on_its_own_device(cupy, emulator, wrap):
    with cupy.cuda.Device(1):
        batch = cupy.asarray(BATCH[:, 1:])
    assert sb.evaluate(SHOP, wrap(batch)).device.id == 1
    assert cupy.cuda.runtime.getDevice() == 0
    with pytest.raises(sb.InputError, match="on different GPUs"):
        sb.evaluate_insertions(SHOP, wrap(batch), cupy.asarray(BATCH[:, 0]))


def test_a_full_device_is_a_backend_error(cupy, emulator):
    batch = cupy.asarray(BATCH)
    for emulator.allocations_left in (0, 9, 11, 13):
        with pytest.raises(sb.BackendError, match="out of memory"):
            sb.evaluate(sb.FlowShop(SHOP.times + 0.5), batch)


def test_an_array_that_is_sharded_over_devices_is_a_clear_error(cupy):
    class Sharded:
        def __dlpack_device__(self, **_):
            raise BufferError("only supported for unsharded arrays")

        __dlpack__ = __dlpack_device__

    with pytest.raises(sb.InputError, match="one device"):
        sb.evaluate(SHOP, Sharded())
