"""The frames in flight: accepted by a board, perhaps not yet shown, and lost if it is reset."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...gateware.spec.protocol import Flag
from .status import BoardStatus


@dataclass(eq=False)
class WireFrame:
    """A frame in flight: the wire bytes of every output, and its estimated times."""

    wire: NDArray[np.uint8]
    data_seconds: float = 0.0  # the least time from its start to its last bit...
    play_seconds: float = 0.0  # ...and to the end of its reset
    start: float = 0.0  # the soonest that it can have started
    announced: bool = False  # its COMMIT may have gone out
    taken: bool = False
    packed_ahead: tuple[object, bytes] = None, b""  # a plan, and what it made of `wire`


class Backlog:
    """Estimates from the clock which frames a reset lost, since it wipes the board's record."""

    def __init__(self) -> None:
        self._held: list[WireFrame] = []
        self._seen_at = 0.0
        #: The last frame that the board took.
        self.latest: WireFrame | None = None

    def add(self, frame: WireFrame) -> None:
        frame.taken, self.latest = True, frame
        self._held.append(frame)

    @property
    def earliest_end(self) -> float:
        """The soonest that the board can have finished all of them."""
        return max((frame.start + frame.play_seconds for frame in self._held), default=0.0)

    def update(self, status: BoardStatus, asked_at: float) -> None:
        """Take in a status that was asked for at that time."""
        self._seen_at = asked_at
        held = self._held = self._held[-status.unfinished :] if status.unfinished else []
        if held and Flag.QUEUED in status.flags:
            after_last = held[0].start + held[0].play_seconds if len(held) == 2 else 0.0
            held[-1].start = max(held[-1].start, asked_at, after_last)

    def lose(self, by: float) -> list[WireFrame]:
        """The board was reset by that time. Returns the frames that it had not sent whole.

        Of a frame that was to end between the last status and then, that is the likelier guess.
        """
        held, self._held, reset_at = self._held, [], (self._seen_at + by) / 2
        return [
            WireFrame(frame.wire) for frame in held if frame.start + frame.data_seconds > reset_at
        ]
