"""Power limiter: keeps every frame inside the rig's current budgets."""

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..frame.gather import blocks
from ..rig.budget import Budget
from ..rig.segment import Segment
from ..transfer.connection import Limit

_ONE = 1 << 16  # a scale of 1 in fixed point


class PowerLimiter:
    """Dims the segments of an exceeded budget alike. Budgets apply in turn, narrowest first.

    It works on the final steps, after rounding and dithering, and only ever rounds down, so
    nothing later can push a frame over.
    """

    def __init__(self, segments: Sequence[Segment], budgets: Sequence[Budget]) -> None:
        # Budgets of one kind share no segment, so they apply at once. For each kind: each
        # segment's budget, and each budget's room. A last one without end has the other segments.
        self._kinds = []
        for _, group in itertools.groupby(budgets, key=lambda budget: budget.kind):
            alike = list(group)
            owners = np.full(len(segments), len(alike))
            for number, budget in enumerate(alike):
                owners[list(budget.members)] = number
            rooms = np.array([*(budget.room_ua(segments) for budget in alike), np.inf])
            self._kinds.append((owners, rooms))
        self._starts = np.array([segment.offset for segment in segments])
        size = segments[-1].raw.stop
        self._sizes = np.diff(self._starts, append=size)
        self._full_steps = np.array([2**segment.chip.depth - 1 for segment in segments])
        # Of dies in series, a pixel's first value stands for the brightest. For each distance,
        # a mask of the first values that have another of their pixel that far after them.
        self._in_series: dict[int, NDArray[np.uint16]] = {}
        for segment in segments:
            for distance in range(1, segment.components) if segment.chip.currents.series else ():
                if distance not in self._in_series:
                    self._in_series[distance] = np.zeros(size - distance, np.uint16)
                self._in_series[distance][segment.raw][:: segment.components] = 0xFFFF
        # Usually all of a segment's values draw alike, and can be added up before they are weighed.
        least, most = np.array([(ua.min(), ua.max()) for ua in map(_full_ua, segments)]).T
        self._uniform = np.array_equal(least, most)
        self._full_ua = most if self._uniform else np.concatenate([*map(_full_ua, segments)])
        self._draws = np.empty(0 if self._uniform else size)
        self._blocks = blocks(size)

    def lit_ua(self, steps: NDArray[np.uint16]) -> NDArray[np.float64]:
        """What each segment draws above its idle current."""
        if self._uniform:
            # A segment fits in one board's memory, so its total fits in 32 bits.
            totals = np.add.reduceat(steps, self._starts, dtype=np.uint32)
            return totals * self._full_ua / self._full_steps
        brightest = steps.copy() if self._in_series else steps
        for distance, mask in self._in_series.items():
            np.maximum(brightest[:-distance], steps[distance:] & mask, out=brightest[:-distance])
        np.multiply(brightest, self._full_ua, out=self._draws)
        sums: NDArray[np.float64] = np.add.reduceat(self._draws, self._starts)
        return sums / self._full_steps

    def scales(self, lit_ua: NDArray[np.float64]) -> NDArray[np.float64]:
        """The share of its light that each segment may keep."""
        scales = np.ones(len(lit_ua))
        for owners, rooms in self._kinds:
            wanted = np.bincount(owners, lit_ua * scales, len(rooms))
            shares = np.divide(rooms, wanted, out=np.ones(len(rooms)), where=wanted > rooms)
            scales *= shares[owners]
        return scales

    def apply(self, steps: NDArray[np.uint16], further: Limit | None = None) -> NDArray[np.float64]:
        """Dim `steps` in place, and return the most that each segment then draws."""
        lit_ua = self.lit_ua(steps)
        scales = self.scales(lit_ua)
        if further:
            scales *= further(lit_ua * scales)
        if scales.min() < 1:
            fixed = (scales * _ONE).astype(np.uint32)
            factors = None if fixed.min() == fixed.max() else np.repeat(fixed, self._sizes)
            for block in self._blocks:
                wide = steps[block].astype(np.uint32)
                wide *= fixed[0] if factors is None else factors[block]
                wide >>= 16
                steps[block] = wide
        return lit_ua * scales


def _full_ua(segment: Segment) -> NDArray[np.float64]:
    """What each value draws at full. These are whole numbers, so sums of them are exact."""
    pixel_ua = [round(ma * 1000) for ma in segment.pixel_milliamps]
    return np.outer(np.bincount(segment.logical_of_physical()), pixel_ua).ravel().astype(float)
