"""The memory layout of a board's frame, and the frame rate that follows from it.

The board frees a frame's pages in order, each when no channel needs it any more. Channels of about
the same length are therefore interleaved word by word, and such groups go shortest first. A
bank's data lines use bytes eight times as fast as a direct channel, so they may do better first.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...common.errors import InputError
from ...gateware.spec.banks import BANK_PINS, bank_pins, place_of
from ...gateware.spec.protocol import (
    MAX_PULSE_TICKS,
    MAX_STRIDE,
    MAX_WAIT_TICKS,
    MIN_BIT_TICKS,
    MIN_PULSE_TICKS,
    REGISTERS,
    WORD_BYTES,
    Geometry,
)
from ..links.costs import FULL_SPEED, Costs
from ..rig import Output
from ..rig.bank_channels import board_channels
from ..rig.durations import freed_ticks, play_ticks, wire_ticks
from .gather import Gather
from .latency import estimate_frame_seconds
from .transposer import Transposer

_PADDINGS = (0.0, 0.01, 0.05, 0.25, 1.0)  # how much shorter than its longest a group's strip may be
_MOST_POLLS = 100  # reads of the status in a frame's time, when memory is short
_FEWEST_POLLS = 3


def _words(output: Output) -> int:
    return math.ceil(output.frame_bytes / WORD_BYTES)


def _least_data_ticks(output: Output) -> int:
    """Up to the rise of the last bit."""
    ticks = output.ticks
    return output.delay + (output.bits - 1) * min(ticks.t0h + ticks.t0l, ticks.t1h + ticks.t1l)


def _registers(output: Output, start: int, stride: int) -> bytes:
    """One channel's registers. The board takes any values, and is silently wrong past a limit."""
    times = asdict(output.ticks)
    values = {**times, "delay": output.delay, "start": start, "length": output.length}
    values |= {"stride": stride, "invert": output.invert, "sample": output.last_register}
    limits = {field.name: (0, 256**field.size - 1) for field in REGISTERS.fields}
    limits |= dict.fromkeys(times, (MIN_PULSE_TICKS, MAX_PULSE_TICKS))
    limits |= dict.fromkeys(("reset", "delay"), (0, MAX_WAIT_TICKS)) | {"stride": (1, MAX_STRIDE)}
    bits = {f"t{bit}h + t{bit}l": times[f"t{bit}h"] + times[f"t{bit}l"] for bit in (0, 1)}
    limits |= dict.fromkeys(bits, (MIN_BIT_TICKS, 2 * MAX_PULSE_TICKS))
    for name, value in (values | bits).items():
        least, most = limits[name]
        if not least <= value <= most:
            raise InputError(
                f"channel {output.channel} needs {name} = {value:,}, and the board takes {least} "
                f"to {most:,}: change the strip's timing or the core's clock"
            )
    return REGISTERS.pack(**values | ({"stride": 0} if output.repeats else {}))


def _check_build(outputs: Sequence[Output], geometry: Geometry) -> None:
    """Refuse a bitstream that lacks a channel or a bank, or has a bank on a strip's own pin."""
    lacking = [output.channel for output in outputs if not geometry.drives(output.channel)]
    if not lacking:
        return
    channel, fix = max(lacking), "run `icestrand flash` with the rig's file"
    if place := place_of(channel):
        has = f"has no bank {place.bank}"
    elif channel < geometry.channels:
        has = f"gives that pin to bank {channel // BANK_PINS + 1}"
    else:
        has = f"has channels 0 to {geometry.channels - 1}"
        fix = fix if geometry.banks else f"flash it with --channels {channel + 1} or more"
    raise InputError(f"the rig uses channel {channel}, but the board's bitstream {has}: {fix}")


class _MemoryLayout:
    """A candidate memory layout, which interleaves strips within `padding` of one length.

    With `by_pace`, the groups that use up bytes the fastest go first.
    """

    def __init__(
        self, outputs: Sequence[Output], geometry: Geometry, padding: float, by_pace: bool
    ) -> None:
        groups: list[list[Output]] = []
        for output in sorted(outputs, key=_words, reverse=True):
            full = not groups or len(groups[0]) == MAX_STRIDE  # a group's size is its stride
            if full or _words(output) < _words(groups[0][0]) * (1 - padding):
                groups.insert(0, [])
            groups[0].append(output)
        if by_pace:
            groups.sort(
                key=lambda group: max(map(wire_ticks, group)) / max(sum(map(_words, group)), 1)
            )
        self.places: dict[int, tuple[int, int]] = {}  # channel: start and stride
        start = geometry.header_bytes // WORD_BYTES
        for group in groups:
            self.places |= {o.channel: (start + i, len(group)) for i, o in enumerate(group)}
            start += len(group) * _words(group[0])
        self.frame_bytes = start * WORD_BYTES
        self.pages = math.ceil(self.frame_bytes / geometry.page_bytes)
        self._outputs, self._geometry = outputs, geometry

    def refill_seconds(self, clock_hz: int, costs: Costs) -> float:
        """How soon after one frame starts the next can be whole, for want of free pages."""
        page_bytes = self._geometry.page_bytes
        needed = np.arange(1, 2 * self.pages - self._geometry.pages + 1)
        freed = freed_ticks(self._outputs, self.places, len(needed), page_bytes)
        writing = needed[::-1] * page_bytes * costs.data_byte_seconds
        return float((freed / clock_hz + writing).max(initial=0.0))


class FramePlan:
    """A frame's memory layout and timing. `pack` puts wire bytes behind the registers."""

    def __init__(
        self,
        outputs: Sequence[Output],
        geometry: Geometry,
        clock_hz: int,
        costs: Costs = FULL_SPEED,
    ) -> None:
        _check_build(outputs, geometry)
        channels = board_channels(outputs)
        highest = max(channel.channel for channel in channels)
        highest = max([highest, *(bank_pins(bank)[-1] for bank in geometry.banks)])
        orders = (False, True) if geometry.banks else (False,)
        layouts = [
            _MemoryLayout(channels, geometry, pad, order) for pad in _PADDINGS for order in orders
        ]
        if layouts[0].pages > geometry.pages:
            size = layouts[0].frame_bytes - geometry.header_bytes
            fix = "use fewer pixels or a second board"
            if size <= replace(geometry, channels=highest + 1).max_frame_bytes:
                fix = f"flash it with --channels {highest + 1}, which leaves room"
            raise InputError(
                f"the rig's frame is {size:,} bytes, but the board holds "
                f"{geometry.max_frame_bytes:,}: {fix}"
            )
        #: The least time from the start of a frame to the start of the next.
        self.play_seconds = play_ticks(channels) / clock_hz
        #: Whatever its bits, a frame takes this long to its last one, and to its resets' end.
        self.least_seconds = (
            max(map(_least_data_ticks, outputs)) / clock_hz,
            max(_least_data_ticks(output) + output.ticks.reset for output in outputs) / clock_hz,
        )
        # The least padding that has the next frame ready in good time, or else the soonest.
        layout = min(
            (layout for layout in layouts if layout.pages <= geometry.pages),
            key=lambda layout: max(
                layout.refill_seconds(clock_hz, costs), 0.75 * self.play_seconds
            ),
        )
        self.frame_bytes, self.pages = layout.frame_bytes, layout.pages
        refill, soonest = layout.refill_seconds(clock_hz, costs), self.play_seconds / _MOST_POLLS
        #: How often to ask for room: seldom, but twice within the time that there is to spare.
        self.poll_seconds = min(
            max((self.play_seconds - refill) / 2, soonest), self.play_seconds / _FEWEST_POLLS
        )
        # Free pages are noticed half a poll late, and the last ones take a few more rounds.
        self.refill_seconds = refill + soonest / 2 + 2 * costs.status_seconds + costs.commit_seconds
        self.transfer_seconds = costs.frame_seconds(self.frame_bytes)
        if costs.latency_seconds:  # then it is the number of rounds that counts
            freed = freed_ticks(channels, layout.places, self.pages, geometry.page_bytes) / clock_hz
            times = freed.tolist(), self.play_seconds, self.poll_seconds
            estimate = estimate_frame_seconds(self.frame_bytes, *times, geometry, costs)
            self.refill_seconds = 0.0
            if not math.isclose(estimate, self.play_seconds):
                if 2 * self.pages > geometry.pages and self.transfer_seconds < self.play_seconds:
                    self.refill_seconds = estimate
                else:
                    self.transfer_seconds = estimate
        self.frame_seconds = max(self.play_seconds, self.refill_seconds, self.transfer_seconds)

        header = [bytes(REGISTERS.size)] * geometry.channels
        sources = np.zeros(self.frame_bytes, np.intp)  # padding is zeros, and is never sent
        self._transposer = Transposer(outputs, channels)
        for channel in channels:
            start, stride = layout.places[channel.channel]
            header[channel.channel] = _registers(channel, start, stride)
            word, byte = np.divmod(np.arange(channel.frame_bytes), WORD_BYTES)
            places = (start + word * stride) * WORD_BYTES + byte
            sources[places] = self._transposer.sources(channel)
        self._header, self._gather = b"".join(header), Gather(sources[geometry.header_bytes :])

    def pack(self, wire: NDArray[np.uint8], sample: int = 0) -> bytes:
        """The frame for the wire bytes of every output, end to end. `sample` is that register."""
        at = REGISTERS.offset("sample")
        header = self._header[:at] + bytes([sample]) + self._header[at + 1 :]
        return header + self._gather(self._transposer.pool(wire)).data


@dataclass(frozen=True)
class Forecast:
    """A rig's predicted frame rate on a link, and what limits it."""

    fps: float
    wire_fps: float  # what its slowest strip alone allows
    limit: str
    memory_bytes: int
    spi_hz_needed: float  # to carry the frames at `fps`, with no pauses


def forecast(
    outputs: Sequence[Output], geometry: Geometry, clock_hz: int, costs: Costs = FULL_SPEED
) -> Forecast:
    plan = FramePlan(outputs, geometry, clock_hz, costs)
    slowest = max(outputs, key=wire_ticks)
    limits = {
        plan.transfer_seconds: costs.what,
        plan.refill_seconds: "the board's memory, which frees too late for the next frame",
        plan.play_seconds: f"the strip on channel {slowest.channel}",
    }
    return Forecast(
        fps=1 / plan.frame_seconds,
        wire_fps=clock_hz / wire_ticks(slowest),
        limit=limits[plan.frame_seconds],
        memory_bytes=plan.frame_bytes,
        spi_hz_needed=8 / costs.write_byte_seconds * plan.transfer_seconds / plan.frame_seconds,
    )
