"""Users' arrays, which may lie on the host or on a GPU, and their types."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shopbeam._backends import BackendChoice
from shopbeam.model.errors import InputError

_DLPACK_CUDA, _DLPACK_MANAGED = 2, 13


class DeviceArray(Protocol):
    """An array on a GPU, as CuPy's, PyTorch's and JAX's are."""

    @property
    def __cuda_array_interface__(self) -> Mapping[str, Any]: ...


OnDevice = TypeVar("OnDevice", bound=DeviceArray)
Column: TypeAlias = ArrayLike | Sequence[int]
Rows: TypeAlias = ArrayLike | Sequence[Column]
Values: TypeAlias = NDArray[np.int64 | np.float64]
"""Whole if all the shop's numbers are."""
Positions: TypeAlias = NDArray[np.int64]


def is_on_device(array: Any) -> bool:
    """Whether this is an array on a GPU, of any library."""
    if hasattr(array, "__dlpack_device__"):
        try:
            return array.__dlpack_device__()[0] in (_DLPACK_CUDA, _DLPACK_MANAGED)
        except BufferError as error:
            raise InputError(
                f"the array does not lie on one device ({error}); gather it on one first, as "
                "jax.device_put(array, jax.devices()[0]) does"
            ) from None
    return hasattr(array, "__cuda_array_interface__")


def on_host(array: Any) -> Any:
    """Copies an array from a GPU. Anything else is given back as it is."""
    if not is_on_device(array):
        return array
    BackendChoice.of("gpu", None).usable_devices(True)  # which says if CuPy is missing
    from shopbeam.gpu.runtime import foreign

    return foreign.downloaded(array)
