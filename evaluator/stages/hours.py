"""The machines' closed time, as the tables that both backends' kernels read."""

from typing import Any, NamedTuple

import numpy as np

from shopbeam.model.arrays import Array, Jobs
from shopbeam.model.timing.stages import Stages

_BUCKETS_A_SPAN = 2


class HourTables(NamedTuple):
    """Finds the spans near any moment with one look-up, so that no kernel keeps a cursor."""

    spans: Array
    """[span, from or to]: each machine's closed spans, and one more before and after them."""
    buckets: Jobs
    """[machine, moment >> `bucket_bits`]: its first span that is not over as the bucket begins."""
    fits: Array
    """[machine]: as `ClosedTime.fits`."""
    free_from: Array
    """[machine]: its ready time. In working time that is a part of the first setup, which cannot
    be here, since a setup pauses."""
    bucket_bits: int


def hour_tables(stages: Stages, dtype: Any) -> HourTables | None:
    """None if no machine is ever closed."""
    if (closed := stages.closed) is None:
        return None
    most, limits = max(len(own.closes) for own in closed.machines), np.iinfo(dtype)
    bits = (closed.end // (_BUCKETS_A_SPAN * most)).bit_length()
    moments = np.arange((closed.end >> bits) + 1) << bits
    spans, buckets, first = [], [], 0
    for own in closed.machines:
        spans += [[[limits.min, limits.min]], np.minimum(np.transpose(own[:2]), limits.max)]
        buckets.append(first + 1 + np.searchsorted(own.opens, moments, side="right"))
        first += 1 + len(own.closes)
    return HourTables(
        np.ascontiguousarray(np.concatenate(spans), dtype),
        np.array(buckets, np.int32),
        np.minimum(closed.fits, limits.max).astype(dtype),
        stages.ready.astype(dtype),
        bits,
    )


def ready_within_setups(stages: Stages) -> Array:
    """[machine]: what kernels count as a part of its first setup."""
    return np.array(stages.ready) * (stages.closed is None)
