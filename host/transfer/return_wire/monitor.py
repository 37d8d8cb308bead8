"""The return-wire monitor: it checks each frame's check word, and warns when its state changes."""

from collections import deque
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ....common.warn import warn
from ....gateware.spec.pixel import PixelRules
from ....gateware.spec.protocol import MAX_PULSE_TICKS, Flag
from ....gateware.spec.sense import SenseFlag
from ...links.base import Link
from ...rig import BoardRig, Strip
from ..sender import FrameSender
from .reading import Reading, lag_seconds, no_sense_pin, read_sense
from .tally import kept_bits, pixels_of

POLL_SECONDS = 0.15
CLEAN_SECONDS = 0.3  # a fault is over after so long, so that one that comes and goes is told once
_POLL_FRAMES = 128  # at most, since the board counts bursts in a byte
_FRAMES_UNDER_WAY = 4  # the last burst is of one of the last so many frames

State = Literal["waiting", "ok", "broken", "miscounted", "errors", "unchecked"]


@dataclass(frozen=True)
class ReturnWire:
    """The state of the return wire of the strip on `channel`. `pixels` is None if unknown."""

    channel: int
    state: State
    pixels: int | None
    message: str

    @property
    def is_fault(self) -> bool:
        return self.state in ("broken", "miscounted", "errors")


class ReturnWireMonitor:
    """Polls the return wire. The board's counters cover the frames between two polls."""

    def __init__(self, rig: BoardRig, strip: Strip, link: Link) -> None:
        self._rig, self._strip, self._link = rig, strip, link
        earlier = rig.strips[: rig.strips.index(strip)]
        first = sum(each.wire_bytes for each in earlier)
        self._bytes = slice(first, first + strip.lengths[strip.channel])
        self._recent: deque[NDArray[np.uint8]] = deque(maxlen=_FRAMES_UNDER_WAY)
        self._expected = b"".join(strip.around)
        self._waiting = self._report("waiting", None, "no frame has come back yet")
        self.report = self._waiting
        self._unconfirmed: ReturnWire | None = None  # another fault than the one that was told
        self._faulty_at = 0.0
        self._sample = 0

    def _report(self, state: State, pixels: int | None, text: str) -> ReturnWire:
        strip = self._strip
        where = f"channel {strip.channel}" + (f" ({strip.name})" if strip.name else "")
        return ReturnWire(strip.channel, state, pixels, f"{where}: return wire: {text}")

    @property
    def active(self) -> bool:
        return self.report.state != "unchecked"

    def begin(self, sender: FrameSender) -> None:
        """Start from the board as it is found, or found again."""
        link, strip, clock_hz = self._link, self._strip, sender.status.clock_hz
        if Flag.SENSE not in sender.status.flags:
            report = self._report(
                "unchecked", None, f"not checked. {no_sense_pin(self._rig, link)}"
            )
            self._publish(report, aloud=link.has_pins)
            return
        if not self.active:
            self.report = self._waiting
        sample_ns = PixelRules.for_chip(strip.segments[-1].chip).sample_ns
        self._sample = self._sample or min(round(sample_ns * clock_hz / 1e9), MAX_PULSE_TICKS)
        # A long strip's DO is still sending when the board has finished its reset.
        chips = sum(segment.chip_count for segment in strip.segments)
        self._lag = max(lag_seconds(chips) - strip.ticks(clock_hz).reset / clock_hz, 0.0)
        sender.wait_until(lambda status: not status.unfinished, 0.001)
        self._last, self._counted = self._read(), sender.status.accepted
        self._polled_at, self._frames = link.now(), 0
        self._proven = False  # the check word has come back whole
        self._tuned_at: int | None = None  # frames up to this one had an earlier `sample`

    def before_frame(self, wire: NDArray[np.uint8], sender: FrameSender) -> int:
        """Call before each frame. It polls if that is due, and returns the `sample` register."""
        if not self.active:
            return 0
        if self._frames >= _POLL_FRAMES or self._link.now() - self._polled_at >= POLL_SECONDS:
            self.poll(sender)
        self._recent.append(wire)
        self._frames += 1
        return self._sample

    def _read(self) -> Reading:
        """All frames that the last status had as shown are in it."""
        if self._lag:
            self._link.sleep(self._lag)
        return read_sense(self._link)

    def poll(self, sender: FrameSender) -> None:
        if not (self.active and self._recent):
            return
        self._polled_at, self._frames = self._link.now(), 0
        reading = self._read()
        noisy = bool(reading.flags & SenseFlag.RECEIVING)
        usual = reading.is_of(self._expected) and not reading.changes_since(self._last)
        if not (usual and reading.bursts_since(self._last)):
            # The status may be old, or the board may have been reset, which this read finds.
            sender.read()
            reading = self._read()
            noisy &= bool(reading.flags & SenseFlag.RECEIVING)
        came, due = reading.bursts_since(self._last), sender.status.frames_shown - self._counted
        if not came and due <= 0:
            return
        changes = reading.changes_since(self._last)
        self._last, self._counted = reading, sender.status.accepted
        if not came:
            self._fault(self._errors() if noisy else self._broken())
        elif not reading.is_of(self._expected):
            self._explain(reading, sender)
        elif came < due or changes > (0 if self._proven else 1 + (self._tuned_at is not None)):
            self._proven, self._faulty_at = True, self._polled_at  # it came right in the end
            if not self.report.is_fault:
                self._fault(self._broken() if came < due else self._errors())
        else:
            self._healthy()

    def _healthy(self) -> None:
        self._proven, self._unconfirmed, pixels = True, None, self._strip.leds
        recovered = self.report.is_fault
        if not recovered or self._polled_at - self._faulty_at >= CLEAN_SECONDS:
            text = f"data passes through all {pixels:,} pixels" + " again" * recovered
            self._publish(self._report("ok", pixels, text), aloud=recovered)

    def _explain(self, reading: Reading, sender: FrameSender) -> None:
        """Something other than the check word came back."""
        status, before = sender.status, self._strip.around[0]
        if reading.bits == 8 * len(self._expected) and not self._proven:
            if self._tuned_at is not None and status.frames_shown <= self._tuned_at:
                return
            misread = not reading.shortest <= self._sample < reading.longest
            if misread and self._tuned_at is None and reading.has_both_values(status.clock_hz):
                # The last pixel's high times are not those of its datasheet.
                self._sample = (reading.shortest + reading.longest) // 2
                self._tuned_at = status.accepted
                return
        kept = 8 * (self._bytes.stop - self._bytes.start) - reading.bits
        frames = (wire[self._bytes].tobytes() for wire in self._recent)
        if kept >= 0 and any(reading.is_of(before + f[len(before) + kept // 8 :]) for f in frames):
            self._fault(self._miscounted(kept))
        elif not reading.flags & SenseFlag.TORN or not self.report.is_fault:
            self._fault(self._errors())

    def _broken(self) -> ReturnWire:
        return self._report(
            "broken",
            None,
            "the check word does not come back. The strip or that wire is broken or has no "
            f"power, or the strip is longer than the rig says; {self._advice}",
        )

    def _errors(self) -> ReturnWire:
        return self._report(
            "errors",
            None,
            "bit errors: what comes back is not what was sent. Look for a loose data or ground "
            "wire, a missing level shifter, a sagging supply or noise on the return wire",
        )

    def _miscounted(self, kept: int) -> ReturnWire:
        strip = self._strip
        pixels = pixels_of(strip, kept)
        found = f"counts {pixels:,} pixels, and the rig has {strip.leds:,}" if pixels else ""
        bits = f"the strip keeps {kept:,} bits, and the rig's pixels take {kept_bits(strip):,}"
        return self._report("miscounted", pixels, f"{found or bits}; {self._advice}")

    @property
    def _advice(self) -> str:
        return f"`icestrand probe {self._rig.name} --channel {self._strip.channel}` says more"

    def _fault(self, report: ReturnWire) -> None:
        """One fault gives way to another only when that has been seen twice running."""
        self._faulty_at = self._polled_at
        if not self.report.is_fault or report == self._unconfirmed:
            self._publish(report)
        self._unconfirmed = report

    def _publish(self, report: ReturnWire, *, aloud: bool = True) -> None:
        new, self.report = report != self.report, report
        if new and aloud:
            warn(report.message)
