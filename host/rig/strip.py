"""A strip: the segments on one data wire, and the outputs that drive it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ...gateware.spec.banks import BOARD_SPACING, FAST_SHIFT_MHZ
from ...gateware.spec.chips import Chip
from ...gateware.spec.sharing import around_frame
from ...gateware.spec.timing import Ticks, solve
from .bank_timing import BankTiming
from .segment import Segment

PIXEL_LAG_NS = 200  # from DIN to DO: real pixels measure 100 to 220 ns, and datasheets allow 300
#: The end of a check word. It is shorter than any pixel, and would be dim in one all the same.
CHECK_MARK = b"\x03\x01"
_SPARE_BYTES = 7  # with the mark, under 1% of a frame of 300 pixels


@dataclass(frozen=True)
class Output:
    """The settings of one output pin: in each frame, after `delay` ticks, `length` bytes."""

    channel: int  # the board's own
    ticks: Ticks
    length: int
    invert: bool = False
    delay: int = 0
    shift_mhz: int = FAST_SHIFT_MHZ  # on a bank
    data_lines: tuple[int, ...] = ()  # on a bank: the channel whose pin feeds each register

    # A bank's clock, latch and data channels override these.
    @property
    def bits(self) -> int:
        return 8 * self.length

    @property
    def frame_bytes(self) -> int:
        return self.length

    @property
    def repeats(self) -> bool:
        """Its data is one word, sent over and over."""
        return False

    @property
    def last_register(self) -> int:
        return 0


@dataclass(frozen=True)
class Strip:
    """A `[[strip]]` with its defaults filled in."""

    channel: int
    name: str | None
    segments: tuple[Segment, ...]  # in wire order
    timing: Mapping[str, float] = field(hash=False)
    invert: bool  # there is an inverting buffer after the pin
    backup_channel: int | None
    first_bin: str  # "ground", "data", or "fed" by the backup channel
    keep_alive: bool
    return_wire: bool = False
    bank: BankTiming | None = None
    data_lines: tuple[int, ...] = ()  # as in `Output`
    gpio: int | None = None  # what a Raspberry Pi script calls it

    @property
    def chips(self) -> tuple[Chip, ...]:
        """Each kind once, in wire order."""
        return tuple(dict.fromkeys(segment.chip for segment in self.segments))

    @property
    def chip(self) -> Chip:
        """The chip nearest the pin."""
        return self.segments[0].chip

    @property
    def idles_high(self) -> bool:
        """At the board's pin."""
        return self.invert != self.chip.idle_high

    @property
    def around(self) -> tuple[bytes, bytes]:
        """The bytes before each frame's pixels, and after them."""
        before, after = around_frame([segment.chip for segment in self.segments])
        return before, self.check_word + after

    @property
    def check_word(self) -> bytes:
        """With a return wire: a dark pixel or two, for a strip that has grown, then the mark."""
        width = self.segments[-1].pixel_bytes
        spare = bytes(max(_SPARE_BYTES // width, 1) * width)
        return spare + CHECK_MARK if self.return_wire else b""

    @property
    def pixels(self) -> int:
        """The lit ones."""
        return sum(segment.pixels for segment in self.segments)

    @property
    def leds(self) -> int:
        """The pixels on the wire, null ones included."""
        return sum(segment.leds for segment in self.segments)

    @property
    def logical_pixels(self) -> int:
        return sum(segment.logical_pixels for segment in self.segments)

    @property
    def raw(self) -> slice:
        return slice(self.segments[0].raw.start, self.segments[-1].raw.stop)

    @property
    def inputs(self) -> slice:
        return slice(self.segments[0].inputs.start, self.segments[-1].inputs.stop)

    @property
    def lengths(self) -> dict[int, int]:
        """The bytes of a frame on the data channel, and on the backup channel if there is one."""
        length = sum(map(len, self.around))
        length += sum(segment.chip_count * segment.pixel_bytes for segment in self.segments)
        return self._lengths(length)

    @property
    def wire_bytes(self) -> int:
        """The bytes of a frame on all of its channels."""
        return sum(self.lengths.values())

    def _lengths(self, length: int) -> dict[int, int]:
        if self.backup_channel is None:
            return {self.channel: length}
        return {self.channel: length, self.backup_channel: self.segments[0].pixel_bytes + length}

    def ticks(self, clock_hz: int) -> Ticks:
        if self.bank:
            return self.bank.ticks(clock_hz)
        return solve([segment.chip for segment in self.segments], clock_hz, self.timing)

    def outputs(self, clock_hz: int) -> tuple[Output, ...]:
        """The data pin, then the backup pin if there is one."""
        return self.outputs_of(self.lengths[self.channel], self.ticks(clock_hz), clock_hz)

    def outputs_of(self, data_bytes: int, ticks: Ticks, clock_hz: int) -> tuple[Output, ...]:
        """As `outputs`, for a frame of any length and timing."""
        delay = 0
        if self.backup_channel is not None:
            # The backup pin plays the DIN of a pixel before the first, and the data pin its DO.
            dummy_ticks = self.chip.pixel_bits * (ticks.t0h + ticks.t0l)
            delay = dummy_ticks + (0 if self.bank else round(PIXEL_LAG_NS * clock_hz / 1e9))
        shift_mhz = self.bank.shift_mhz if self.bank else FAST_SHIFT_MHZ
        return tuple(
            Output(
                channel % BOARD_SPACING,
                ticks,
                length,
                self.idles_high,
                delay * (channel == self.channel),
                shift_mhz,
                self.data_lines,
            )
            for channel, length in self._lengths(data_bytes).items()
        )
