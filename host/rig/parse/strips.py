"""The parser of `[[strip]]` and `[[strip.segment]]` tables."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ....common.errors import InputError, errors_in
from ....common.values import Table, show
from ....common.warn import warn
from ....gateware.spec.banks import pin_channels
from ....gateware.spec.colours import COLOURS, colours_of
from ....gateware.spec.protocol import CLOCK_HZ, Geometry
from ....gateware.spec.sharing import around_frame
from ....gateware.spec.timing import intervals
from ..segment import Segment
from ..strip import Strip
from . import keys
from .banks import check_backup, check_channel, check_pins, check_waste, share_banks, wire_banks
from .boards import BoardEntry, board_of
from .chips import ChipNames, check_order, still_assumed

_AS_GIVEN = (
    *("pixels", "skip", "skip_end", "reverse", "group", "zigzag"),
    *("brightness", "gamma", "extract_white", "dither", "supply"),
)


class ParsedStrip(NamedTuple):
    """A strip and the tables that it came from. With no segments, `parts` is its own table."""

    strip: Strip
    table: Table
    parts: Sequence[Table]


def strip_place(name: str, number: int, channel: object) -> str:
    known = f" (channel {show(channel)})" if type(channel) is int else ""
    return f"{name}: strip {number}{known}"


def parse_strips(
    top: Table, defaults: Table, chips: ChipNames, boards: list[BoardEntry]
) -> list[ParsedStrip]:
    parsed: list[ParsedStrip] = []
    gpios: dict[int, int] = {}
    last = None
    for number, given in enumerate(top["strip"], 1):
        where = strip_place(top.where, number, given.get("channel"))
        table = keys.RigTable(where, given, keys.STRIP, defaults)
        if "chip" in table:
            chips.find(table)
        parts = [
            keys.RigTable(f"{where}, segment {count}", each, keys.SEGMENT, table)
            for count, each in enumerate(table["segment"], 1)
        ]
        segments = []
        for count, part in enumerate(parts or [table], 1):
            # A strip's address is where its data begins, so only its first segment takes it.
            own = "start_channel", "universe", "address"
            address = {key: part[key] if count == 1 else part.given(key) for key in own}
            address["start_channel"] = address["start_channel"] or (
                last.last_channel + 1 if last else top["start_channel"]
            )
            last = _segment(part, chips, last, table["channel"], count if parts else None, address)
            segments.append(last)
        strip = _strip(table, defaults, segments)
        board = board_of(table, boards)
        _claim_channels(table, number, board)
        if strip.gpio is not None and (other := gpios.setdefault(strip.gpio, number)) != number:
            raise table.error("gpio", f"strip {other} has {strip.gpio} too; give each its own")
        check_timing(where, strip, CLOCK_HZ)
        board.frame_bytes += strip.wire_bytes
        _check_size(table, board)
        parsed.append(ParsedStrip(strip, table, parts or [table]))
    banked = {strip.channel: strip for board in boards for strip in _with_banks(board, parsed)}
    return [each._replace(strip=banked[each.strip.channel]) for each in parsed]


def _with_banks(board: BoardEntry, parsed: Sequence[ParsedStrip]) -> list[Strip]:
    """A board's strips, with the timing and the wiring of their banks."""
    where, first = board.table.where, board.channels.start
    if not (own := [each for each in parsed if each.strip.channel in board.channels]):
        raise InputError(f"{where}: has no strips; add one with channel = {first}, or remove it")
    shifts = [each.table["shift_mhz"] for each in own]
    strips = share_banks(where, [each.strip for each in own], shifts)
    strips = wire_banks(strips, [each.table for each in own], board.hardware)
    check_waste(where, strips, board.hardware, _geometry(board))
    return strips


def check_timing(where: str, strip: Strip, clock_hz: int) -> None:
    """Refuse what the gateware cannot make, and warn of what is outside a chip's windows."""
    with errors_in(f"{where}: timing"):
        ticks = strip.ticks(clock_hz)
    for chip in strip.chips:
        outside = [
            f"{each.name} is {each.ns:,.0f} ns (window {each.window})"
            for each in intervals(chip, ticks, clock_hz)
            if each.margin_ns < 0
        ]
        if outside:
            figures = "second-hand figures" if chip.second_hand else "datasheet"
            warn(f"{where}: timing is outside {chip.name}'s {figures}: {', '.join(outside)}")


def _segment(
    table: Table,
    chips: ChipNames,
    before: Segment | None,
    channel: int,
    number: int | None,
    address: dict[str, Any],
) -> Segment:
    chip = chips.find(table)
    order = table["order"] or chip.order
    check_order(table, chip, order)
    colours = colours_of(order)
    given = table["input"] or colours
    if colours_of(given) not in (colours, "RGB"):
        choices = " or ".join(dict.fromkeys(["RGB", colours]))
        raise table.error("input", f"is {given}, but these pixels take {choices}, in any order")
    measured, idle = table["milliamps"], table["idle_milliamps"]
    milliamps = chip.currents.colour_ma if measured is None else measured
    if not isinstance(milliamps, tuple):
        milliamps = (milliamps,) * len(colours)
    if len(milliamps) != len(colours):
        raise table.error(
            "milliamps",
            f"has {len(milliamps)} figures; give one for all, or one for each of {colours}",
        )
    return Segment(
        name=table.given("name"),
        channel=channel,
        number=number,
        chip=chip,
        order=order,
        white_balance=tuple(table["white_balance"][COLOURS.index(each)] for each in colours),
        milliamps=milliamps,
        idle_milliamps=chip.currents.idle_ma if idle is None else idle,
        currents_assumed=still_assumed(chip.currents, measured is not None, idle is not None),
        volts=table["volts"] or chip.supply_volts,
        offset=before.raw.stop if before else 0,
        input=given,
        input_offset=before.inputs.stop if before else 0,
        **address,
        **{key: table[key] for key in _AS_GIVEN},
    )


def _strip(table: Table, defaults: Table, segments: Sequence[Segment]) -> Strip:
    chips = [segment.chip for segment in segments]
    with table.blame("chip"):
        before, _ = around_frame(chips)
    first = chips[0]
    for key in ("backup_channel", "first_bin"):
        if key in table and not first.backup:
            raise table.error(key, f"{first.name} has no backup input; remove this key")
    fed = "backup_channel" in table
    if fed and "first_bin" in table:
        raise table.error("first_bin", "`backup_channel` already feeds that input; remove one")
    if fed and before and not first.fdin:
        raise table.error(
            "backup_channel",
            f"how {first.name}'s backup input takes the bytes before a frame is not known; "
            "remove this key",
        )
    timing: dict[str, float] = {}
    for source in (defaults, table):
        times = keys.RigTable(f"{source.where}: timing", source["timing"], keys.TIMING)
        timing |= {key: times[key] for key in keys.TIMING if key in times}
    keep_alive = table["keep_alive"]
    return Strip(
        channel=table["channel"],
        name=table["name"],
        segments=tuple(segments),
        timing=timing,
        invert=table["invert"],
        backup_channel=table["backup_channel"],
        first_bin="fed" if fed else table["first_bin"] if first.backup else "ground",
        keep_alive=any(chip.keep_alive for chip in chips) if keep_alive is None else keep_alive,
        return_wire=table["return_wire"],
        gpio=table["gpio"],
    )


def _claim_channels(table: Table, number: int, board: BoardEntry) -> None:
    """Add a strip's channels to the board's `users`, if it has them and they are free."""
    users = board.users
    for key in ("channel", "backup_channel"):
        if (channel := table[key]) is None:
            continue
        check_channel(table, key, board)
        check_pins(table, key, users)
        if channel in users:
            chained = key == "channel" and users[channel].endswith("'s channel")
            fix = (
                "; to chain them on one pin, write one [[strip]] with a [[strip.segment]] for each"
            )
            raise table.error(
                key,
                f"channel {channel} is used twice: it is already {users[channel]}{fix * chained}",
            )
        users[channel] = f"strip {number}'s {key}"
    check_backup(table)


def _geometry(board: BoardEntry) -> Geometry:
    return board.feed.geometry(max(pin_channels(channel).stop for channel in board.users))


def _check_size(table: Table, board: BoardEntry) -> None:
    size, title = board.frame_bytes, board.hardware.title
    if size > (most := _geometry(board).max_frame_bytes):
        raise table.error(
            "pixels",
            f"the rig is too big: with this strip a frame is {size:,} bytes, and the {title} "
            f"holds {most:,} (about {most // 3:,} RGB pixels); use fewer pixels or a second board",
        )
