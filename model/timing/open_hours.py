"""Each machine's closed time in the user's unit, for the outputs."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shopbeam.model.arrays import Array, Times
from shopbeam.model.shop import Shop, hours_of, moment_scale
from shopbeam.model.timing.closed_time import closed_spans


@dataclass(frozen=True)
class OpenHours:
    """A shop's hours up to some moment. In working time, no machine is ever closed."""

    closed: list[Array]
    """For each machine, [span, from or to]."""
    stop: float

    @classmethod
    def of(cls, shop: Shop, stop: float) -> "OpenHours":
        """Lists the spans up to `stop`."""
        if (hours := hours_of(shop)) is None:
            return cls([np.zeros((0, 2))] * shop.machines, stop)
        scale = moment_scale(shop)
        patterns = (hours.pattern(machine, scale) for machine in range(shop.machines))
        spans = (closed_spans(own, math.ceil(stop * scale)) / scale for own in patterns)
        return cls([np.minimum(own, stop) for own in spans], stop)

    def open_by(self, machine: int, moments: Array) -> Array:
        """How long a machine has been open by some moments."""
        edges, lost = self._lost[machine]
        open_times: Array = moments - np.interp(moments, edges, lost)
        return open_times

    @cached_property
    def _lost(self) -> list[tuple[Array, Array]]:
        """For each machine: the edges of its spans, and the closed time by each."""
        sums = (np.append(0, np.cumsum(np.diff(own))).repeat(2)[:-1] for own in self.closed)
        return [(np.append(-1, own), lost) for own, lost in zip(self.closed, sums, strict=True)]

    def pieces(self, machines: Array, starts: Array, ends: Array) -> tuple[Times, Array, Array]:
        """Splits work where it pauses. Gives each piece's place among those given, and its span."""
        found = [(np.zeros(0, np.int64), np.zeros(0), np.zeros(0))]
        for machine in np.unique(machines):
            own = np.flatnonzero(machines == machine)
            opens, closes = np.append(0, np.append(self.closed[machine], np.inf)).reshape(-1, 2).T
            first = np.searchsorted(closes, starts[own], side="right")
            counts = np.searchsorted(closes, ends[own]) + 1 - first
            at = np.arange(counts.sum()) + np.repeat(first + counts - np.cumsum(counts), counts)
            own = np.repeat(own, counts)
            found.append(
                (own, np.maximum(starts[own], opens[at]), np.minimum(ends[own], closes[at]))
            )
        places, firsts, stops = map(np.concatenate, zip(*found, strict=True))
        order = np.argsort(places, kind="stable")
        order = order[firsts[order] < stops[order]]  # the past may lie in what is now closed
        return places[order], firsts[order], stops[order]
