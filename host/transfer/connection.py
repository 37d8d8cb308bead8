"""The connection to one board, which is set up again when the board is lost."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ...common.errors import InputError, LinkError
from ...common.warn import WarnOnce, warn
from ...gateware.spec.protocol import CLOCK_HZ, Flag, Geometry
from ..links.base import AbsentLink, Link, SpiLink, modelled_variant, most_hz
from ..links.costs import Costs
from ..rig import BoardRig, Output
from .backlog import WireFrame
from .clocks import megahertz
from .return_wire.monitor import ReturnWireMonitor
from .sender import FrameSender
from .snapshot import LinkState
from .status import BitstreamError, BoardStatus

RECONNECT_SECONDS = 1.0
PAUSE_SECONDS = 0.05
_IDLE_POLL_SECONDS = 2e-4

#: From what each segment draws, the share of its light that it may keep.
Limit = Callable[[NDArray[np.float64]], NDArray[np.float64]]


class Rendered(NamedTuple):
    """A frame's wire bytes and, if the rig has a power budget, what each segment draws."""

    wire: NDArray[np.uint8]
    lit_ua: NDArray[np.float64] | None = None


class Plan(Protocol):
    """A frame's layout in a board's memory and its times, as `FramePlan` gives them."""

    frame_seconds: float
    play_seconds: float
    transfer_seconds: float
    poll_seconds: float
    least_seconds: tuple[float, float]

    def pack(self, wire: NDArray[np.uint8], sample: int = 0) -> bytes: ...


Planner = Callable[[Sequence[Output], Geometry, int, Costs], Plan]


def board_hint(rig: BoardRig, link: Link) -> str:
    """What to check when the rig's board does not answer on this link, from the board's file."""
    try:
        variant = replace(rig, link=link.name).variant
    except InputError:  # a design of the user's own may be fed in a way that the file lacks
        return rig.board.hint
    return f"This rig needs `{variant.command('flash')}`. {variant.hint}".strip()


def named(rig: BoardRig, error: Exception) -> Exception:
    """The error, saying which board it is about if there are several."""
    return type(error)(f"{rig.label}{error}") if rig.label else error


class Connection:
    """Delivers frames to a board. Its link is used only by the board's worker.

    No call waits for a lost board. Without `reconnect` a failure is raised. With it, the board is
    tried again at once and then each second, and a call returns whether it got through.
    """

    def __init__(self, rig: BoardRig, link: Link, planner: Planner, *, reconnect: bool) -> None:
        self.link, self.reconnect, self.label = link, reconnect, rig.label
        #: Why the board is lost, or "".
        self.problem = ""
        #: When a lost board is next tried.
        self.retry_at = 0.0
        self._rig, self._planner = rig, planner
        self._failed_at: float | None = None  # unless the board has been set up since
        self._sender: FrameSender | None = None
        self._monitor: ReturnWireMonitor | None = None
        self._resend: deque[WireFrame] = deque()  # what a reset lost
        self._next: WireFrame | None = None  # a newer frame takes its place
        self._staged: WireFrame | None = None
        self._packed: tuple[WireFrame, bytes] | None = None
        self._warn_once = WarnOnce()

    def open(self, *, wait: bool = False) -> None:
        """Make first contact. With `wait`, a board that does not answer counts as lost."""
        try:
            self._set_up()
        except (LinkError, InputError) as error:
            if not wait or isinstance(error, InputError):
                raise named(self._rig, error) from error.__cause__
            self._note_failure(error)
            self._plan_for(self._rig)
            warn(f"{self.label}waiting for the board ({error})")

    @property
    def links(self) -> tuple[Link, ...]:
        return (self.link,)

    @property
    def lost(self) -> bool:
        return bool(self.problem)

    @property
    def has_unsent(self) -> bool:
        """Whether a frame waits for a lost board, which cannot have been told to show it."""
        return self._next is not None and not self._next.announced

    @property
    def frame_seconds(self) -> float:
        return self._plan.frame_seconds

    @property
    def transfer_seconds(self) -> float:
        return self._plan.transfer_seconds

    @property
    def slack_seconds(self) -> float:
        """How long from now the next frame may be put off, with no gap on the strips."""
        if self._sender is None or Flag.QUEUED not in self._sender.status.flags:
            return 0.0
        return max(self._plan.play_seconds - self._plan.transfer_seconds, 0.0)

    @property
    def checks_return_wire(self) -> bool:
        return bool(self._monitor and self._monitor.active)

    def states(self) -> tuple[LinkState, ...]:
        link, sender, monitor = self.link, self._sender, self._monitor
        spi = link if isinstance(link, SpiLink) else None
        state = LinkState(
            link=link.name,
            problem=self.problem,
            write_hz=spi.write_hz if spi else None,
            read_hz=spi.read_hz if spi else None,
            slowed=bool(sender and (sender.writes.lowered or sender.reads.lowered)),
            retries=sender.retries if sender else 0,
            errors=dict(sender.errors) if sender else {},
            return_wire=monitor.report if monitor else None,
        )
        return (state,)

    def hurry(self, hurried: bool) -> None:
        """Cut the waits for a silent board short, even in a transfer that is under way."""
        self.link.hurried = hurried

    def send(self, frame: Rendered) -> bool:
        """Have the board take a frame. A lost board gets it on its return."""
        self._next = WireFrame(frame.wire)
        return self._attempt(lambda sender: None)

    def prepare(self, wire: NDArray[np.uint8]) -> WireFrame:
        """A frame for `stage`, packed ahead. Any thread may call this, as it uses no link."""
        if self.checks_return_wire:  # its `sample` register is known only when the frame is sent
            return WireFrame(wire)
        plan = self._plan
        return WireFrame(wire, packed_ahead=(plan, plan.pack(wire)))

    def stage(self, frame: WireFrame) -> bool:
        """Write a frame and wait for the strips to be idle, so that `commit` starts it at once."""
        self._staged = frame

        def write(sender: FrameSender) -> None:
            sender.send(frame, self._pack(frame, sender), self._plan.poll_seconds, commit=False)
            if sender.status.unfinished:
                sender.read(sender.backlog.earliest_end)
            sender.wait_until(_is_idle, _IDLE_POLL_SECONDS)

        return self._attempt(write)

    def commit(self) -> bool:
        self._next = self._staged
        return self._attempt(lambda sender: None)

    def check(self) -> bool:
        """Read the status, so that a board that was reset gets its picture back."""
        return self._attempt(FrameSender.read)

    def wait_ready(self) -> bool:
        """Wait until no frame is queued."""
        return self._wait_until(lambda status: Flag.QUEUED not in status.flags, 16)

    def flush(self) -> bool:
        """Wait until every frame has left the pins, and update the return wire's report."""
        return self._wait_until(_is_idle, 8) and self._attempt(
            lambda sender: self._monitor.poll(sender) if self._monitor else None
        )

    def pause(self) -> None:
        """Sleep towards the next try of a lost board."""
        self.link.sleep(min(self.retry_at - self.link.now() + 1e-9, PAUSE_SECONDS))

    def retry_now(self) -> None:
        """Bring the next try forward, if the board was ever there."""
        if self._sender:
            self.retry_at = 0.0

    def check_fits(self, rig: BoardRig) -> None:
        """Raise `InputError` if the board's bitstream cannot drive this rig."""
        try:
            self._make_plan(rig)
        except InputError as error:
            raise named(rig, error) from None

    def reload(self, rig: BoardRig) -> None:
        """Go on with another rig. Frames of the old one can no longer be sent again."""
        self._plan_for(rig)
        self._rig, self._next, self._monitor = rig, None, None
        self._resend.clear()
        if self._sender:
            self._sender.forget_frames()
            self._attempt(self._start_monitor)

    def close(self) -> None:
        self.link.close()
        (state,) = self.states()
        if not self.lost:
            self._warn_of_clocks()
        if state.errors or (state.retries and not self.lost):
            refused = ", ".join(f"{count} {name}" for name, count in state.errors.items())
            counted = f"{state.retries} retries; the board counted {refused or 'none'}"
            warn(f"{self.label}{state.link}: {counted}")

    def _wait_until(self, done: Callable[[BoardStatus], bool], polls_a_frame: int) -> bool:
        return self._attempt(
            lambda sender: sender.wait_until(done, self.frame_seconds / polls_a_frame)
        )

    def _attempt(self, action: Callable[[FrameSender], object]) -> bool:
        """Deliver the frames that wait, and run `action`. Every failure of a link ends up here."""
        if self.lost and self.reconnect and self.link.now() < self.retry_at:
            return False
        while True:
            try:
                sender = self._sender if self._failed_at is None else None
                sender = sender or self._reopen()
                self._deliver(sender)
                action(sender)
                break
            except (LinkError, InputError) as error:
                was_lost = self.lost
                self._note_failure(error)
                if not self.reconnect:
                    self._next = None
                    raise named(self._rig, error) from error.__cause__
                if not was_lost:
                    warn(f"{self.label}lost the board and will keep trying ({error})")
                    continue
                if isinstance(error, BitstreamError | InputError):
                    wrong = f"{self.label}{self.link.name}: the board has the wrong bitstream"
                    self._warn_once(f"{wrong}; will keep trying ({error})", "bitstream")
                return False
        if self.lost:
            self.problem = ""
            self._warn_once.forget("bitstream")
            warn(f"{self.label}{self.link.name}: the board is set up again")
        if sender.writes.settled or sender.reads.settled:
            self._warn_of_clocks()
        return True

    def _note_failure(self, error: Exception) -> None:
        now = self.link.now()
        self.problem, self.retry_at = str(error), now + RECONNECT_SECONDS
        if self._failed_at is None:
            self._failed_at = now

    def _reopen(self) -> FrameSender:
        if isinstance(self.link, AbsentLink):
            absent, self.link = self.link, self.link.open_device()
            self.link.hurried = absent.hurried
        else:
            self.link.reopen()
        return self._set_up()

    def _set_up(self) -> FrameSender:
        sender = self._sender
        if sender is None:
            if self._rig.spi_mhz and isinstance(self.link, SpiLink):
                self.link.limit_clocks(most_hz(self._rig))
            sender = self._sender = FrameSender(self.link, board_hint(self._rig, self.link))
        elif (lost := sender.resume(self._failed_at or 0.0)) is not None:
            self._resend.extendleft(reversed(lost))
            if not (self._resend or self._next) and (latest := sender.backlog.latest):
                self._resend.append(WireFrame(latest.wire))  # the strips may have lost power too
        self._plan_for(self._rig)
        self._start_monitor(sender)
        self._failed_at = None
        return sender

    def _start_monitor(self, sender: FrameSender) -> None:
        if strip := self._rig.return_strip:
            self._monitor = self._monitor or ReturnWireMonitor(self._rig, strip, self.link)
            self._monitor.begin(sender)

    def _make_plan(self, rig: BoardRig) -> Plan:
        """For the board as it was last seen or, before it has been, as the rig expects it."""
        if self._sender:
            geometry, clock_hz = self._sender.status.geometry, self._sender.status.clock_hz
        else:
            geometry, clock_hz = modelled_variant(rig).geometry, CLOCK_HZ
        return self._planner(rig.outputs(clock_hz), geometry, clock_hz, self.link.costs)

    def _plan_for(self, rig: BoardRig) -> None:
        self._plan, self._costs, self._packed = self._make_plan(rig), self.link.costs, None

    def _pack(self, frame: WireFrame, sender: FrameSender) -> bytes:
        if self._packed is None or self._packed[0] is not frame:
            frame.data_seconds, frame.play_seconds = self._plan.least_seconds
            sample = self._monitor.before_frame(frame.wire, sender) if self._monitor else 0
            plan, packed = frame.packed_ahead
            if plan is not self._plan or sample:
                packed = self._plan.pack(frame.wire, sample)
            self._packed = frame, packed
        return self._packed[1]

    def _deliver(self, sender: FrameSender) -> None:
        while frame := self._resend[0] if self._resend else self._next:
            if not frame.taken:
                sender.send(frame, self._pack(frame, sender), self._plan.poll_seconds)
            if self._resend:
                self._resend.popleft()
            else:
                self._next = None
            if self.link.costs != self._costs:  # a clock has changed
                self._plan_for(self._rig)

    def _warn_of_clocks(self) -> None:
        if self._sender is None or self._warn_once.has_told("clocks"):
            return
        clocks = {"commands": self._sender.writes, "replies": self._sender.reads}
        if not (lowered := {what: clock for what, clock in clocks.items() if clock.lowered}):
            return
        self._plan_for(self._rig)
        changes = " and ".join(
            f"{what} were damaged at {megahertz(clock.top_hz)} MHz and now go at "
            f"{megahertz(clock.hz)} MHz"
            for what, clock in lowered.items()
        )
        self._warn_once(
            f"{self.label}{self.link.name}: {changes}, which allows {1 / self.frame_seconds:.1f} "
            "frames a second; no frame was lost. To stay there, put spi_mhz = "
            f"{megahertz(min(clock.hz for clock in lowered.values()))} in the rig; for full speed, "
            f"{self.link.advice}",
            "clocks",
        )


def _is_idle(status: BoardStatus) -> bool:
    return not status.unfinished
