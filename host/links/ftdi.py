"""A link through an FTDI chip's MPSSE, such as the FT2232H that some boards carry.

pyftdi finds the chip and moves the bytes, but the commands are made here. Its `SpiController`
changes the clock with a USB round trip and a purge of the chip's buffer, which would stall every
status read and could drop a write that is still queued.
"""

import errno
import math
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

from pyftdi.ftdi import Ftdi
from pyftdi.usbtools import UsbTools, UsbToolsError
from usb.core import USBError
from usb.util import claim_interface

from ...common.errors import InputError, LinkError
from ..rig import BoardRig
from .base import Address, SpiLink

DEFAULT_URL = "ftdi://ftdi:2232h/1"

# ADBUS bits. The flash's chip select (4) and CRESET (7) stay inputs, so their pull-ups hold them.
_SCK, _MOSI, _CS, _CDONE = 0x01, 0x02, 0x08, 0x40
_SELECT = bytes([Ftdi.SET_BITS_LOW, 0, _SCK | _MOSI | _CS])
_DESELECT = bytes([Ftdi.SET_BITS_LOW, _CS, _SCK | _MOSI | _CS])
_LET_GO = bytes([Ftdi.SET_BITS_LOW, _CS, 0])
_READ_PINS = bytes([Ftdi.GET_BITS_LOW, Ftdi.SEND_IMMEDIATE])

# The chip's buffer lasts a millisecond, so with pyftdi's own 4096 any late thread stalls the link.
# At the slowest clock this takes 2.6 s, of the 5 that pyftdi allows.
_USB_WRITE_BYTES = 32 * 1024
_LATENCY_MS = 1
_EMPTY_READS = 500  # each takes the latency, so a reply may be half a second late
_LOAD_SECONDS = 1.0  # the FPGA loads from flash in a fraction of this

# pyusb raises ValueError for a device that it may not open, and NotImplementedError for no driver.
_USB_ERRORS = (OSError, ValueError, NotImplementedError, UsbToolsError)
_URL_FORM = f"write one like {DEFAULT_URL} or ftdi://ftdi:2232h:SERIAL/1"


class FtdiLink(SpiLink):
    """SPI on ADBUS0 to 3 of the chip at `url`. After any failure it is closed until `reopen`."""

    advice = "try another USB cable and port, and take anything else off the board's SPI pins"
    example = '"ftdi://ftdi:2232h:SERIAL/1"'

    def __init__(self, url: str = DEFAULT_URL) -> None:
        self.name = "ftdi" if url == DEFAULT_URL else url
        parts = _url_parts(url)
        # Only a serial number's letter case matters.
        self._url = f"ftdi://{parts[1]}{parts[2] or ''}".lower() + parts[3]
        self._ftdi: Ftdi | None = None
        self.reopen()

    @classmethod
    def open(cls, name: str, rig: BoardRig) -> "FtdiLink":
        return cls() if name.lower() == "ftdi" else cls(name)

    @classmethod
    def addresses(cls, rig: BoardRig) -> list[Address]:
        name = (rig.link or "").strip()
        parts = _url_parts(DEFAULT_URL if name.lower() == "ftdi" else name)
        product = (parts[2] or ":")[1:].lower()
        locator, port = parts[3].removeprefix(":").split("/")
        place = None
        with suppress(ValueError):
            place = tuple(int(number, 16) for number in locator.split(":") if ":" in locator)
        known = Ftdi.PRODUCT_IDS[Ftdi.FTDI_VENDOR].get(product)
        return [("ftdi", known, port, place or None, None if place else locator or None)]

    @classmethod
    def attached(cls) -> list[str]:
        try:
            chips = [chip for chip, _ in Ftdi.list_devices()]
        except _USB_ERRORS:
            return []
        serials = [chip.sn for chip in chips]
        if all(serials) and len(set(serials)) == len(serials):
            return sorted(f"ftdi://ftdi::{serial}/1" for serial in serials)
        return sorted(f"ftdi://::{chip.bus:x}:{chip.address:x}/1" for chip in chips)

    @classmethod
    def reachable(cls, hz: float) -> float:
        return float(Ftdi.BUS_CLOCK_HIGH / _divisor(hz))

    def reopen(self) -> None:
        self.close()
        UsbTools.flush_cache()  # a board that was plugged in again has a new address
        self._ftdi = Ftdi()
        with self._chip() as ftdi:
            device, port = _claim(self._url)
            # All pins stay inputs while the FPGA may be reading its flash over the same wires.
            ftdi.open_mpsse_from_device(device, port, direction=0, initial=_CS, latency=_LATENCY_MS)
            if not ftdi.is_H_series:
                raise LinkError(
                    f"{self.name}: an {ftdi.ic_name.upper()} is too slow; use an FT2232H or FT232H"
                )
            ftdi.write_data_set_chunksize(_USB_WRITE_BYTES)
            started = self.now()
            while not self._ask(ftdi, _READ_PINS, 1)[0] & _CDONE:
                if self.now() - started > _LOAD_SECONDS / (4 if self.hurried else 1):
                    raise LinkError(
                        f"{self.name}: the FPGA is not configured (CDONE is low); "
                        "run: icestrand flash RIG"
                    )
                self.sleep(_LOAD_SECONDS / 20)
            ftdi.write_data(bytes([Ftdi.DISABLE_CLK_DIV5]) + _DESELECT)

    def write(self, data: bytes) -> None:
        self.write_all([data])

    def write_all(self, commands: Iterable[bytes]) -> None:
        each = (_transaction(Ftdi.WRITE_BYTES_NVE_MSB, data, self.write_hz) for data in commands)
        with self._chip() as ftdi:
            ftdi.write_data(b"".join(islice(each, 1)))  # it goes out while the rest are made
            ftdi.write_data(b"".join(each))

    def exchange(self, data: bytes) -> bytes:
        commands = _transaction(Ftdi.RW_BYTES_PVE_NVE_MSB, data, self.read_hz) + _READ_PINS
        with self._chip() as ftdi:
            reply = self._ask(ftdi, commands, len(data) + 1)
            if not reply[-1] & _CDONE:
                raise LinkError(
                    f"{self.name}: the FPGA was reset (CDONE went low); check the board's power"
                )
            return reply[:-1]

    def close(self) -> None:
        if self._ftdi is not None:
            # The reply comes after the last write has gone out, which closing would cut short.
            with suppress(LinkError), self._chip() as ftdi:
                self._ask(ftdi, _LET_GO + _READ_PINS, 1)
            self._drop()

    def _drop(self) -> None:
        ftdi, self._ftdi = self._ftdi, None
        if ftdi is not None:
            with suppress(*_USB_ERRORS):
                ftdi.close()

    def _ask(self, ftdi: Ftdi, commands: bytes, size: int) -> bytes:
        ftdi.write_data(commands)
        reply = bytes(ftdi.read_data_bytes(size, _EMPTY_READS))
        if len(reply) != size:
            raise LinkError(
                f"{self.name}: a short read, {len(reply)} bytes of {size}; "
                "try another USB cable or port, with no hub"
            )
        return reply

    @contextmanager
    def _chip(self) -> Iterator[Ftdi]:
        if self._ftdi is None:
            raise LinkError(f"{self.name}: the link is closed")
        try:
            yield self._ftdi
        except _USB_ERRORS as error:
            self._drop()
            raise self._explain(error) from error
        except BaseException:
            self._drop()  # a command may be half sent, or a reply unread
            raise

    def _explain(self, error: Exception) -> LinkError | InputError:
        """pyftdi keeps only the text of most errors, so that is what tells them apart."""
        text = str(error)
        if re.search("Invalid (device URL|bus)|not referenced|ID .* not supported", text):
            return InputError(f"{self.name!r} names no FTDI chip; {_URL_FORM}")
        if "No backend" in text:
            advice = (
                "libusb is not installed; "
                "run: sudo apt install libusb-1.0-0 (on macOS: brew install libusb)"
            )
        elif isinstance(error, NotImplementedError):
            advice = "libusb has no driver for the chip; on Windows, give it libusbK with Zadig"
        elif "no langid" in text or f"[Errno {errno.EACCES}]" in text:
            advice = (
                "no permission to open the USB device; "
                "add the udev rules in docs/guides/wiring.md, then plug the board in again"
            )
        elif f"[Errno {errno.EBUSY}]" in text:
            advice = "another program is using the board; stop it first"
        elif "USB devices match" in text:
            found = sorted((chip.bus, chip.address) for chip, _ in Ftdi.list_devices(self._url))
            urls = (f"ftdi://::{bus:x}:{address:x}/1" for bus, address in found)
            advice = f"several boards are plugged in; choose the link {' or '.join(urls)}"
        elif re.search("No USB device|No such device$|Device not found", text):
            advice = "no such board is on USB; plug it in, with a cable that carries data"
        elif re.search("support MPSSE|No such FTDI port", text):
            advice = f"that port cannot do SPI; the usual one is {DEFAULT_URL}"
        else:
            advice = f"the board was unplugged, or USB failed ({text}); check its cable"
        return LinkError(f"{self.name}: {advice}")


def _url_parts(url: str) -> re.Match[str]:
    """The vendor, the product, and the rest: a serial number or bus and address, and the port."""
    parts = re.fullmatch(r"ftdi://([\w.-]*)(:[\w.-]*)?((?::[\w.-]*){0,2}/[1-4])", url, re.I)
    if not parts:
        raise InputError(f"{url!r} is no FTDI URL; {_URL_FORM}")
    return parts


def _claim(url: str) -> tuple[Any, int]:
    """Take the chip's port from the system. pyftdi would reset it first, under whoever has it."""
    identity, port = Ftdi.get_identifiers(url)
    device = UsbTools.get_device(identity)
    try:
        if port > device.get_active_configuration().bNumInterfaces:
            raise ValueError(f"No such FTDI port: {port}")
        # The system's serial driver gives way. Another program does not count as a driver.
        with suppress(NotImplementedError, USBError):
            if device.is_kernel_driver_active(port - 1):
                device.detach_kernel_driver(port - 1)
        claim_interface(device, port - 1)
    except BaseException:
        UsbTools.release_device(device)
        raise
    return device, port


def _divisor(hz: float) -> int:
    """The least that divides the chip's 30 MHz down to `hz`, give or take a rounded figure."""
    return math.ceil(float(Ftdi.BUS_CLOCK_HIGH) / hz * (1 - 1e-9))


def _transaction(opcode: int, data: bytes, hz: float) -> bytes:
    """The commands that move `data` at no more than `hz`, with chip select low."""
    clock = bytes([Ftdi.SET_TCK_DIVISOR]) + (_divisor(hz) - 1).to_bytes(2, "little")
    shift = bytes([opcode]) + (len(data) - 1).to_bytes(2, "little") + data if data else b""
    return clock + _SELECT + shift + _DESELECT
