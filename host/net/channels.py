"""The mapping of a sender's channels to the rig's input frame."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ..rig.segment import Segment

Index = slice | NDArray[np.intp]
_LISTED_RUNS = 48
_PLANS = 4096  # senders repeat the same few hundred packets


@dataclass(slots=True)
class Fragment:
    """One packet's share of a frame.

    `start` and `end` count the rig's bytes in the sender's order, so that a whole frame covers
    0 to the map's size whatever the gaps and overlaps. A short universe covers more than it sets.
    """

    start: int
    end: int
    where: Index  # in the input frame
    values: bytes
    channel: int  # the sender's number for the packet's first byte
    at: float
    sequence: int


class ChannelMap:
    """One protocol's channel map. `channels` has the channel, from 0, of each input byte."""

    def __init__(self, channels: NDArray[np.int64]) -> None:
        self.size = len(channels)
        self._places = np.argsort(channels, kind="stable")
        self._channels = channels[self._places]
        self.first, self.end = int(self._channels[0]), int(self._channels[-1]) + 1
        self._plan = lru_cache(_PLANS)(self._make_plan)

    @classmethod
    def of(cls, segments: Sequence[Segment], starts: Sequence[int]) -> Self:
        """The map with each segment's bytes in a row, from its start."""
        sizes = (segment.inputs.stop - segment.inputs.start for segment in segments)
        return cls(np.concatenate([s + np.arange(n) for s, n in zip(starts, sizes, strict=True)]))

    def fragment(
        self, channel: int, span: int, data: bytes, at: float, sequence: int = 0
    ) -> Fragment:
        """What a packet that stands for `span` channels sets. With `start == end`, nothing."""
        start, end, where, picks = self._plan(channel, span, len(data))
        if isinstance(picks, slice):  # as nearly always, and far quicker without NumPy
            values = data[picks]
        else:
            values = np.frombuffer(data, np.uint8)[picks].tobytes()
        return Fragment(start, end, where, values, channel, at, sequence)

    def uses(self, channel: int) -> bool:
        start, end, _, _ = self._plan(channel, 1, 1)
        return start < end

    def ranges(self, unit: int = 1) -> list[range]:
        """The channels in use, or with a `unit` the blocks of that many, as unbroken runs."""
        used = np.unique(self._channels // unit)
        runs = np.split(used, np.flatnonzero(np.diff(used) > 1) + 1)
        return [range(run[0], run[-1] + 1) for run in runs]

    def _make_plan(self, channel: int, span: int, length: int) -> tuple[int, int, Index, Index]:
        edges = channel, channel + min(length, span), channel + span
        start, stop, end = self._channels.searchsorted(edges).tolist()
        places, picks = self._places[start:stop], self._channels[start:stop] - channel
        return start, end, _simplest(places), _simplest(picks)


def rgbw_map(segments: Sequence[Segment], starts: Sequence[int]) -> ChannelMap | None:
    """The channel map for a sender of R, G, B and W. None if the rig takes four bytes already.

    A gap between two segments is so many pixels of the later one's size.
    """
    if all(len(segment.input) == 4 for segment in segments):
        return None
    firsts: dict[int, int] = {}  # for a segment's index, the sender's number of its first pixel
    pixel = channel = 0  # where the segment before ends
    for index in sorted(range(len(segments)), key=starts.__getitem__):
        width, count = len(segments[index].input), segments[index].logical_pixels
        firsts[index] = pixel + (starts[index] - channel) // width
        pixel, channel = firsts[index] + count, starts[index] + count * width
    channels = [
        np.add.outer(
            4 * (firsts[index] + np.arange(segment.logical_pixels)),
            ["RGB".find(letter) % 4 for letter in segment.input],  # any other colour is its W
        ).ravel()
        for index, segment in enumerate(segments)
    ]
    return ChannelMap(np.concatenate(channels))


def _simplest(index: NDArray[np.intp]) -> Index:
    if len(index):
        first = int(index[0])
        # Bytes compare faster than arrays, and a sender's first frame asks this of every packet.
        if index.tobytes() == np.arange(first, first + len(index), dtype=index.dtype).tobytes():
            return slice(first, first + len(index))
    return index


def describe(noun: str, ranges: list[range], first: int = 0) -> str:
    """Ranges as text, such as "universes 1-3, 7". `first` is the reader's number for our 0."""
    words = [f"{r[0] + first}" + (f"-{r[-1] + first}" if len(r) > 1 else "") for r in ranges]
    return f"{noun}{'s' * (sum(map(len, ranges)) > 1)} {listed(words)}"


def listed(words: Sequence[str]) -> str:
    more = f" and {len(words) - _LISTED_RUNS} more" if len(words) > _LISTED_RUNS else ""
    return ", ".join(words[:_LISTED_RUNS]) + more
