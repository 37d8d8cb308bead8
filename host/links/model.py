"""A model of docs/reference/protocol.md in plain Python: a board with no gateware or pins."""

from bisect import bisect_right
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import lru_cache

from ...gateware.spec.banks import LINE_PINS, bank_pins
from ...gateware.spec.protocol import (
    CLOCK_HZ,
    COMMAND,
    CRC_BYTES,
    ERROR_COUNTERS,
    MAGIC,
    REGISTERS,
    STATUS,
    WORD_BYTES,
    Flag,
    Geometry,
    Opcode,
    crc,
)
from ...gateware.spec.timing import Ticks
from ..rig import Output
from ..rig.bank_channels import ClockChannel, DataChannel
from ..rig.durations import freed_ticks, play_ticks

#: Gets a committed frame, the board's geometry, and the time at which the frame starts.
OnCommit = Callable[[bytes, Geometry, float], None]
_COMMANDS = {Opcode.WRITE, Opcode.COMMIT, Opcode.DISCARD}


@dataclass(frozen=True)
class _ScheduledFrame:
    """The times of a committed frame."""

    start: float
    end: float
    freed: list[float]  # how long after the start each of its pages comes free


@lru_cache(maxsize=64)  # more than the largest rig has boards
def _timing(header: bytes, pages: int, geometry: Geometry) -> tuple[float, list[float]]:
    """How long a frame with these registers plays, and when it frees each page."""
    outputs, places = [], {}
    lines = [bank_pins(bank)[pin] for bank in geometry.banks for pin in LINE_PINS]
    for channel, at in enumerate(range(0, len(header), REGISTERS.size)):
        values = REGISTERS.unpack(header[at : at + REGISTERS.size])
        ticks = Ticks(**{field.name: values[field.name] for field in fields(Ticks)})
        # A line is taken to have no wide bits, which come to a few bytes.
        kind = DataChannel if channel in lines else Output if values["stride"] else ClockChannel
        outputs.append(kind(channel, ticks, values["length"], delay=values["delay"]))
        places[channel] = values["start"], max(values["stride"], 1)
    freed = freed_ticks(outputs, places, pages, geometry.page_bytes)
    return play_ticks(outputs) / CLOCK_HZ, (freed / CLOCK_HZ).tolist()


class BoardModel:
    """A board's command order, memory use and timing. Times are seconds, and never go back."""

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        self._frames: deque[_ScheduledFrame] = deque()
        self._data, self._accepted = bytearray(), 0  # of the frame that is being written
        self.on_commit: OnCommit | None = None
        self._errors: Counter[str] = Counter()

    def _held(self, now: float) -> deque[_ScheduledFrame]:
        """The frames that are playing or queued."""
        while self._frames and self._frames[0].end <= now:
            self._frames.popleft()
        return self._frames

    def _flags(self, now: float) -> Flag:
        return Flag(sum({Flag.PLAYING if f.start <= now else Flag.QUEUED for f in self._held(now)}))

    def _room(self, now: float) -> int:
        """In pages."""
        room = self._geometry.pages
        for frame in self._held(now):
            room -= len(frame.freed) - bisect_right(frame.freed, now - frame.start)
        return room

    def command(self, data: bytes, now: float) -> None:
        """Act on a WRITE, COMMIT or DISCARD that ends at `now`, or count why not."""
        if refusal := self._act(data, now):
            self._errors[refusal] += 1

    def _act(self, data: bytes, now: float) -> str | None:
        geometry, given = self._geometry, COMMAND.unpack(data)
        opcode, end = given["opcode"], COMMAND.size + given["count"] * WORD_BYTES
        if opcode not in _COMMANDS or len(data) < end + CRC_BYTES:
            return "framing_errors"
        if crc(data[:end]) != data[end : end + CRC_BYTES]:
            return "crc_errors"
        written = len(self._data)
        if (given["frame"], given["offset"] * WORD_BYTES) != (self._accepted % 256, written):
            return "order_errors"
        if opcode == Opcode.WRITE:
            if written + end - COMMAND.size > self._room(now) * geometry.page_bytes:
                return "overflow_errors"
            self._data += data[COMMAND.size : end]
            return None
        if opcode == Opcode.COMMIT:
            if written < geometry.header_bytes:
                return "order_errors"
            if Flag.QUEUED in self._flags(now):
                return "overflow_errors"
            pages = -(-written // geometry.page_bytes)
            seconds, freed = _timing(bytes(self._data[: geometry.header_bytes]), pages, geometry)
            start = self._frames[-1].end if self._held(now) else now
            self._frames.append(_ScheduledFrame(start, start + seconds, freed))
            self._accepted += 1
        frame, self._data = self._data, bytearray()
        if opcode == Opcode.COMMIT and self.on_commit:
            self.on_commit(bytes(frame), geometry, self._frames[-1].start)
        return None

    def status(self, now: float) -> bytes:
        """The reply to STATUS, with its CRC."""
        body = STATUS.pack(
            magic=int.from_bytes(MAGIC, "little"),
            version=self._geometry.version,
            channels=self._geometry.channels,
            clock_hz=CLOCK_HZ,
            page_bytes=self._geometry.page_bytes,
            pages=self._geometry.pages,
            flags=self._flags(now) | self._geometry.flags,
            room=self._room(now),
            written=len(self._data) // WORD_BYTES,
            accepted=self._accepted % 2**32,
            **{counter.name: self._errors[counter.name] % 2**16 for counter in ERROR_COUNTERS},
        )
        return body + crc(body)
