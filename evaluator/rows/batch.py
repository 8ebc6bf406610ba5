"""What an engine is asked to price: the contract that both backends' kernels keep to the bit.

A **pair** is one row on one version of the shop. An operation makes one or more **edits** of each
row, and a pair with one edit is a **candidate**. Each has its own cells in the answer.
"""

from enum import IntEnum
from typing import NamedTuple

from shopbeam.evaluator.rows.versions import VersionTable
from shopbeam.model.arrays import BackendArray
from shopbeam.model.ticks import MOST_TICKS

BARRED = MOST_TICKS
"""The value of an edit that would touch a fixed job or the padding."""


class Operation(IntEnum):
    """What to find for each pair. From `INSERTIONS` on, it is the value of each edit."""

    VALUES = 0
    LISTS = 1
    """The value of a row that is lists, with the blank job between two."""
    COMPLETIONS = 2
    """[job]: its end. The cells of a job that the row leaves out are not written."""
    LIST_COMPLETIONS = 3
    """The same for a row that is lists. This is not for assignments."""
    FRONTS = 4
    """[machine]: when it is free. This is only for lines."""
    INSERTIONS = 5
    """[position], with the row's new job there."""
    MOVES = 6
    """[moved position, new position]. A job that can move is barred from staying, and one that
    cannot is barred from all else."""
    SWAPS = 7
    """[position, position]. Edit e exchanges position e mod k with the one e ÷ k after it, around
    the end of the row. So the edits reach each two positions once, and write both their cells."""

    @property
    def takes_lists(self) -> bool:
        """Whether a row is lists, and not an order or an assignment."""
        return self in (Operation.LISTS, Operation.LIST_COMPLETIONS)

    @property
    def gives_ends(self) -> bool:
        """Whether the answer is each job's end, and not a value."""
        return self in (Operation.COMPLETIONS, Operation.LIST_COMPLETIONS)


class Batch(NamedTuple):
    """Admitted rows on a backend, and what to find for them."""

    operation: Operation
    rows: BackendArray
    """[row, position]"""
    jobs: BackendArray | None = None
    """[row]: the job to insert."""
    is_padded: bool = False
    """Whether some row ends in blank jobs."""
    fixed: int = 0
    """The positions at the start that no edit may change."""
    table: VersionTable | None = None
    """The times, if they are not the problem's own."""
    versions: range = range(1)
    """Those of the table that are priced."""
    is_shared: bool = True
    """Whether every version takes every row. If not, they take equal shares in turn."""
    stride: int = 0
    """The pairs from one version's place in the answer to the next's."""
    moved: range = range(0)
    """The positions whose moves are priced."""

    @property
    def each(self) -> int:
        """The rows that one version takes."""
        return len(self.rows) if self.is_shared else len(self.rows) // len(self.versions)

    @property
    def pairs(self) -> int:
        """The number of pairs."""
        return self.each * len(self.versions)

    @property
    def edits(self) -> int:
        """The candidates of each pair."""
        length = int(self.rows.shape[1])
        if self.operation == Operation.INSERTIONS:
            return length + 1
        if self.operation == Operation.MOVES:
            return len(self.moved) * length
        return length * (length // 2 + 1) if self.operation == Operation.SWAPS else 1

    @property
    def is_plain(self) -> bool:
        """Whether it is what searches price, for which some kernels are tuned."""
        return self.table is None and not self.is_padded and not self.fixed

    def numbers(self, blank: int, machines: int) -> dict[str, int]:
        """The members that kernels take as integers, on both backends."""
        return {
            "operation": int(self.operation),
            "takes_lists": int(self.operation.takes_lists),
            "gives_ends": int(self.operation.gives_ends),
            "width": self.rows.shape[1],
            "blank": blank,
            "machines": machines,
            "is_padded": int(self.is_padded),
            "fixed": self.fixed,
            "has_versions": int(self.table is not None),
            "first_version": self.versions.start,
            "versions": len(self.versions),
            "each": self.each,
            "is_shared": int(self.is_shared),
            "stride": self.stride,
            "first_moved": self.moved.start,
            "moved": len(self.moved),
            "edits": self.edits,
        }
