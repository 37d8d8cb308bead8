"""The encoder: turns a raw frame into the bytes on each wire, by lookup tables."""

import sys
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...common.errors import InputError
from ...gateware.spec.colours import sources
from ..frame.gather import Gather
from ..rig.rig import Rig
from ..rig.segment import Segment
from ..rig.strip import Strip
from ..transfer.connection import Limit
from .curves import Curves
from .power import PowerLimiter

_LOW_BYTE, _HIGH_BYTE = (0, 1) if sys.byteorder == "little" else (1, 0)


class Encoder:
    """Applies curves, dithering, power limits and wiring, in that order.

    `encode` is `steps`, `limit` and `wire`. To dither in another way, start from `levels` and
    `shift` instead of `steps`; `Curves` says what levels and steps are.
    """

    #: A limit that applies after the rig's budgets, as when one of several boards is lost.
    further_limit: Limit | None = None
    #: For each segment, the most that `limit` left it to draw.
    limited_ua: NDArray[np.float64] | None = None

    def __init__(self, rig: Rig) -> None:
        self._rig, self._size = rig, rig.frame_bytes
        self._curves, self.master = Curves(rig.segments), 1.0
        # A frame's steps, then the numbers 0 to 255: every byte on a wire is one of these bytes.
        self._pool = np.pad(np.arange(256, dtype=np.uint16), (self._size, 0))
        self._steps = self._pool[: self._size]

    def set_master(self, master: float) -> None:
        """Multiply `steps` by a master brightness from now on."""
        if master != self.master:
            self._curves.scale_steps(master)
            self.master = master

    def encode(self, raw: NDArray[np.uint8]) -> NDArray[np.uint8]:
        """A new array of the bytes of each board's `outputs()`, end to end."""
        steps = self.steps(raw)
        self.limit(steps)
        return self.wire(steps)

    @property
    def shift(self) -> NDArray[np.uint8]:
        """For each raw value, the bits of its level that are below a step: 8 or 0."""
        return self._curves.shift

    def levels(self, raw: NDArray[np.uint8]) -> NDArray[np.uint16]:
        """A new array with 16 bits for each raw value, after the curves."""
        return self._curves.levels(self._checked(raw))

    def steps(self, raw: NDArray[np.uint8]) -> NDArray[np.uint16]:
        """Each raw value after the curves, as its chip takes it. The next call reuses the array."""
        self._curves.steps(self._checked(raw), self._steps)
        return self._steps

    def limit(self, steps: NDArray[np.uint16]) -> None:
        """Lower `steps` in place until every budget holds."""
        if self._rig.budgets:
            self.limited_ua = self._limiter.apply(steps, self.further_limit)

    def wire(self, steps: NDArray[np.uint16]) -> NDArray[np.uint8]:
        """A new array of the wire bytes for `steps`."""
        if steps is not self._steps:
            self._steps[:] = steps
        return self._wiring(self._pool.view(np.uint8))

    def amps(self) -> list[float]:
        """What each of the rig's segments draws with the last frame, idle current included."""
        lit = zip(self._rig.segments, self._limiter.lit_ua(self._steps).tolist(), strict=True)
        return [segment.idle_amps + lit_ua / 1e6 for segment, lit_ua in lit]

    def worst_amps(self, members: Sequence[int]) -> tuple[float, float]:
        """The most that some segments can draw together: with no budgets, and with them.

        That is with these at full and all others dark, which leaves them most of each budget.
        """
        lit_ua = np.zeros(len(self._full_ua))
        lit_ua[list(members)] = self._full_ua[list(members)]
        idle = sum(self._rig.segments[member].idle_amps for member in members)
        limited_ua = float(np.dot(lit_ua, self._limiter.scales(lit_ua)))
        return idle + float(lit_ua.sum()) / 1e6, idle + limited_ua / 1e6

    @cached_property
    def _wiring(self) -> Gather:
        strips = (strip for board in self._rig.boards for strip in board.strips)
        return Gather(np.concatenate([_sources(strip, self._size) for strip in strips]))

    @cached_property
    def _limiter(self) -> PowerLimiter:
        return PowerLimiter(self._rig.segments, self._rig.budgets)

    @cached_property
    def _full_ua(self) -> NDArray[np.float64]:
        return self._limiter.lit_ua(self._curves.highest_steps())

    def _checked(self, raw: NDArray[np.uint8]) -> NDArray[np.uint8]:
        if raw.shape != (self._size,) or raw.dtype != np.uint8:
            raise InputError(
                f"a raw frame is {self._size} of uint8, not {raw.shape} of {raw.dtype}"
            )
        return raw


def _sources(strip: Strip, zero: int) -> NDArray[np.int32]:
    """For each byte on a strip's pins, its place among the pool's bytes. `zero` is the number 0."""

    def fixed(data: bytes) -> NDArray[np.intp]:
        return 2 * (zero + np.array(list(data), np.intp)) + _LOW_BYTE

    before, after = strip.around
    parts = [fixed(before), *(_pixel_sources(s, zero) for s in strip.segments), fixed(after)]
    if strip.backup_channel is not None:
        parts += [fixed(before + bytes(strip.segments[0].pixel_bytes)), *parts[1:]]
    return np.concatenate(parts, dtype=np.int32)


def _pixel_sources(segment: Segment, zero: int) -> NDArray[np.intp]:
    values = np.full(segment.chip_count * len(segment.chip.order), zero, np.intp)
    pixels = values.reshape(-1, len(segment.order))
    starts = segment.offset + segment.logical_of_physical() * segment.components
    for place, colour in enumerate(sources(segment.order)):
        if colour is not None:
            pixels[segment.skip : segment.skip + segment.pixels, place] = starts + colour
    halves = [_HIGH_BYTE, _LOW_BYTE] if segment.chip.depth == 16 else [_LOW_BYTE]
    return np.add.outer(2 * values, halves).ravel()
