"""What a user's batch of indices must be, before kernels may trust it."""

from typing import NamedTuple

from shopbeam.model.arrays import NO_JOBS, Jobs


class Admission(NamedTuple):
    """The rules for each row. A row's job to insert counts as one more of its indices."""

    limit: int
    """Every index is from 0 and below this."""
    is_distinct: bool
    """Whether a row may hold an index only once."""
    prefix: Jobs = NO_JOBS
    """What a row begins with. Rows are known to be this long."""
    required: Jobs = NO_JOBS
    """What a row of distinct indices holds somewhere."""
