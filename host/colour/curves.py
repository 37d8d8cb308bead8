"""Gamma, brightness and white balance, as a table for each colour."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..frame.gather import blocks
from ..rig.segment import Segment
from .dither import Ditherer


def _for_each_value(segments: Sequence[Segment], rows: Sequence[Sequence[int]]) -> NDArray[Any]:
    """Spread each segment's row, a number for each colour, over a raw frame, in the least type."""
    kind = np.min_scalar_type(max(map(max, rows)))
    pairs = zip(segments, rows, strict=True)
    return np.concatenate([np.tile(np.array(row, kind), s.logical_pixels) for s, row in pairs])


class Curves:
    """Lookup tables from a raw frame's values to what each die is to show.

    A *step* is the chip's own unit: there are 255 or 65,535. A *level* has 16 bits on every chip,
    so it is a step of a 16-bit chip and a 256th of a step of an 8-bit one.
    """

    def __init__(self, segments: Sequence[Segment]) -> None:
        self._segments = segments
        # Colours that are treated alike share a curve, which keeps the tables in the cache.
        numbers: dict[tuple[float, float, int, bool], int] = {}
        rows = []
        for s in segments:
            full = (2**s.chip.depth - 1) * s.brightness
            kinds = [(full * share, s.gamma, s.chip.depth, s.dither) for share in s.white_balance]
            rows.append([256 * numbers.setdefault(kind, len(numbers)) for kind in kinds])
        self._starts = _for_each_value(segments, rows)
        self._blocks = blocks(len(self._starts))

        ramp = np.arange(256) / 255
        self._exact = np.array([top * ramp**gamma for top, gamma, _, _ in numbers])
        depth, dither = np.array([kind[2:] for kind in numbers]).T[:, :, None]
        self._levels = (self._exact * 2 ** (16 - depth) + 0.5).astype(np.uint16).ravel()
        self._grain = np.where(dither, 1, 256)
        self.scale_steps(1.0)

    def scale_steps(self, master: float) -> None:
        """Make the tables of `steps` for a master brightness. Levels do not include it."""
        # In 256ths of a step.
        fine = (self._exact * master * 256 / self._grain + 0.5).astype(np.int64) * self._grain
        self._unchanged = bool((fine == np.arange(256) << 8).all())
        self._whole = (fine >> 8).astype(np.uint16).ravel()
        self._part = (fine & 0xFF).astype(np.uint8).ravel()
        self._dithers = bool(self._part.any())

    @cached_property
    def _ditherer(self) -> Ditherer:
        return Ditherer(self._segments)

    @cached_property
    def shift(self) -> NDArray[np.uint8]:
        """For each raw value, the bits of its level that are below a step: 8 or 0."""
        rows = [[16 - s.chip.depth] * s.components for s in self._segments]
        return _for_each_value(self._segments, rows)

    def levels(self, raw: NDArray[np.uint8]) -> NDArray[np.uint16]:
        """A new array of the nearest levels."""
        return self._levels.take(self._starts + raw, mode="clip")

    def steps(self, raw: NDArray[np.uint8], out: NDArray[np.uint16]) -> None:
        """Write the nearest steps to `out` or, with `dither`, one of the two nearest."""
        if self._unchanged:
            out[:] = raw
            return
        parts = np.empty(len(raw) * self._dithers, np.uint8)
        for block in self._blocks:
            entries = (self._starts[block] + raw[block]).astype(np.intp)
            # Every index is in range; "clip" spares NumPy a copy of the output.
            self._whole.take(entries, out=out[block], mode="clip")
            if self._dithers:
                self._part.take(entries, out=parts[block], mode="clip")
        if self._dithers:
            out += self._ditherer.carries(parts)

    def highest_steps(self) -> NDArray[np.uint16]:
        """The most that `steps` gives for each value."""
        tops = self._starts + 255
        return self._whole[tops] + (self._part[tops] > 0)
