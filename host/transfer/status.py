"""A board's status reply, and the diagnosis of a board that gives none."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

from ...common.errors import LinkError
from ...gateware.spec.banks import BANKS
from ...gateware.spec.protocol import (
    BANKS_VERSION,
    CRC_BYTES,
    ERROR_COUNTERS,
    MAGIC,
    STATUS,
    STATUS_LEAD_BYTES,
    STATUS_REQUEST,
    VERSION,
    WORD_BYTES,
    Flag,
    Geometry,
    crc,
)
from ..links.base import Link

MAX_RETRIES = 10  # in a row, of one read or of one part of a frame
_SPOKEN = {bytes([VERSION]), bytes([BANKS_VERSION])}


class BitstreamError(LinkError):
    """The board answers, but not as a bitstream that this host can drive."""


@dataclass(frozen=True)
class BoardStatus:
    """One status reply, parsed and with its CRC verified."""

    version: int
    clock_hz: int
    geometry: Geometry
    flags: Flag
    room_bytes: int
    written_bytes: int
    accepted: int
    errors: dict[str, int]

    @property
    def unfinished(self) -> int:
        """Frames that are queued or playing."""
        return (Flag.QUEUED in self.flags) + (Flag.PLAYING in self.flags)

    @property
    def frames_shown(self) -> int:
        return (self.accepted - self.unfinished) % 2**32


@lru_cache(maxsize=256)
def _geometry(channels: int, page_bytes: int, pages: int, flags: int) -> Geometry:
    banks = tuple(bank for bank in BANKS if flags & Flag.of_bank(bank))
    return Geometry(channels, page_bytes, pages, banks)


def _parse(reply: bytes) -> BoardStatus | None:
    body = reply[:-CRC_BYTES]
    if len(body) != STATUS.size or not body.startswith(MAGIC) or crc(body) != reply[-CRC_BYTES:]:
        return None
    fields = STATUS.unpack(body)
    return BoardStatus(
        version=fields["version"],
        clock_hz=fields["clock_hz"],
        geometry=_geometry(
            fields["channels"], fields["page_bytes"], fields["pages"], fields["flags"]
        ),
        flags=Flag(fields["flags"]),
        room_bytes=fields["room"] * fields["page_bytes"],
        written_bytes=fields["written"] * WORD_BYTES,
        accepted=fields["accepted"],
        errors={counter.name: fields[counter.name] for counter in ERROR_COUNTERS},
    )


def _other_version(version: int) -> str:
    return (
        f"the board speaks protocol version {version} and this host speaks {VERSION}: "
        "run `icestrand flash` from this installation"
    )


def _diagnose(replies: list[bytes], advice: str, hint: str) -> tuple[type[LinkError], str]:
    values = set(b"".join(replies))
    if not values:
        return LinkError, (
            "no board answers on this port: check that it is the board's, and that the board was "
            f"flashed to be fed through it, as `icestrand plan` shows. {hint}"
        )
    if values == {0xFF}:
        return LinkError, (
            "MISO is stuck high, so no board is answering: check its power, the MISO and chip "
            f"select wires, and that `icestrand flash` has been run. {hint}"
        )
    if values == {0x00}:
        return LinkError, (
            "MISO is stuck low: check that the board has power, that MISO is on the right pin and "
            f"not shorted to ground, and that `icestrand flash` has been run. {hint}"
        )
    ours = [reply for reply in replies if reply.startswith(MAGIC)]
    if not ours:
        longest = max(reversed(replies), key=len)
        return BitstreamError, (
            f"the reply begins {longest[:4].hex(' ')}, not {MAGIC.hex(' ')}: the board runs "
            f"another bitstream, or one built for other pins; run `icestrand flash`. {hint}"
        )
    versions = {reply[STATUS.offset("version") :][:1] for reply in ours}
    if len(ours) > 1 and len(versions) == 1 and versions - _SPOKEN:
        return BitstreamError, _other_version(int.from_bytes(versions.pop()))
    return LinkError, f"{len(replies)} replies in a row failed their CRC: {advice}"


def read_status(
    link: Link, on_retry: Callable[[], None] = lambda: None, hint: str = ""
) -> BoardStatus:
    """Ask until a reply is whole, a bounded number of times. `hint` is for a silent board."""
    replies = []
    for attempt in range(MAX_RETRIES + 1):
        if attempt:
            on_retry()
        replies.append(link.exchange(STATUS_REQUEST)[STATUS_LEAD_BYTES:])
        if status := _parse(replies[-1]):
            if status.version != status.geometry.version:
                raise BitstreamError(f"{link.name}: {_other_version(status.version)}")
            return status
    kind, problem = _diagnose(replies, link.advice, hint)
    raise kind(f"{link.name}: {problem}".strip())
