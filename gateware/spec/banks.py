"""Banks: eight pins that drive 48 strips through six 74AHCT595 shift registers."""

from functools import lru_cache
from typing import NamedTuple

BANKS = (1, 2, 3)
BANK_PINS = 8
CLOCK_PIN, LATCH_PIN = 0, 1  # counted from the bank's first
LINE_PINS = range(2, BANK_PINS)  # a data line for each register
REGISTER_OUTPUTS = 8
BANK_OUTPUTS = len(LINE_PINS) * REGISTER_OUTPUTS
BANK_SPACING = 100  # bank n's first output is channel 100 n
BOARD_SPACING = 1000  # in a rig of several boards, board n's channels begin at 1000 n

#: Ticks from one latch to the next, at least, by the shift clock in MHz.
SHIFT_TICKS = {48: REGISTER_OUTPUTS, 24: 2 * REGISTER_OUTPUTS}
FAST_SHIFT_MHZ = max(SHIFT_TICKS)
LINE_DELAY_TICKS = 11  # a data line's `delay` is this much more than the clock's

#: The least times of TI's SN74AHCT595 (SCLS374N), at -40 to 125 °C, with 50 pF on each output.
LEAST_NS = {
    "SER setup": 3.0,
    "SER hold": 2.0,
    "SRCLK to RCLK setup": 5.0,
    "SRCLK pulse": 5.5,
    "RCLK pulse": 5.5,
    "SRCLK period": 1e3 / 85,
}


class Place(NamedTuple):
    """The location of a bank's channel: its bank, its shift register and that one's output."""

    bank: int
    register: int  # from 0
    output: int  # 0 is QA

    @property
    def line(self) -> int:
        """The channel whose pin feeds the register."""
        return bank_pins(self.bank)[LINE_PINS[self.register]]

    @property
    def output_name(self) -> str:
        return f"Q{'ABCDEFGH'[self.output]}"

    @property
    def package_pin(self) -> int:
        """On the register: QA is pin 15, and QB to QH are 1 to 7."""
        return self.output or 15


def bank_pins(bank: int) -> range:
    """The direct channels whose pins a bank takes."""
    return range((bank - 1) * BANK_PINS, bank * BANK_PINS)


def banks_within(channels: int) -> tuple[int, ...]:
    """The banks that so many channels have the pins for."""
    return BANKS[: channels // BANK_PINS]


def bank_channels(bank: int) -> range:
    return range(bank * BANK_SPACING, bank * BANK_SPACING + BANK_OUTPUTS)


@lru_cache(maxsize=8192)
def place_of(channel: int) -> Place | None:
    """The location of a bank's channel, or None for any other channel."""
    bank, number = divmod(channel % BOARD_SPACING, BANK_SPACING)
    if bank not in BANKS or number >= BANK_OUTPUTS:
        return None
    return Place(bank, *divmod(number, REGISTER_OUTPUTS))


@lru_cache(maxsize=8192)
def pin_channels(channel: int) -> range:
    """The direct channels whose pins a channel needs: its own, or all of its bank's."""
    place = place_of(channel)
    pin = channel % BOARD_SPACING
    return bank_pins(place.bank) if place else range(pin, pin + 1)


def pin_role(pin: int) -> str:
    """What the pin of a direct channel does when a bank has it."""
    index = pin % BANK_PINS
    return {CLOCK_PIN: "clock", LATCH_PIN: "latch"}.get(index) or f"data {index - LINE_PINS[0] + 1}"
