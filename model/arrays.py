"""Array types that every layer shares."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Times: TypeAlias = NDArray[np.int64]
"""Durations or moments, in ticks."""

Jobs: TypeAlias = NDArray[np.int32]
"""Job indices: one sequence, or a batch with a row a sequence."""

NO_JOBS: Jobs = np.zeros(0, np.int32)

Array: TypeAlias = NDArray[Any]
"""A host array whose type is chosen at run time."""

BackendArray: TypeAlias = Any
"""An array that lives on a backend: NumPy on the CPU, CuPy on a GPU."""
