"""The SPI protocol, defined once. Gateware, host and docs/reference/protocol.md derive from it."""

import enum
import zlib
from collections.abc import Iterator
from dataclasses import dataclass

from .banks import bank_pins, place_of

MAGIC = b"ICES"
VERSION = 1
BANKS_VERSION = 2  # what a build with banks reports, so that a host that knows none refuses it

CLOCK_HZ = 48_000_000  # the core's, on every board
WRITE_HZ = 30_000_000  # SCK for commands
READ_HZ = 7_500_000  # SCK for status replies; docs/internals/performance.md works out why

MAX_TRANSACTION_BYTES = 4096  # what Linux's spidev takes in one message
CRC_BYTES = 4
WORD_BYTES = 2  # the frame store's unit of address

MAX_CHANNELS = 24
MIN_BIT_TICKS = 32  # the serializer comes round to each channel this often
MIN_PULSE_TICKS = 1  # T0H, T0L, T1H and T1L
MAX_PULSE_TICKS = 255
MAX_WAIT_TICKS = 65_504  # reset and start delay: a 16-bit timer, less the skew between channels
MAX_STRIDE = 31


class Opcode(enum.IntEnum):
    """A transaction's first byte. Any two differ in four bits, and from a stuck line in four."""

    STATUS = 0x5A
    WRITE = 0x3C
    COMMIT = 0x96
    DISCARD = 0x69
    SENSE = 0xA5  # only in a build with `Flag.SENSE`; sense.py has its reply


class Flag(enum.IntFlag):
    """The bits of the status reply's `flags`. From 8 on they tell what the build has."""

    PLAYING = 1
    QUEUED = 2
    MALFORMED = 4
    SENSE = 8
    BANK_1 = 16
    BANK_2 = 32
    BANK_3 = 64

    @classmethod
    def of_bank(cls, bank: int) -> "Flag":
        return cls[f"BANK_{bank}"]


@dataclass(frozen=True)
class Field:
    """An unsigned little-endian integer of `size` bytes."""

    name: str
    size: int
    meaning: str


class Record:
    """A packed structure: fields laid end to end."""

    def __init__(self, *fields: Field) -> None:
        self.fields = fields
        self.size = sum(field.size for field in fields)
        self._places = [(field.name, field.size, slice(at, at + field.size)) for at, field in self]

    def __iter__(self) -> Iterator[tuple[int, Field]]:
        """Yield each field with its offset in bytes."""
        offset = 0
        for field in self.fields:
            yield offset, field
            offset += field.size

    def offset(self, name: str) -> int:
        return next(offset for offset, field in self if field.name == name)

    def pack(self, **values: int) -> bytes:
        return b"".join([values[name].to_bytes(size, "little") for name, size, _ in self._places])

    def unpack(self, data: bytes) -> dict[str, int]:
        return {name: int.from_bytes(data[place], "little") for name, _, place in self._places}


COMMAND = Record(
    Field("opcode", 1, "WRITE, COMMIT or DISCARD"),
    Field("frame", 1, "the low byte of the status reply's `accepted`"),
    Field("offset", 2, "words of this frame that the board already holds: its `written`"),
    Field("count", 2, "words of data that follow; 0 for COMMIT and DISCARD"),
)

REGISTERS = Record(
    Field("t0h", 1, f"high time of a 0 bit, {MIN_PULSE_TICKS} to {MAX_PULSE_TICKS} ticks"),
    Field("t0l", 1, f"low time of a 0 bit; with `t0h`, at least {MIN_BIT_TICKS} ticks"),
    Field("t1h", 1, f"high time of a 1 bit, {MIN_PULSE_TICKS} to {MAX_PULSE_TICKS} ticks"),
    Field("t1l", 1, f"low time of a 1 bit; with `t1h`, at least {MIN_BIT_TICKS} ticks"),
    Field("reset", 2, f"least idle time after the last bit, up to {MAX_WAIT_TICKS} ticks"),
    Field("delay", 2, f"wait before the first bit, up to {MAX_WAIT_TICKS} ticks"),
    Field("start", 2, "the channel's first word of data, counted from the frame's first word"),
    Field("length", 3, "bytes to send; 0 for an unused channel"),
    Field("stride", 1, f"words from one word of its data to the next, 0 to {MAX_STRIDE}"),
    Field("invert", 1, "1: the pin idles high and pulses low"),
    Field("sample", 1, "on channel 0: a longer pulse on `sense` is a 1; else 0, but in a bank"),
)

ERROR_COUNTERS = (
    Field("crc_errors", 2, "commands whose CRC was wrong"),
    Field("framing_errors", 2, "commands cut short, or with an unknown opcode"),
    Field("order_errors", 2, "a wrong `frame` or `offset`, or a frame without all its registers"),
    Field("overflow_errors", 2, "a WRITE past `room`, or a COMMIT while a frame was queued"),
)

STATUS = Record(
    Field("magic", 4, f"the letters `{MAGIC.decode()}`"),
    Field("version", 1, f"protocol version: {VERSION}, or {BANKS_VERSION} with banks"),
    Field("channels", 1, "output pins"),
    Field("clock_hz", 4, "ticks in a second"),
    Field("page_bytes", 2, "bytes in a page of frame memory"),
    Field("pages", 1, "pages of frame memory"),
    Field("flags", 1, ", ".join(f"{flag.value} {flag.name}" for flag in Flag)),
    Field("room", 1, "pages that the frame being written may fill, counted from its first word"),
    Field("written", 2, "verified words of the frame being written"),
    Field("accepted", 4, "frames committed since power-on"),
    *ERROR_COUNTERS,
)

STATUS_LEAD_BYTES = 2  # the opcode, and one byte while the board fetches its reply
STATUS_REQUEST = bytes([Opcode.STATUS]).ljust(STATUS_LEAD_BYTES + STATUS.size + CRC_BYTES, b"\0")
MAX_WRITE_BYTES = MAX_TRANSACTION_BYTES - COMMAND.size - CRC_BYTES


@dataclass(frozen=True)
class Geometry:
    """The size of a core: its pins, its frame memory, and the banks that take some of the pins."""

    channels: int
    page_bytes: int
    pages: int
    banks: tuple[int, ...] = ()

    @property
    def direct_channels(self) -> list[int]:
        taken = [pin for bank in self.banks for pin in bank_pins(bank)]
        return [channel for channel in range(self.channels) if channel not in taken]

    def drives(self, channel: int) -> bool:
        """Whether a strip can be on this channel, be it direct or a bank's."""
        place = place_of(channel)
        return place.bank in self.banks if place else channel in self.direct_channels

    @property
    def version(self) -> int:
        return BANKS_VERSION if self.banks else VERSION

    @property
    def flags(self) -> Flag:
        """The status flags of its banks."""
        return Flag(sum(map(Flag.of_bank, self.banks)))

    @property
    def memory_bytes(self) -> int:
        return self.pages * self.page_bytes

    @property
    def header_bytes(self) -> int:
        """Every frame begins with the registers of every channel."""
        return self.channels * REGISTERS.size

    @property
    def max_frame_bytes(self) -> int:
        """Bytes of pixel data in the largest frame."""
        return self.memory_bytes - self.header_bytes


def crc(data: bytes) -> bytes:
    """The CRC-32 of Ethernet and zlib, as it goes on the wire."""
    return zlib.crc32(data).to_bytes(CRC_BYTES, "little")


def command(opcode: Opcode, frame: int, offset: int, data: bytes | memoryview = b"") -> bytes:
    """One whole transaction. `offset` is in words, and `data` is whole words."""
    count = len(data) // WORD_BYTES
    body = COMMAND.pack(opcode=opcode, frame=frame & 0xFF, offset=offset, count=count) + data
    return body + crc(body)
