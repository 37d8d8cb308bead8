"""The controller: pixels in a NumPy array, shown on a rig's strips."""

import os
import threading
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import lru_cache, partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..common.errors import InputError, LinkError
from ..common.interrupts import is_exiting
from ..common.values import number
from .colour.ammeter import Ammeter
from .colour.pixel_array import PixelViews
from .colour.renderer import Renderer
from .frame.layout import FramePlan
from .links import link_costs, open_link
from .links.base import AbsentLink, Link, Timebase
from .links.names import link_names
from .links.redirect import announce_open, redirected_link
from .rig import Rig
from .rig.reload import carry_over, check_reloadable
from .transfer.connection import Connection, Plan, Planner, named
from .transfer.group import BoardGroup
from .transfer.group_refresher import GroupRefresher
from .transfer.refresher import Refresher
from .transfer.return_wire.monitor import ReturnWire
from .transfer.snapshot import Snapshot, total_errors, worst_return_wire
from .transfer.worker import EXIT_SECONDS, Worker

_SIMULATED_REFRESHES = 8  # at most, for one wait in real time

Index = int | str | tuple[int, int]


class Controller:
    """Drives the strips of `rig`, which may be a rig file's path, from one thread at a time.

    `link` is a link or its name, and by default the rig's own; the controller closes it. For
    several boards it can be "sim", "preview" or a link for each. With `reconnect`, a board that is
    reset or unplugged later is waited for and set up again, with a warning; without, that is a
    `LinkError`. `wait` is `reconnect` that also waits for a board that is not there yet.

    Each call hands a job to the worker, which alone uses the link, and waits for it. Between jobs
    the worker refreshes a `smooth` rig, or repeats the last frame for `keep_alive` or a return
    wire, or with `reconnect` checks that the board still has that frame.
    """

    def __init__(
        self,
        rig: Rig | str | os.PathLike[str],
        link: str | Link | Sequence[Link] | None = None,
        *,
        reconnect: bool = False,
        wait: bool = False,
    ) -> None:
        rig, self._views = as_rig(rig), PixelViews()
        self._set_rig(rig, np.zeros(rig.frame_bytes, np.uint8))
        self._frames_sent, self._closed, self._waits = 0, False, reconnect or wait
        renderer, planner = Renderer(rig), _shared_planner(len(rig.boards))
        connections = [
            Connection(board, opened, planner, reconnect=self._waits)
            for board, opened in zip(rig.boards, _open_links(rig, link, wait), strict=True)
        ]
        self._refresher: GroupRefresher | Refresher[Connection] = (
            GroupRefresher(renderer, BoardGroup(rig, connections))
            if rig.several
            else Refresher(renderer, connections[0])
        )
        self._boards = self._refresher.boards
        self._worker = Worker(self.link, self._refresher)
        # The worker has no reference to this object, so dropping it ends the thread.
        self._stop_worker = weakref.finalize(self, self._worker.stop, EXIT_SECONDS)
        try:
            self._call(partial(self._refresher.open, wait=wait))
            if isinstance(link, str | None):
                announce_open(self)
        except BaseException:
            self._release()
            raise

    def _set_rig(self, rig: Rig, frame: NDArray[np.uint8], sent: bytes | None = None) -> None:
        self.rig = rig
        #: The raw frame: R, G, B (and W) for each pixel, strips in the rig's order.
        self.frame = frame
        self._shown = Ammeter(rig), sent or bytes(len(frame))  # as one, for `snapshot`

    def __getitem__(self, key: Index) -> NDArray[np.uint8]:
        """A view of `frame` with a row for each pixel of a channel, name or (channel, segment)."""
        return self._views.get(self.rig, self.frame, key)

    def __setitem__(self, key: Index, colours: ArrayLike) -> None:
        view = self[key]
        self._views.check(colours)
        view[:] = colours

    def __iter__(self) -> Iterator[int]:
        """The channels that have a strip, in the rig's order."""
        return (strip.channel for strip in self.rig.strips)

    @property
    def link(self) -> Timebase:
        """For its name and its clock, `now` and `sleep`."""
        return self._boards.link

    @property
    def links(self) -> tuple[Link, ...]:
        """One for each board."""
        return self._boards.links

    @property
    def frame_seconds(self) -> float:
        """The least time from one frame to the next."""
        return self._boards.frame_seconds

    @property
    def retries(self) -> int:
        """How often a command or a status read had to be repeated."""
        return sum(board.retries for board in self._boards.states())

    @property
    def errors(self) -> dict[str, int]:
        """What the board has refused since this controller opened, by counter; usually empty."""
        return total_errors(self._boards.states())

    @property
    def return_wire(self) -> ReturnWire | None:
        """What the rig's return wire shows, if it has one. Each fault and recovery also warns."""
        return worst_return_wire(self._boards.states())

    def snapshot(self) -> Snapshot:
        """The state, for any thread. It never waits for the link, and never holds a frame up."""
        (ammeter, frame), master = self._shown, self._refresher.picture.master
        segment_amps, budget_amps = ammeter.amps(frame, master)
        return Snapshot(
            frame=frame,
            frames_sent=self._frames_sent,
            master=master,
            segment_amps=segment_amps,
            budget_amps=budget_amps,
            connected=self._connected and not self._closed,
            max_fps=1 / self.frame_seconds,
            boards=self._boards.states(),
        )

    def show(self) -> None:
        """Send `frame`, and return once the board has it whole. Waits while the board is full.

        Several boards that are fed as fast as their links allow may still be taking it. A failure
        is then raised by the next call.
        """
        raw = self.frame.copy()
        self._views.count_frame()
        if self._call(partial(self._refresher.show, raw)) is False and self._waits_for_board:
            self._retry_while_lost(self._boards.check)
        self._shown, self._frames_sent = (self._shown[0], raw.tobytes()), self._frames_sent + 1

    def blank(self) -> None:
        """Show darkness, leaving `frame` as it is. A lost board gets it on its return."""
        dark = np.zeros(self.rig.frame_bytes, np.uint8)
        self._call(partial(self._refresher.cut, dark, last_try=is_exiting()))
        self._shown = self._shown[0], dark.tobytes()

    def wait_ready(self) -> None:
        """Wait until a frame shown now would be the next to play."""
        if not self.rig.smooth:  # whose refreshes keep the board full
            self._retry_while_lost(self._boards.wait_ready)

    def flush(self) -> None:
        """Wait until every frame has left the pins, its reset included, and any blend has ended."""
        self._retry_while_lost(self._refresher.flush)

    def set_master(self, level: float) -> None:
        """Multiply all that reaches the LEDs by 0 to 1, after gamma. Any thread may call it."""
        try:
            level = number(0, 1)(level)
        except InputError as error:
            raise InputError(f"the master brightness {error}") from None
        if level != self._refresher.picture.master:
            self._refresher.picture.master = level
            if self.link.real_time:  # in simulated time, `waited` sees to it
                self._worker.submit(self._refresher.refresh_soon)

    def reload(self, rig: Rig) -> None:
        """Go on with another rig for the same board, with no dark frame.

        `rig` and `frame` are new objects afterwards, and pixels that both rigs have keep their
        colours. If the board cannot take the rig, that is an `InputError` and nothing changes.
        """
        check_reloadable(self.rig, rig := as_rig(rig))
        old, shown = self.rig, np.frombuffer(self._shown[1], np.uint8)
        carried = carry_over(old, rig, shown)
        remaining = carry_over(rig, old, carried)  # with the pixels that are given up dark
        renderer = Renderer(rig)
        renderer.set_target(carried, None)
        last = None if np.array_equal(remaining, shown) else remaining
        adopt = partial(self._set_rig, rig, carry_over(old, rig, self.frame), carried.tobytes())
        try:
            self._call(partial(self._refresher.reload, rig, renderer, last))
        except BaseException:
            if self._refresher.picture is renderer:  # Ctrl-C or a link error came after the change
                adopt()
            raise
        adopt()

    def waited(self, seconds: float) -> None:
        """Say that real time has gone by, so that repeats and refreshes are simulated for it."""
        if self.link.real_time:
            return
        if self.rig.smooth:  # which is never idle, and so simulates far slower than real time
            self.link.sleep(min(seconds, _SIMULATED_REFRESHES * self.frame_seconds))
        elif self._refresher.picture.stale:
            self.flush()
        elif self._refresher.repeats:
            self.link.sleep(seconds)

    def stop_waiting(self) -> None:
        """From now on, wait for no lost board."""
        self._waits = False

    def close(self) -> None:
        """Wait for the last frame, which stays lit, and let go of the link."""
        if self._closed:
            return
        try:
            self._call(self._refresher.finish, hurry=not self._connected)
            self._views.report()
        finally:
            self._release()

    def _release(self) -> None:
        self._closed = True
        self._boards.hurry(is_exiting() or not self._connected)
        try:
            self._worker.call(self._refresher.close)
        finally:
            self._stop_worker()

    @property
    def _connected(self) -> bool:
        return not any(board.problem for board in self._boards.states())

    @property
    def _waits_for_board(self) -> bool:
        return self._waits and self._boards.lost and not is_exiting()

    def _call(self, step: Callable[[], object], *, hurry: bool = False) -> object:
        """Have the worker run a step. A program that is being stopped waits for little.

        From inside another step, as in a handler of warnings, it is only queued and gives None.
        """
        if self._closed:
            raise LinkError(f"{self.link.name}: the controller is closed")
        boards, exiting = self._boards, is_exiting()
        boards.hurry(hurry or exiting)
        try:
            job = partial(self._refresher.run, step, exiting=exiting)
            return self._worker.call(job, lambda: boards.hurry(True))
        finally:
            boards.hurry(False)

    def _retry_while_lost(self, step: Callable[[], bool]) -> None:
        """Repeat a step while the board is lost. Each job is short, so that Ctrl-C is heard."""
        while self._call(step) is False and self._waits_for_board:
            self._call(self._boards.pause)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()


def as_rig(rig: object) -> Rig:
    """A rig, from itself or from its file's path."""
    if isinstance(rig, str | os.PathLike):
        return Rig.load(rig)
    if not isinstance(rig, Rig):
        raise InputError(f'the rig is {rig!r:.60}; pass a Rig or a path, as in "rig.toml"')
    return rig


def _shared_planner(boards: int) -> Planner:
    """Makes one plan for all boards that have the same strips, even if they ask at once."""
    lock, cached = threading.Lock(), lru_cache(boards)(FramePlan)

    def plan(*arguments: Any) -> Plan:
        with lock:
            return cached(*arguments)

    return plan


def _open_links(rig: Rig, link: str | Link | Sequence[Link] | None, wait: bool) -> list[Link]:
    if not isinstance(link, str | None):
        links = [link] if isinstance(link, Link) else list(link)
        if len(links) != len(rig.boards):
            raise InputError(f"{rig.name} has {len(rig.boards)} boards; pass a link for each")
        return links
    if links := list(filter(None, map(redirected_link, rig.boards))):
        return links
    with ExitStack() as opened:
        for board, name in zip(rig.boards, link_names(rig.boards, link), strict=True):
            try:
                links.append(open_link(name, board))
                opened.callback(links[-1].close)
            except LinkError as error:
                if not wait:
                    raise named(board, error) from error.__cause__
                retry = partial(open_link, name, board)
                links.append(AbsentLink(name.strip(), error, link_costs(board), retry))
        opened.pop_all()
    return links
