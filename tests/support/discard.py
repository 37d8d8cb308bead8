"""A link that throws frames away, so that a benchmark measures the host alone."""

from icestrand.gateware.spec import protocol
from icestrand.gateware.spec.protocol import CLOCK_HZ, COMMAND, STATUS, Opcode
from icestrand.host.links.base import Link
from icestrand.host.rig import BoardRig

_COUNT = COMMAND.offset("count")


class DiscardLink(Link):
    """Answers as the rig's board would if every frame played in no time."""

    name = "discard"

    def __init__(self, rig: BoardRig) -> None:
        self.geometry = rig.variant.geometry
        self._flags = self.geometry.flags
        #: Frames committed.
        self.accepted = 0
        self._written = 0

    def write(self, data: bytes) -> None:
        if data[0] == Opcode.WRITE:
            self._written += int.from_bytes(data[_COUNT : _COUNT + 2], "little")
        elif data[0] in (Opcode.COMMIT, Opcode.DISCARD):
            self.accepted += data[0] == Opcode.COMMIT
            self._written = 0

    def exchange(self, data: bytes) -> bytes:
        status = STATUS.pack(
            magic=int.from_bytes(protocol.MAGIC, "little"),
            version=self.geometry.version,
            channels=self.geometry.channels,
            clock_hz=CLOCK_HZ,
            page_bytes=self.geometry.page_bytes,
            pages=self.geometry.pages,
            flags=self._flags,
            room=self.geometry.pages,
            written=self._written,
            accepted=self.accepted,
            **{counter.name: 0 for counter in protocol.ERROR_COUNTERS},
        )
        return bytes(protocol.STATUS_LEAD_BYTES) + status + protocol.crc(status)

    def reopen(self) -> None:
        """There is no device."""

    def close(self) -> None:
        """There is no device."""
