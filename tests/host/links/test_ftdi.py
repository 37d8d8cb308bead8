"""The real pyftdi and pyusb, over a stand-in chip that feeds the simulated gateware."""

import math

import pytest

from icestrand.gateware.spec.protocol import READ_HZ, STATUS_REQUEST
from icestrand.host import Controller, IcestrandWarning, InputError, LinkError
from icestrand.host.links import open_link
from icestrand.host.links.ftdi import FtdiLink

from .ft2232h import FT2232H, plug_in


@pytest.fixture
def usb(bench, monkeypatch):
    return plug_in(monkeypatch, FT2232H(bench.board))


@pytest.fixture
def chip(usb):
    return usb.chips[0]


def answers(link):
    return link.exchange(STATUS_REQUEST)[2:6] == b"ICES"


def test_frames_reach_the_pins(bench, chip):
    with Controller(bench.rig, "ftdi") as leds:
        for _ in range(3):
            bench.show_random_frame(leds)
        assert chip.latency_ms == 1
    assert (leds.retries, leds.errors) == (0, {})
    assert chip.clocks == {"write": {30e6}, "duplex": {READ_HZ}}
    assert not chip.claimed and not chip.direction
    bench.assert_all_were_shown()


def test_changing_the_clock_costs_no_usb_transfer(chip):
    link = FtdiLink()
    chip.transfers = 0
    link.write(bytes(100))
    assert answers(link)
    link.write(bytes(100))
    assert chip.transfers == 4


def test_a_frames_commands_go_in_few_usb_transfers(chip):
    link = FtdiLink()
    chip.transfers = 0
    link.write_all([bytes(4096)] * 8)
    assert chip.transfers == 2 and answers(link)


def test_a_reply_may_come_late_and_in_pieces(chip):
    link = FtdiLink()
    chip.empty_reads = 20
    reply = link.exchange(STATUS_REQUEST.ljust(4096, b"\0"))
    assert (len(reply), reply[2:6]) == (4096, b"ICES")


def test_the_bus_is_left_alone_while_the_fpga_loads(bench, chip):
    chip.configured_at = 0.2
    assert answers(FtdiLink())
    assert bench.board.now() >= 0.2
    assert not chip.drove_while_loading


@pytest.mark.parametrize(
    "state, words",
    [
        ({"plugged": False}, "no such board is on USB; plug it in"),
        ({"permitted": False}, "no permission .* udev"),
        ({"busy": True}, "another program"),
        ({"configured_at": math.inf}, "CDONE is low.* icestrand flash"),
        ({"version": 0x0500}, "FT2232[CD] is too slow"),
    ],
)
def test_each_failure_to_open_has_its_message(chip, state, words):
    healthy = {name: getattr(chip, name) for name in state}
    vars(chip).update(state)
    with pytest.raises(LinkError, match=words):
        FtdiLink()
    assert not chip.claimed and not chip.drove_while_loading
    vars(chip).update(healthy)
    assert answers(FtdiLink())


def test_a_chip_that_another_program_is_using_is_not_touched(chip):
    chip.busy = chip.mpsse = True
    chip.direction, chip.latency_ms = 0x0B, 1
    chip.control = lambda request, value: pytest.fail(f"vendor request {request:#x} was sent")
    with pytest.raises(LinkError, match="another program"):
        FtdiLink()
    assert (chip.mpsse, chip.direction, chip.latency_ms) == (True, 0x0B, 1)


@pytest.mark.parametrize(("asked", "made"), [(29e6, 15e6), (10e6, 10e6), (4.3e6, 30e6 / 7)])
def test_the_clock_is_never_over_what_was_asked_for(chip, asked, made):
    link = FtdiLink()
    link.limit_clocks(asked)
    link.write(bytes(4))
    assert answers(link)
    assert link.write_hz == made
    assert chip.clocks == {"write": {made}, "duplex": {min(made, READ_HZ)}}


def test_no_libusb(usb, monkeypatch):
    monkeypatch.setattr("usb.backend.libusb1.get_backend", lambda: None)
    with pytest.raises(LinkError, match=r"libusb is not installed.* apt install"):
        FtdiLink()


def test_one_of_several_boards_is_chosen_by_url(bench, usb):
    other = FT2232H(bench.board, serial="ibXY02", address=0x1B)
    usb.chips.append(other)
    with pytest.raises(LinkError, match=r"several .* ftdi://::1:5/1 or ftdi://::1:1b/1$"):
        FtdiLink()
    for url in ("ftdi://::1:1b/1", "FTDI://FTDI:2232H:ibXY02/1"):
        link = open_link(url, bench.rig)
        assert other.claimed and not usb.chips[0].claimed
        link.close()
    with pytest.raises(LinkError, match="no such board"):
        FtdiLink("ftdi://ftdi:2232h:nobody/1")


@pytest.mark.parametrize(
    "url",
    ["ftdi://", "ftdi:///?", "ftdi://ftdi:2232h", "ftdi://acme:2232h/1", "ftdi://::x:y/1"],
)
def test_a_bad_url_is_bad_input(usb, url):
    with pytest.raises(InputError, match="write one like ftdi://ftdi:2232h/1"):
        FtdiLink(url)


def test_a_short_read_never_shifts_later_replies(chip):
    link = FtdiLink()
    chip.hold_back = 3
    with pytest.raises(LinkError, match="short read"):
        link.exchange(STATUS_REQUEST)
    chip.hold_back = 0
    with pytest.raises(LinkError, match="closed"):
        link.exchange(STATUS_REQUEST)
    link.reopen()
    assert answers(link)


def test_an_fpga_that_reloads_gets_its_bus_back(chip):
    link = FtdiLink()
    chip.configured_at = math.inf
    with pytest.raises(LinkError, match="CDONE went low"):
        link.exchange(STATUS_REQUEST)
    assert not chip.direction


@pytest.mark.parametrize("call", ["write", "exchange"])
def test_unplugging(chip, call):
    link = FtdiLink()
    chip.plugged = False
    with pytest.raises(LinkError, match="unplugged"):
        getattr(link, call)(STATUS_REQUEST)
    with pytest.raises(LinkError, match="no such board"):
        link.reopen()
    chip.reset()
    chip.plugged, chip.address = True, 9
    link.reopen()
    assert answers(link)
    chip.plugged = False
    link.close()
    link.close()


def test_a_show_goes_on_after_the_board_is_plugged_in_again(bench, chip):
    with Controller(bench.rig, "ftdi", reconnect=True) as leds:
        bench.show_random_frame(leds)
        leds.flush()
        bench.board.power_cycle()
        chip.reset()
        chip.address, chip.configured_at = 9, bench.board.now() + 0.1
        with pytest.warns(IcestrandWarning) as warned:
            bench.show_random_frame(leds)
    assert "unplugged" in str(warned[0].message)
    assert not chip.drove_while_loading
    bench.assert_all_were_shown()
