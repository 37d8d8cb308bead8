"""The renderer: the picture that a rig shows, and the wire bytes of each refresh of it."""

import numpy as np
from numpy.typing import NDArray

from ..rig import Rig
from ..transfer.connection import Limit, Rendered
from .encoder import Encoder
from .smooth import Smoother


class Renderer:
    """An encoder, with blending for a `smooth` rig. Any thread may set `master`."""

    def __init__(self, rig: Rig) -> None:
        self.smooth, self.keep_alive, self.master = rig.smooth, rig.keep_alive, 1.0
        self._raw = np.zeros(rig.frame_bytes, np.uint8)
        self._encoder = Encoder(rig)
        self._smoother = Smoother(self._encoder, rig.segments) if rig.smooth else None
        self.still()  # builds the encoder's tables, which would hold the first frames up

    @property
    def stale(self) -> bool:
        """Whether the master has changed since the last refresh."""
        return self.master != self._encoder.master

    @property
    def blending(self) -> bool:
        return bool(self._smoother and self._smoother.blending)

    def set_target(self, raw: NDArray[np.uint8], now: float | None) -> None:
        """Set the raw frame to show. With no time, there is no blend to it or from it."""
        self._raw = raw
        if self._smoother:
            self._smoother.set_target(raw, now)

    def limit_further(self, limit: Limit) -> None:
        """Apply this to every frame, after the rig's budgets."""
        self._encoder.further_limit = limit

    def render(self, now: float, period: float) -> Rendered:
        """A refresh at `now`, when refreshes can be `period` apart."""
        self._encoder.set_master(self.master)
        smoother = self._smoother
        return self._with_current(smoother.refresh(now, period)) if smoother else self.still()

    def still(self) -> Rendered:
        """A frame that can stay lit with no refreshes."""
        self._encoder.set_master(self.master)
        smoother = self._smoother
        return self._with_current(smoother.still() if smoother else self._encoder.encode(self._raw))

    def _with_current(self, wire: NDArray[np.uint8]) -> Rendered:
        return Rendered(wire, self._encoder.limited_ua)
