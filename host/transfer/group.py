"""Several boards driven as one: they take a frame side by side, and start it together."""

import math
import weakref
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ...common.errors import InputError
from ...common.warn import warn
from ..links.base import Link
from ..links.shared import SharedClock
from ..rig import Rig
from .connection import PAUSE_SECONDS, Connection, Rendered
from .member import GroupMember, raise_first_error
from .snapshot import LinkState
from .supplies import SupplyLedger
from .worker import EXIT_SECONDS

# The others wait for a board for this many frames, or for as long as a busy computer may stall.
_TIMEOUT_FRAMES, _LEAST_TIMEOUT_SECONDS = 3, 0.1
_SLOW = "it takes frames too slowly to start them with the other boards"


class BoardGroup:
    """The calls of a `Connection`, for all of a rig's boards.

    A frame is written to every board, and committed when all have it and all strips are idle, so
    no board's crystal can run ahead. With `reconnect`, a board that is lost or slow falls
    *behind*: it gets the newest frame whenever it is free, until it takes one in good time.
    """

    slack_seconds = 0.0  # a frame is never queued behind another

    def __init__(self, rig: Rig, connections: Sequence[Connection]) -> None:
        self.link = SharedClock([connection.link for connection in connections])
        self.reconnect = connections[0].reconnect
        #: A board has fallen behind or caught up, or `limit` would allow more.
        self.regrouped = False
        self._members = [GroupMember(*numbered) for numbered in enumerate(connections)]
        self._timeout = self._deadline = math.inf
        #: The frame that the boards are being sent, until `complete` commits it, and since when.
        self.staged: Rendered | None = None
        self.staged_at = 0.0
        self._adopt(rig)
        for member in self._members:
            weakref.finalize(self, member.worker.stop, EXIT_SECONDS)

    def _adopt(self, rig: Rig) -> None:
        self._frame: Rendered | None = None
        self._supplies, end = SupplyLedger(rig), 0
        for member, board in zip(self._members, rig.boards, strict=True):
            size = sum(strip.wire_bytes for strip in board.strips)
            member.wire, member.given = slice(end, end := end + size), None

    def open(self, *, wait: bool = False) -> None:
        self._in_parallel(partial(Connection.open, wait=wait))
        self._set_timeout()

    def _set_timeout(self) -> None:
        if self.reconnect:
            longest = max(member.connection.frame_seconds for member in self._members)
            self._timeout = max(_TIMEOUT_FRAMES * longest, _LEAST_TIMEOUT_SECONDS)

    @property
    def links(self) -> tuple[Link, ...]:
        return tuple(member.connection.link for member in self._members)

    @property
    def lost(self) -> bool:
        return all(member.connection.lost for member in self._members)

    @property
    def retry_at(self) -> float:
        return self.link.now() + PAUSE_SECONDS

    @property
    def frame_seconds(self) -> float:
        return max(member.connection.frame_seconds for member in self._in_step or self._members)

    @property
    def transfer_seconds(self) -> float:
        return max(member.connection.transfer_seconds for member in self._members)

    @property
    def checks_return_wire(self) -> bool:
        return any(member.connection.checks_return_wire for member in self._members)

    @property
    def _in_step(self) -> list[GroupMember]:
        return [member for member in self._members if not member.behind]

    def states(self) -> tuple[LinkState, ...]:
        return tuple(
            replace(state, problem=state.problem or _SLOW * member.behind)
            for member in self._members
            for state in member.connection.states()
        )

    def hurry(self, hurried: bool) -> None:
        for member in self._members:
            member.connection.hurry(hurried)

    def send(self, frame: Rendered, patience: float = math.inf) -> bool:
        """If this sets `regrouped`, the frame may be unsent: render it again, and send that.

        A frame that the boards do not have after `patience` seconds is left `staged`, provided
        that all are in step and that their links limit the rate.
        """
        self.regrouped = False
        # Packing is many short NumPy calls, so threads would spend longer passing the GIL round.
        packed = {m: m.connection.prepare(frame.wire[m.wire]) for m in self._in_step}
        self.complete()
        if not self.regrouped:
            self.staged, self.staged_at = frame, self.link.now()
            self._deadline = self.staged_at + self._timeout
            for member in self._in_step:
                member.start(partial(member.connection.stage, packed[member]))
            if not self._is_busy_until(self.staged_at + patience):
                self.complete()
        if not self._in_step:  # then nothing else sets the pace
            self.link.sleep(self.frame_seconds)
        return not self.lost

    def _is_busy_until(self, time: float) -> bool:
        if not self.link.real_time or self.transfer_seconds < self.frame_seconds:
            return False
        if time == math.inf or any(member.behind for member in self._members):
            return False
        return not all(member.is_done_by(time) for member in self._members)

    def complete(self) -> None:
        """Wait until the boards have the staged frame, and commit it unless they have regrouped."""
        frame, self.staged = self.staged, None
        if frame is None:
            return
        self._collect()
        # The others must not count on current that a board gives up until it has confirmed that.
        first = self._supplies.must_dim_first(frame)
        self._commit(frame, [member for member in self._in_step if member.number in first])
        self._commit(frame, [member for member in self._in_step if member.number not in first])
        if not self.regrouped:
            self._frame = frame
            self._serve_those_behind()

    def _commit(self, frame: Rendered, members: Sequence[GroupMember]) -> None:
        if members and not self.regrouped:
            self._give(members, frame)
            self._in_parallel(Connection.commit, members)

    def _give(self, members: Sequence[GroupMember], frame: Rendered) -> None:
        for member in members:
            member.given = frame
        self._supplies.offer([member.number for member in members], frame)

    def limit(self, lit_ua: NDArray[np.float64]) -> NDArray[np.float64]:
        """The share of its light that each segment may keep, beside the boards that are behind."""
        behind = [member for member in self._members if member.behind]
        for member in behind:
            if member.is_done_by(self.link.now()) and member.connection.has_unsent:
                self._supplies.withdraw(member.number)
        return self._supplies.scales(lit_ua, [member.number for member in behind])

    def check(self) -> bool:
        self._in_parallel(Connection.check)
        self._serve_those_behind()
        return not self.lost

    def wait_ready(self) -> bool:
        return not self.lost or self.check()

    def flush(self) -> bool:
        """A slow board is waited for only if that holds no other up."""
        self._in_parallel(Connection.flush)
        if not self._in_step:
            self._catch_up()
        return not self.lost

    def pause(self) -> None:
        self.link.sleep(PAUSE_SECONDS)

    def retry_now(self) -> None:
        for member in self._members:
            member.connection.retry_now()

    def check_fits(self, rig: Rig) -> None:
        for member, board in zip(self._members, rig.boards, strict=True):
            member.connection.check_fits(board)
            if member.behind and self._supplies.is_lit(member.number):
                raise InputError(
                    f"{board.label}it may still be lit, on a supply that it shares with another "
                    "board; reload the rig when it is back"
                )

    def reload(self, rig: Rig) -> None:
        for member, board in zip(self._members, rig.boards, strict=True):
            member.start(partial(member.connection.reload, board))
        self._adopt(rig)
        self._deadline = math.inf
        self._collect()
        self._set_timeout()

    def close(self) -> None:
        self.staged, self.regrouped = None, False
        try:
            try:
                self._catch_up()
            finally:
                self._on_all(lambda member: member.connection.close())
        finally:
            for member in self._members:
                member.worker.stop()

    def _catch_up(self) -> None:
        """Have the boards that are behind, but not lost, show the last frame."""
        frame = self._frame
        outdated = [m for m in self._members if m.behind and m.given is not frame]

        def show(member: GroupMember) -> None:
            if member.behind and not member.connection.lost:
                if frame and member in outdated:
                    member.connection.send(Rendered(frame.wire[member.wire]))
                member.connection.flush()

        if frame:
            self._give(outdated, frame)
        self._on_all(show)

    def _on_all(self, step: Callable[[GroupMember], object]) -> None:
        """Run a step on every board side by side, however long it takes."""
        for member in self._members:
            member.start(partial(step, member))
        for member in self._members:
            member.is_done_by(math.inf)
        self.link.catch_up(self.links)
        raise_first_error(self._members)

    def _in_parallel(
        self, step: Callable[[Connection], object], members: Sequence[GroupMember] | None = None
    ) -> None:
        """Run a step on the boards that are in step, or on these of them."""
        self.complete()
        self._deadline = self.link.now() + self._timeout
        for member in self._in_step if members is None else members:
            member.start(partial(step, member.connection))
        self._collect()

    def _collect(self) -> None:
        """Wait for the jobs of the boards in step. Any that fails or is late falls behind."""
        if not (members := [member for member in self._in_step if member.jobs]):
            return
        done = [member for member in members if member.is_done_by(self._deadline)]
        self.link.catch_up((member.connection.link for member in members), self._deadline)
        raise_first_error(done)
        for member in members:
            if member.jobs or member.connection.lost:
                member.behind, member.given = True, None
                self.regrouped |= self._supplies.shared
                if not member.connection.lost:
                    warn(f"{member.connection.label}is not keeping up, so the others go on")
        self._supplies.confirm([member.number for member in members if not member.behind])

    def _serve_those_behind(self) -> None:
        for member in self._members:
            if not (member.behind and member.is_done_by(self.link.now())):
                continue
            tried = bool(member.jobs)
            raise_first_error([member])
            if member.connection.has_unsent:
                self._supplies.withdraw(member.number)
            elif tried and not member.connection.lost and (member.given or not self._frame):
                self._supplies.confirm([member.number])
                if member.ended_at - member.started_at < self._timeout / 2:
                    member.behind = False
                    self.regrouped |= member.given is not self._frame or self._supplies.shared
                    warn(f"{member.connection.label}is in step with the others again")
                    continue
            if frame := self._frame:
                self._give([member], frame)
                member.start(partial(member.connection.send, Rendered(frame.wire[member.wire])))
            else:
                member.start(member.connection.check)
        self.regrouped |= self._supplies.has_freed
