"""The worker's task: sends new frames, and the repeats and refreshes between them."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Generic, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from ...common.errors import InputError, LinkError
from ...common.warn import warn
from ..rig import Rig
from .connection import Connection, Limit, Rendered
from .group import BoardGroup

#: Keep-alive promises four frames a second; the rest of the quarter is for a late thread.
REPEAT_SECONDS = 0.22

_T = TypeVar("_T")
_Boards = TypeVar("_Boards", Connection, BoardGroup)


class WireSource(Protocol):
    """The picture on the strips, as `Renderer` turns it into the bytes of every wire."""

    smooth: bool
    keep_alive: bool
    master: float

    @property
    def stale(self) -> bool: ...

    @property
    def blending(self) -> bool: ...

    def set_target(self, raw: NDArray[np.uint8], now: float | None) -> None: ...

    def limit_further(self, limit: Limit) -> None: ...

    def render(self, now: float, period: float) -> Rendered: ...

    def still(self) -> Rendered: ...


class Refresher(Generic[_Boards]):
    """Sends `picture` to `boards`. Its steps return whether they got through, as theirs do."""

    def __init__(self, picture: WireSource, boards: _Boards) -> None:
        self.picture = picture
        self.boards: _Boards = boards
        #: When `tick` is next wanted.
        self.due = math.inf
        self._last: Rendered | None = None  # as last sent
        self._error: Exception | None = None

    def open(self, *, wait: bool) -> None:
        self.boards.open(wait=wait)
        if self.boards.link.real_time:  # a board can be lost before the first frame, too
            self._schedule(self.boards.link.now())

    @property
    def repeats(self) -> bool:
        return self.picture.keep_alive or self.boards.checks_return_wire

    def run(self, step: Callable[[], _T], *, exiting: bool = False) -> _T:
        """Run a caller's step, unless a tick has failed since the last: then raise that error.

        A program that is exiting has had the warning, and its last blank is still tried.
        """
        error, self._error = self._error, None
        if error and not exiting:
            raise error
        try:
            return step()
        except LinkError:  # as after a tick's: nothing more is sent until the caller asks
            self.due = math.inf
            raise

    def show(self, raw: NDArray[np.uint8]) -> bool:
        self.picture.set_target(raw, self.boards.link.now())
        sent = self._refresh()
        if self.picture.smooth:  # a caller that is already back with its next frame goes first
            self.due += self.boards.frame_seconds / 8
        return sent

    def cut(self, raw: NDArray[np.uint8], *, last_try: bool = False) -> None:
        """Show a frame with no blend. With `last_try`, a lost board is tried out of turn."""
        if last_try:
            self.boards.retry_now()
        self.picture.set_target(raw, None)
        self._refresh()

    def reload(self, rig: Rig, picture: WireSource, last: NDArray[np.uint8] | None) -> None:
        """Change to another rig and its picture, after showing the old rig's `last` frame."""
        self.settle()
        self.boards.check_fits(rig)
        if last is not None:
            if any(board.problem for board in self.boards.states()):
                raise InputError(
                    f"{rig.name} gives up pixels that are lit, and a board is lost; reload it when "
                    "the board is back"
                )
            self.cut(last)
        picture.master, self.picture = self.picture.master, picture
        self.boards.reload(rig)  # which takes the new rig even if its link fails
        if self._last is not None:
            self._refresh()

    def refresh_soon(self) -> None:
        """Have a change of the master shown, by a tick unless a frame comes first."""
        if self._last is not None:
            self.due = min(self.due, self.boards.link.now() + self.boards.frame_seconds / 2)

    def flush(self) -> bool:
        while self._last is not None and (self.picture.blending or self.picture.stale):
            if not self._refresh():
                return False
        if self.boards.reconnect and not self.boards.check():
            return False
        self.settle()
        return self.boards.flush()

    def finish(self) -> None:
        """Leave the last frame lit with no more refreshes, and wait for it to leave the pins."""
        self.settle()
        self.due = math.inf
        if self.boards.lost:
            return
        if self._last is not None and (self.picture.smooth or self.picture.stale):
            self._send_still(self._last)
        self.boards.flush()

    def _send_still(self, last: Rendered) -> None:
        still = self.picture.still()
        if not np.array_equal(still.wire, last.wire):
            self.boards.send(still)

    def settle(self) -> None:
        """Finish what earlier steps left undone. With one board they leave nothing."""

    def close(self) -> None:
        self.due = math.inf
        self.boards.close()

    def tick(self) -> None:
        try:
            self._tick()
        except Exception as error:
            self._error, self.due = error, math.inf
            with suppress(Exception):  # warnings may be errors, and the caller gets `error` anyway
                warn(f"the strips are no longer being refreshed ({error})")

    def _tick(self) -> None:
        if self._last is not None and (self.picture.smooth or self.picture.stale):
            self._refresh()
        elif self._last is not None and self.repeats:
            self._send(self._last)
        else:
            if self.boards.reconnect:
                self.boards.check()
            self._schedule(self.boards.link.now())

    def _refresh(self) -> bool:
        return self._send(self.picture.render(self.boards.link.now(), self.boards.frame_seconds))

    def _send(self, frame: Rendered) -> bool:
        started, self._last = self.boards.link.now(), frame
        sent = self.boards.send(frame)
        self._schedule(started)
        return sent

    def _schedule(self, started: float) -> None:
        boards = self.boards
        if boards.lost:
            self.due = boards.retry_at
        elif self._last is not None and self.picture.smooth:
            self.due = boards.link.now() + boards.slack_seconds / 2
        elif boards.reconnect or (self._last is not None and self.repeats):
            self.due = started + max(REPEAT_SECONDS, boards.frame_seconds)
        else:
            self.due = math.inf
