"""The link interface: all that the controller knows of a board, real or simulated."""

from __future__ import annotations

import abc
import time
from collections.abc import Callable, Iterable
from dataclasses import replace

from ...boards.variants import Variant
from ...common.errors import InputError, LinkError
from ...gateware.spec.protocol import READ_HZ, WRITE_HZ
from ..rig import BoardRig
from .costs import FULL_SPEED, Costs, spi_costs

#: A kind of address, and then its parts. A part that the name leaves open is None.
Address = tuple[object, ...]


class Timebase:
    """The clock that a show runs by: the computer's, unless a simulated board replaces it."""

    #: How the user names the link, for messages.
    name: str
    #: What the command line says of it as it opens, if anything.
    notice = ""
    #: What to try when data keeps arriving damaged.
    advice = "check the cable and the board's power"
    #: False where there is not even a simulated board.
    has_pins = True
    #: False where time passes only inside the link's own calls.
    real_time = True
    #: In simulated time `sleep` calls this with its end, and again at each time that it returns.
    on_idle: Callable[[float], float] | None = None

    def now(self) -> float:
        """Seconds on a clock that never goes back."""
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        end = self.now() + seconds
        while self.on_idle and self.now() < end and (due := self.on_idle(end)) < end:
            self.run_for(due - self.now() + 1e-9)  # not a rounding error short of it
        self.run_for(end - self.now())

    def run_for(self, seconds: float) -> None:
        """Let time pass, and do nothing else."""
        time.sleep(max(seconds, 0.0))


class Link(Timebase, abc.ABC):
    """Carries the protocol's transactions, each of at most 4096 bytes, to a board.

    Failures are raised as `LinkError`.
    """

    #: The form of a name that means just one device.
    example = ""
    #: Set, from any thread, while the program is being stopped: wait little for a silent board.
    hurried = False

    @classmethod
    def open(cls, name: str, rig: BoardRig) -> Link:
        """Open the link that the user calls `name`. Each link in the table of kinds has this."""
        raise NotImplementedError

    @classmethod
    def addresses(cls, rig: BoardRig) -> list[Address]:
        """The addresses of the device that the rig's link names, to detect duplicates."""
        return []

    @classmethod
    def attached(cls) -> list[str]:
        """A name for each device of this kind that is plugged in. None is opened."""
        return []

    @classmethod
    def planned_costs(cls, rig: BoardRig) -> Costs:
        """The `costs` that this kind of link will have for the rig, with no board at hand."""
        return FULL_SPEED

    @property
    def costs(self) -> Costs:
        return FULL_SPEED

    @abc.abstractmethod
    def write(self, data: bytes) -> None:
        """Send a command."""

    def write_all(self, commands: Iterable[bytes]) -> None:
        """Send commands in order. A link may hand them to its device together."""
        for data in commands:
            self.write(data)

    @abc.abstractmethod
    def exchange(self, data: bytes) -> bytes:
        """Send a request, and return as many bytes as came back meanwhile."""

    @abc.abstractmethod
    def reopen(self) -> None:
        """Let go of the device and take it again, after it was unplugged or reset."""

    @abc.abstractmethod
    def close(self) -> None:
        """Let go of the device. Closing twice is harmless."""


class AbsentLink(Link):
    """Stands in for a link whose device is not there yet. `open_device` tries to open that."""

    def __init__(
        self, name: str, error: LinkError, costs: Costs, open_device: Callable[[], Link]
    ) -> None:
        self.name, self.error, self._costs, self.open_device = name, error, costs, open_device

    @property
    def costs(self) -> Costs:
        return self._costs

    def write(self, data: bytes) -> None:
        raise self.error

    def exchange(self, data: bytes) -> bytes:
        raise self.error

    def reopen(self) -> None:
        raise self.error

    def close(self) -> None:
        """There is no device."""


class SpiLink(Link):
    """An SPI controller in mode 0, whose two clocks may be changed between transactions."""

    advice = "shorten the SPI wires and run a ground wire beside them"
    write_hz: float = WRITE_HZ
    read_hz: float = READ_HZ

    @classmethod
    def reachable(cls, hz: float) -> float:
        """The fastest clock that the controller is known to make, of those up to `hz`."""
        return hz

    @classmethod
    def planned_costs(cls, rig: BoardRig) -> Costs:
        return spi_costs(*(cls.reachable(min(hz, most_hz(rig))) for hz in (WRITE_HZ, READ_HZ)))

    @property
    def costs(self) -> Costs:
        return spi_costs(self.write_hz, self.read_hz)

    def limit_clocks(self, hz: float) -> None:
        self.write_hz = self.reachable(min(self.write_hz, hz))
        self.read_hz = self.reachable(min(self.read_hz, hz))


def modelled_variant(rig: BoardRig) -> Variant:
    """The build that a link with no real board stands for. It needs no pins for the rig's link."""
    try:
        return rig.variant
    except InputError:
        return replace(rig, link=None).variant


def most_hz(rig: BoardRig) -> float:
    """The fastest SPI clock that the rig allows."""
    return rig.spi_mhz * 1e6 if rig.spi_mhz else WRITE_HZ
