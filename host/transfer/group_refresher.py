"""The worker's task for several boards: it also shares their supplies, and pipelines frames."""

import math

import numpy as np
from numpy.typing import NDArray

from ..rig import Rig
from .connection import Rendered
from .group import BoardGroup
from .refresher import Refresher, WireSource

# The share of a transfer within which the last frame must have been followed by the next. A slower
# caller would still hold the GIL when the commits are due, and the boards would start apart.
_PROMPT_SHARE = 0.75


class GroupRefresher(Refresher[BoardGroup]):
    """Renders a frame again whenever the boards regroup, since their shares of current change.

    Encoding grows with the number of boards, and their links would be idle meanwhile. So if frames
    come as fast as the links take them, `show` returns shortly before the boards have its frame.
    That is committed when the next has been encoded, or by a tick if none comes.
    """

    def __init__(self, picture: WireSource, boards: BoardGroup) -> None:
        super().__init__(picture, boards)
        picture.limit_further(boards.limit)
        self._showing, self._shown_at = False, -math.inf

    def reload(self, rig: Rig, picture: WireSource, last: NDArray[np.uint8] | None) -> None:
        picture.limit_further(self.boards.limit)
        super().reload(rig, picture, last)

    def show(self, raw: NDArray[np.uint8]) -> bool:
        self._showing = True
        try:
            return super().show(raw)
        finally:
            self._showing, self._shown_at = False, self.boards.link.now()

    def settle(self) -> None:
        if self.boards.staged:
            self.boards.complete()
            self._schedule(self.boards.staged_at)
        if self._last is not None and self.boards.regrouped:
            self._refresh()

    def _tick(self) -> None:
        if not self.boards.staged or self.picture.stale:
            super()._tick()
        self.settle()

    def _refresh(self) -> bool:
        sent = super()._refresh()
        while self.boards.regrouped:
            sent = super()._refresh()
        return sent

    def _send_still(self, last: Rendered) -> None:
        super()._send_still(last)
        while self.boards.regrouped:
            self.boards.send(self.picture.still())

    def _send(self, frame: Rendered) -> bool:
        boards, self._last = self.boards, frame
        started = boards.link.now()
        gap, transfer = started - self._shown_at, boards.transfer_seconds
        prompt = self._showing and gap < _PROMPT_SHARE * transfer
        # Twice the gap, for a frame is packed too before the last is committed.
        sent = boards.send(frame, transfer - 2 * gap if prompt else math.inf)
        self._schedule(started)
        if boards.staged:
            self.due = min(self.due, boards.staged_at + transfer)
        return sent
