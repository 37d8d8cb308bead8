"""Solver of the one timing that a bank's strips share, with advice when there is none."""

import functools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby

from ...common.errors import InputError
from ...gateware.spec.banks import FAST_SHIFT_MHZ, SHIFT_TICKS
from ...gateware.spec.timing import BANK_SKEW_NS, StripTiming, Ticks, intervals, solve_bank


@dataclass(frozen=True)
class StripGroup(StripTiming):
    """The strips of a bank that have the same chips and the same times of their own."""

    channels: tuple[int, ...] = ()

    def __str__(self) -> str:
        chips = " with ".join(chip.name for chip in self.chips)
        return f"{chips}{' with its own timing' * bool(self.own_ns)} ({listed(self.channels)})"


@dataclass(frozen=True)
class BankTiming:
    """The inputs that decide a bank's timing; `ticks` solves it."""

    bank: int
    shift_mhz: int
    groups: tuple[StripGroup, ...]

    def ticks(self, clock_hz: int) -> Ticks:
        return _solve(self, clock_hz)

    def skew_warnings(self, clock_hz: int) -> Iterator[str]:
        """One for each chip with a pulse that only the registers' skew takes out of its window."""
        for group in self.groups:
            for chip in group.chips:
                close = [
                    f"{each.name} is {each.ns:,.0f} ns (window {each.window})"
                    for each in intervals(chip, self.ticks(clock_hz), clock_hz, BANK_SKEW_NS)
                    if each.margin_ns < 0 and each.ns in each.window
                ]
                revisions = " or ".join(chip.revisions * (len(chip.revisions) > 1))
                if close:
                    yield (
                        f"bank {self.bank}'s registers may change a pulse by {BANK_SKEW_NS} ns, "
                        f"which can put {group} outside its windows: {', '.join(close)}; "
                        + f"name the revision ({revisions}), or " * bool(revisions)
                        + "use a direct channel"
                    )


def listed(channels: Iterable[int]) -> str:
    """Channel numbers as text, as in "channels 100 to 107, 112"."""
    numbers = sorted(channels)
    runs: list[str] = []
    for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]):
        first, *rest = (number for _, number in run)
        runs += [f"{first} to {rest[-1]}"] if len(rest) > 1 else map(str, [first, *rest])
    return f"channel{'s' * (len(numbers) > 1)} {', '.join(runs)}"


@functools.lru_cache(maxsize=256)  # more than the largest rig has banks
def _solve(bank: BankTiming, clock_hz: int) -> Ticks:
    gap = SHIFT_TICKS[bank.shift_mhz]
    if ticks := solve_bank(bank.groups, clock_hz, gap):
        return ticks
    for group in bank.groups:
        if not solve_bank([group], clock_hz, gap):
            faster = solve_bank([group], clock_hz, SHIFT_TICKS[FAST_SHIFT_MHZ])
            raise InputError(
                f"bank {bank.bank} cannot make a timing for {group}: at shift_mhz = "
                f"{bank.shift_mhz}, T0H, T1H - T0H and T1L are each {gap * 1e9 / clock_hz:.0f} ns "
                "or more, and a 0 lasts as long as a 1; use a direct channel"
                + (f", or shift_mhz = {FAST_SHIFT_MHZ} on all of the bank" if faster else "")
            )
    # The largest groups stay, so that few strips have to move.
    sets: list[list[StripGroup]] = []
    for group in sorted(bank.groups, key=lambda group: -len(group.channels)):
        fitting = next((each for each in sets if solve_bank([*each, group], clock_hz, gap)), None)
        if fitting is None:
            sets.append(fitting := [])
        fitting.append(group)
    staying, *moving = (" and ".join(map(str, each)) for each in sets)
    raise InputError(
        f"bank {bank.bank} has one timing for all its strips, and none suits them all. Keep "
        f"{staying} there; move {', and apart from those '.join(moving)} to another bank or to "
        "direct channels"
    )
