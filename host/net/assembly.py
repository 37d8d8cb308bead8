"""Reassembly of packets into frames. Time is always passed in, in seconds."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import pairwise

import numpy as np

from ..rig.reload import carry_over
from .channels import Fragment
from .input_map import InputMap
from .mailbox import Mailbox

WAIT_SECONDS = 0.1  # for a missing fragment, from the last packet
SETTLE_SECONDS = 0.02  # when every fragment is there but they came out of order
_JITTER_SECONDS = 0.002  # a pause shorter than this says nothing of where a frame ends
_MAX_SYNC_SENDERS = 64
_NEVER = -math.inf


class FrameBuffer:
    """Each channel's level as last sent, by any protocol.

    Channels that a frame leaves out stay as they are. After `blank_seconds` with nothing from a
    sender, `tick` blanks them and tells the mailbox.
    """

    def __init__(self, inputs: InputMap, mailbox: Mailbox, blank_seconds: float = math.inf) -> None:
        self.size, self._inputs = inputs.size, inputs
        self._bytes = bytearray(self.size)
        self._channels = np.frombuffer(self._bytes, np.uint8)
        self._mailbox = mailbox
        self._blank_seconds = blank_seconds
        self._heard = -math.inf
        #: Whether a frame has been shown since the start, or since the last blank.
        self.is_lit = False
        self.raw_frame()  # builds the rig's tables, which would hold the first frames up

    @property
    def deadline(self) -> float:
        return self._heard + self._blank_seconds if self.is_lit else math.inf

    def raw_frame(self) -> bytes:
        return self._inputs.to_raw(self._channels).tobytes()

    def copy_from(self, old: "FrameBuffer") -> None:
        """Take over the levels, and the time of the last frame, from another rig's buffer."""
        raw = carry_over(old._inputs.rig, self._inputs.rig, old._inputs.to_raw(old._channels))
        self._channels[:] = self._inputs.from_raw(raw)
        self.is_lit, self._heard = old.is_lit, old._heard

    def show(self, fragments: Iterable[Fragment], now: float) -> None:
        self._paint(fragments)
        self._mailbox.put(self.raw_frame())
        self.is_lit, self._heard = True, now

    def skip(self, fragments: Iterable[Fragment]) -> None:
        self._paint(fragments)
        self._mailbox.count_skipped()

    def postpone_blank(self, now: float) -> None:
        """Note that the sender is there, with nothing new to show."""
        self._heard = now

    def tick(self, now: float) -> None:
        if now >= self.deadline:
            self.is_lit = False
            self._channels[:] = 0
            self._mailbox.put(None)

    def _paint(self, fragments: Iterable[Fragment]) -> None:
        for fragment in fragments:
            if isinstance(fragment.where, slice):
                self._bytes[fragment.where] = fragment.values
            else:
                self._channels[fragment.where] = np.frombuffer(fragment.values, np.uint8)


class FrameAssembler:
    """Collects one protocol's fragments, and decides where its frames end.

    While its sender's sync is arriving, a frame ends only at a sync. Otherwise it ends when all
    of it has come in order, when a fragment comes a second time, or when packets stop. Fragments
    that cover the rig out of order may be the tail of one frame and the head of the next, so they
    are kept until what follows tells which. `on_frame` is called after each frame that is shown.
    """

    def __init__(
        self, buffer: FrameBuffer, on_frame: Callable[[], None], sync_seconds: float = 0.0
    ) -> None:
        self._buffer, self._on_frame, self._sync_seconds = buffer, on_frame, sync_seconds
        self._synced_until: dict[Hashable, float] = {}
        self._sender: Hashable = None
        self._was_in_order = False  # the sender's habit, going by its last frame
        self.deadline: float  # when the frame so far is to be shown
        self._ones = memoryview(b"\1" * buffer.size)
        self._clear()

    def add(self, fragment: Fragment, sender: Hashable, wait: float = WAIT_SECONDS) -> None:
        """Take a fragment that is not empty. `sender` is what its sync would be known by."""
        now = fragment.at
        if now >= self.deadline:
            self._show(now)
        self._sender = sender
        synced_until = self._synced_until.get(sender, _NEVER)
        # Past the end of all so far, as nearly always, it can repeat none of them.
        if fragment.start < self._end and self._overlaps(fragment):
            self._split(fragment, held=now < synced_until)
        self._keep(fragment)
        if not self._missing:
            wait = 0.0 if self._in_order else SETTLE_SECONDS
        self.deadline = now + wait if now + wait > synced_until else synced_until
        if now >= self.deadline:
            self._show(now)

    def sync(self, sender: Hashable, now: float) -> None:
        """Show this sender's frame, and from now on keep its frames for its sync."""
        self._synced_until.pop(sender, None)
        self._synced_until[sender] = now + self._sync_seconds
        if len(self._synced_until) > _MAX_SYNC_SENDERS:
            del self._synced_until[next(iter(self._synced_until))]
        self.push(sender, now)

    def push(self, sender: Hashable, now: float) -> None:
        """Show this sender's frame."""
        if sender == self._sender:
            self._buffer.postpone_blank(now)
            self._show(now)

    def tick(self, now: float) -> None:
        """Show a frame that is overdue. Every packet from before `now` must have been added."""
        if now >= self.deadline:
            self._show(now)

    @property
    def waiting(self) -> bool:
        return bool(self._fragments)

    def _clear(self) -> None:
        self._fragments: list[Fragment] = []
        self._end = 0  # of the farthest fragment
        self._covered: bytearray | None = None  # made only for a frame that is out of order
        self._missing = self._buffer.size
        self._in_order = True
        self.deadline = math.inf

    def _overlaps(self, fragment: Fragment) -> bool:
        if self._covered is None:
            self._covered = bytearray(self._buffer.size)
            for each in self._fragments:
                self._covered[each.start : each.end] = self._ones[each.start : each.end]
        return self._covered.find(1, fragment.start, fragment.end) >= 0

    def _keep(self, fragment: Fragment) -> None:
        start, end = fragment.start, fragment.end
        if start < self._end:
            self._in_order = False
        else:
            self._end = end
        if self._covered is not None:
            self._covered[start:end] = self._ones[start:end]
        self._fragments.append(fragment)
        self._missing -= end - start

    def _show(self, now: float) -> None:
        if self._fragments:
            if len(self._fragments) > 1:
                self._was_in_order = self._in_order
            self._buffer.show(self._fragments, now)
            self._on_frame()
            self._clear()

    def _split(self, repeat: Fragment, *, held: bool) -> None:
        """End the frame that `repeat` cannot belong to, and keep the start of the next."""
        fragments = self._fragments
        start, end = repeat.start, repeat.end
        twin = max(i for i, each in enumerate(fragments) if each.start < end and start < each.end)
        cut = twin + _boundary([*fragments[twin:], repeat], self._was_in_order)
        if held:
            self._buffer.skip(fragments[:cut])
        else:
            self._buffer.show(fragments[:cut], repeat.at)
            self._on_frame()
        if self._in_order and len(fragments) > 1:
            self._was_in_order = True
        self._clear()
        for fragment in fragments[cut:]:
            self._keep(fragment)


def _boundary(fragments: Sequence[Fragment], usually_in_order: bool) -> int:
    """The index at which a new frame begins, given that the last fragment repeats the first.

    The obvious answer is the repeat itself. It is wrong when the earlier frame lacked its head:
    lost, left out as unchanged, or sent before we listened. The alternative is the one step
    back in channel order, or failing that the longest pause.
    """
    steps = list(pairwise(fragments))
    pauses = [after.at - before.at for before, after in steps]
    back = [i for i, (before, after) in enumerate(steps) if after.start <= before.start]
    plain = len(steps) - 1
    rival = back[0] if len(back) == 1 else pauses.index(max(pauses))
    for one, other in (rival, plain), (plain, rival):
        if pauses[one] > 2 * pauses[other] + _JITTER_SECONDS:
            return one + 1
    # Most senders give all the universes of a frame one sequence number.
    renumbered = [i for i, (before, after) in enumerate(steps) if before.sequence != after.sequence]
    if len(renumbered) == 1:
        return renumbered[0] + 1
    return (rival if usually_in_order and len(back) == 1 else plain) + 1
