"""The current that each of several boards may be drawing from the power budgets that they share."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...gateware.spec.banks import BOARD_SPACING
from ..rig import Rig
from .connection import Rendered

_ROUNDING_UA = 1.0
_NOTICEABLE = 0.01  # of a budget; dithering alone moves less


class SupplyLedger:
    """Tables of microamps, with a row for each shared budget and a column for each board.

    Until a board has confirmed a frame, it *holds* the larger of that frame's current and the
    last one's, since either may be lit.
    """

    def __init__(self, rig: Rig) -> None:
        boards = np.array([segment.channel // BOARD_SPACING for segment in rig.segments])
        budgets = [budget for budget in rig.budgets if np.ptp(boards[list(budget.members)])]
        #: Whether any budget spans boards.
        self.shared = bool(budgets)
        self._rooms = np.array([budget.room_ua(rig.segments) for budget in budgets], float)
        # Each segment of each budget, and the cell that it adds to.
        pairs = [(row, member) for row, budget in enumerate(budgets) for member in budget.members]
        rows, self._segments = np.array(pairs, np.intp).reshape(-1, 2).T
        self._cells = rows * len(rig.boards) + boards[self._segments]
        self._lit, self._offered = np.zeros((2, len(budgets), len(rig.boards)))
        self._withheld = np.zeros_like(self._lit)  # what the last frame was dimmed to leave free

    def _table(self, lit_ua: NDArray[np.float64] | None) -> NDArray[np.float64]:
        if lit_ua is None:
            return np.zeros_like(self._lit)
        sums = np.bincount(self._cells, lit_ua[self._segments], self._lit.size)
        return sums.astype(float).reshape(self._lit.shape)

    @property
    def _held(self) -> NDArray[np.float64]:
        return np.maximum(self._lit, self._offered)

    def offer(self, boards: Sequence[int], frame: Rendered) -> None:
        """These boards are being told to show a frame."""
        self._lit[:, boards] = self._held[:, boards]
        self._offered[:, boards] = self._table(frame.lit_ua)[:, boards]

    def confirm(self, boards: Sequence[int]) -> None:
        """These boards have taken the frame that they were last offered."""
        self._lit[:, boards] = self._offered[:, boards]

    def withdraw(self, board: int) -> None:
        """The last offer did not reach this board, and never will."""
        self._offered[:, board] = self._lit[:, board]

    def is_lit(self, board: int) -> bool:
        return bool(self._held[:, board].any())

    def must_dim_first(self, frame: Rendered) -> list[int]:
        """The boards that give up current which others need for this frame."""
        before, after = self._held, self._table(frame.lit_ua)
        at_risk = np.maximum(before, after).sum(axis=1) > self._rooms + _ROUNDING_UA
        return [int(board) for board in np.flatnonzero((after < before)[at_risk].any(axis=0))]

    def scales(self, lit_ua: NDArray[np.float64], stuck: Sequence[int]) -> NDArray[np.float64]:
        """The share of its light that each segment may keep, if these boards keep what they hold.

        `lit_ua` is within every budget already. What a board asks beyond its holding is shared out.
        """
        scales, held = np.ones(len(lit_ua)), np.zeros_like(self._lit)
        self._withheld = held
        if stuck:
            held[:, stuck] = self._held[:, stuck]
            asked = self._table(lit_ua)
            excess = np.maximum(asked - held, 0)
            wanted, free = excess.sum(axis=1), np.maximum(self._rooms - held.sum(axis=1), 0)
            refused = 1 - np.divide(free, wanted, out=np.ones(len(free)), where=wanted > free)
            kept = 1 - excess * refused[:, None] / np.maximum(asked, np.finfo(float).tiny)
            np.minimum.at(scales, self._segments, kept.ravel()[self._cells])
            self._withheld = held * (refused[:, None] > 0)
        return scales

    @property
    def has_freed(self) -> bool:
        """Whether the last frame was dimmed for current that a board no longer holds."""
        return bool((self._withheld - self._held > _NOTICEABLE * self._rooms[:, None]).any())
