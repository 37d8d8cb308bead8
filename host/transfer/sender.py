"""The frame sender: exactly-once delivery to a board, with flow control, retries and timeouts."""

import math
from collections import Counter
from collections.abc import Callable

from ...common.errors import LinkError
from ...common.interrupts import uninterrupted
from ...gateware.spec.protocol import (
    MAX_PULSE_TICKS,
    MAX_WRITE_BYTES,
    WORD_BYTES,
    Flag,
    Opcode,
    command,
)
from ..links.base import Link
from .backlog import Backlog, WireFrame
from .clocks import ClockBackoff, megahertz
from .status import MAX_RETRIES, BoardStatus, read_status

_COUNTER_WRAP = 2**16
_FRAME_WRAP = 2**32
_NUMBER_WRAP = 2**8  # a command carries only the low byte of the frame count


class FrameSender:
    """One host's session with one board. `hint` is what to check if it does not answer.

    The board's status is the only record of what has arrived: after any doubt the sender reads it
    and goes on from there, and the board refuses whatever does not follow on exactly.
    """

    def __init__(self, link: Link, hint: str = "") -> None:
        self._link, self._hint = link, hint
        self.retries = 0
        self.errors: Counter[str] = Counter()
        self.backlog = Backlog()
        self.writes, self.reads = ClockBackoff(link, "write_hz"), ClockBackoff(link, "read_hz")
        self._committing: WireFrame | None = None  # a COMMIT went out, and its fate is not known
        self._unanswered_at = math.inf  # the first read to fail since the last good status
        self.status = self._request_status()
        self._begin()

    def _begin(self) -> None:
        """Take the board as it is found, whatever an earlier host left in it."""
        self._changed_at, self._unanswered_at = self._link.now(), math.inf
        # What the board holds uncommitted: None for nothing, and b"" if that is not known.
        self._partial: bytes | None = b"" if self.status.written_bytes else None
        # Nothing on the board, an earlier host's frame included, can play for longer than this.
        longest_ticks = 8 * self.status.geometry.memory_bytes * 2 * MAX_PULSE_TICKS
        self._timeout = 1.0 + longest_ticks / self.status.clock_hz

    @uninterrupted
    def resume(self, lost_at: float) -> list[WireFrame] | None:
        """Go on after a failure. If the board was reset, returns the frames that were lost."""
        new, lost = self._request_status(), None
        if self._follows(new):
            self._accept_status(new)
        else:
            # A serial link waits a long while for a reply before it knows of a failure.
            lost = self.backlog.lose(min(lost_at, self._unanswered_at))
            first = self.status.accepted % _NUMBER_WRAP == 0 and new.accepted == 1
            if self._committing and first:  # it looked like frame 0 to the fresh board
                self.backlog.add(self._committing)
                lost = []
            self.status, self._committing = new, None
        self._begin()
        return lost

    def forget_frames(self) -> None:
        """Send no earlier frame again, whatever happens to the board."""
        self.backlog = Backlog()
        if self._committing:  # it may yet join the backlog, as a frame that is long over
            self._committing.start = -math.inf

    @uninterrupted
    def _request_status(self) -> BoardStatus:
        self._read_at = self._link.now()
        try:
            status = read_status(self._link, self._read_failed, self._hint)
        except LinkError:
            self.reads.give_up()
            raise
        self.reads.passed()
        return status

    def _read_failed(self) -> None:
        self.retries += 1
        self.reads.failed()
        due = self._read_at + self._link.costs.status_seconds
        self._unanswered_at = min(self._unanswered_at, due)

    def _follows(self, new: BoardStatus) -> bool:
        """Whether this can be the same board, powered all along and driven by us alone."""
        old = self.status
        gained = (new.accepted - old.accepted) % _FRAME_WRAP
        same_build = (new.geometry, new.clock_hz) == (old.geometry, old.clock_hz)
        return same_build and gained <= (self._committing is not None)

    def _accept_status(self, new: BoardStatus) -> None:
        old, self._unanswered_at = self.status, math.inf
        if self._committing and new.accepted != old.accepted:
            self.backlog.add(self._committing)
        self.backlog.update(new, self._read_at)
        self.status, self._committing = new, None
        # Before its first frame, a board's counters going down is the only sign of a reset.
        if old.accepted or all(new.errors[name] >= old.errors[name] for name in old.errors):
            for name, count in new.errors.items():
                if more := (count - old.errors[name]) % _COUNTER_WRAP:
                    self.errors[name] += more

    def read(self, not_before: float = 0.0) -> BoardStatus:
        if (wait := not_before - self._link.now()) > 0:
            self._link.sleep(wait)
        return self._read()

    @uninterrupted
    def _read(self) -> BoardStatus:
        old, new = self.status, self._request_status()
        if not self._follows(new):
            raise LinkError(
                f"{self._link.name}: the board's frame count went from {old.accepted} to "
                f"{new.accepted}: it was reset, or another program is driving it"
            )
        self._accept_status(new)
        if new != old:
            self._changed_at = self._link.now()
        return new

    def _poll(self, not_before: float) -> BoardStatus:
        status = self.read(not_before)
        if self._read_at - self._changed_at > self._timeout:
            raise LinkError(
                f"{self._link.name}: the board has made no progress for over "
                f"{self._timeout:.0f} s: switch it off and on"
            )
        return status

    def _retry(self, failures: int) -> int:
        """Count a command that did not take. Each slower clock gets its own retries."""
        if failures == MAX_RETRIES:
            counts = ", ".join(f"{count} {name}" for name, count in self.errors.items())
            clock = f", even at {megahertz(self.writes.hz)} MHz" if self.writes.lowered else ""
            self.writes.give_up()
            raise LinkError(
                f"{self._link.name}: gave up after {MAX_RETRIES} retries of one command{clock} "
                f"({counts or 'none arrived'}): {self._link.advice}"
            )
        self.retries += 1
        return 0 if self.writes.failed() else failures + 1

    @uninterrupted
    def command(self, opcode: Opcode, offset: int, data: bytes = b"") -> None:
        self._link.write(command(opcode, self.status.accepted, offset // WORD_BYTES, data))

    def discard(self) -> None:
        """Drop the part of a frame that was left by another host, or by an interrupted `send`."""
        failures, left = 0, self.read().written_bytes
        while left:
            self.command(Opcode.DISCARD, left)
            if left := self.read().written_bytes:
                failures = self._retry(failures)

    def send(
        self, frame: WireFrame, packed: bytes, poll_seconds: float, *, commit: bool = True
    ) -> None:
        """Return when the board has taken the frame, asking for room every `poll_seconds`.

        Without `commit` the frame is only written, and a second call with `packed` goes on.
        """
        self._changed_at = self._link.now()
        if self._partial is not None and self._partial is not packed:
            self.discard()
        self._partial = b""
        status, failures = self.status, 0
        while not frame.taken:
            start, end = status.written_bytes, min(len(packed), status.room_bytes)
            if start == len(packed) and not commit:
                self._partial = packed
                return
            last = commit and end == len(packed) and Flag.QUEUED not in status.flags
            self._write(packed, start, end, frame if last else None)
            done = last if commit else end == len(packed)
            status = self._poll(0.0 if done else self._read_at + poll_seconds)
            if not frame.taken and (last or status.written_bytes != end):
                failures = self._retry(0 if status.written_bytes > start else failures)
            elif end > start:  # a lone COMMIT is too short to vouch for a clock
                failures = 0
                self.writes.passed()
        self._partial = None

    @uninterrupted
    def _write(self, packed: bytes, start: int, end: int, commit: WireFrame | None) -> None:
        data, number = memoryview(packed)[:end], self.status.accepted
        self._link.write_all(
            command(Opcode.WRITE, number, at // WORD_BYTES, data[at : at + MAX_WRITE_BYTES])
            for at in range(start, end, MAX_WRITE_BYTES)
        )
        if commit:
            # A board's first frame begins with a reset, so that its strips have settled.
            settling = 0.0 if self.status.accepted else commit.play_seconds - commit.data_seconds
            self._committing, commit.start = commit, self._link.now() + settling
            commit.announced = True
            self.command(Opcode.COMMIT, end)

    def wait_until(self, done: Callable[[BoardStatus], bool], poll_seconds: float) -> None:
        self._changed_at = self._link.now()
        while self._committing or not done(self.status):
            self._poll(self._read_at + poll_seconds)
