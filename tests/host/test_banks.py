"""Strips on banks, from a rig to the LEDs, through the simulated pins and registers."""

import json

import numpy as np
import pytest
from PIL import Image

from icestrand.boards.variants import Variant
from icestrand.common.errors import InputError
from icestrand.gateware.spec.protocol import CLOCK_HZ
from icestrand.host import Controller, Rig
from icestrand.host.frame.layout import FramePlan, forecast
from icestrand.host.links.model import BoardModel
from icestrand.host.sources.patterns import _badge
from support.banks import bank_rig, bank_text, strip
from support.bench import COMMIT, WRITE, Scope, command, grb
from support.outside import wavecheck
from support.pages import code_blocks
from support.rates import banked_rig, link_fps, run
from support.rigged import Rigged
from support.served import eventually, served

RANDOM = np.random.default_rng(3)
SEGMENTS = """[[strip]]
channel = {}
[[strip.segment]]
chip = "WS2811"
pixels = 2
skip = 1
reverse = true
[[strip.segment]]
chip = "SK6812-RGBW"
pixels = 3
max_amps = 0.05
"""


@pytest.fixture
def play(cli, tmp_path):
    """Plays raw frames, and returns what the LEDs showed."""

    def run(text, frames, *options):
        (tmp_path / "rig.toml").write_text(text)
        (tmp_path / "frames.rgb").write_bytes(frames.tobytes())
        files = tmp_path / "rig.toml", tmp_path / "frames.rgb", "--dump", tmp_path / "dump"
        outcome = cli("play", *files, "--link", "sim", *options)
        assert outcome.status == 0, outcome.err
        return [json.loads(line) for line in (tmp_path / "dump").read_text().splitlines()]

    return run


def random_frames(text, count=2):
    return RANDOM.integers(0, 256, (count, bank_rig(text.partition("\n")[2]).frame_bytes), np.uint8)


@pytest.mark.parametrize("mhz", [48, 24])
def test_unequal_strips_get_their_own_bytes_inside_their_datasheets_windows(play, tmp_path, mhz):
    chips = ["WS2812C-2020", "WS2813", "WS2813E"]
    strips = {100 + n: (chips[n % 3], 1 + n * 3 % 5) for n in range(48) if n != 5}
    strips[8] = "WS2815C", 3
    text = bank_text(*(strip(n, *each) for n, each in strips.items()), top=f"shift_mhz = {mhz}")
    frames, vcd, png = random_frames(text), tmp_path / "pins.vcd", tmp_path / "leds.png"
    shown = play(text, frames, "--vcd", vcd, "--render", png)
    judged = wavecheck(vcd, {f"ch{n}": chip for n, (chip, _) in strips.items()})
    ends = np.cumsum([3 * pixels for _, pixels in strips.values()])
    for channel, sent in zip(strips, np.split(frames, ends[:-1], axis=1), strict=True):
        assert judged[f"ch{channel}"]["faults"] == []
        on_wire = [frame["bytes"] for frame in judged[f"ch{channel}"]["frames"]]
        assert on_wire == [grb(frame).hex() for frame in sent]
        assert ["".join(each[str(channel)]) for each in shown] == [f.tobytes().hex() for f in sent]
    with Image.open(png) as picture:
        assert len(picture.convert("RGB").getcolors(1 << 24)) > 100


def test_a_bank_shows_what_direct_channels_show(play, cli, tmp_path):
    def text(channels):
        a, b, c, d, e = channels
        others = strip(b, "WS2816", 2), strip(c, "WS2805", 1, 'order = "RGBWC"')
        inverted = strip(d, "WS2811", 4, "invert = true"), strip(e, "WS2814", 1, "invert = true")
        return bank_text(SEGMENTS.format(a), *others, *inverted)

    direct, banked = text(range(5)), text([100, 107, 103, 140, 147])
    frames = random_frames(direct, 3)
    on_pins, on_bank = play(direct, frames), play(banked, frames, "--vcd", tmp_path / "pins.vcd")
    assert len(on_pins) == 3
    assert [list(each.values()) for each in on_bank] == [list(each.values()) for each in on_pins]
    assert cli("check", tmp_path / "pins.vcd", "--signal", "ch107", "--chip", "WS2816").status == 0


def test_a_backup_channel_carries_a_strip_past_a_dead_first_pixel(play):
    text = bank_text(strip(100, pixels=3, more="backup_channel = 109"), strip(101, pixels=3))
    frames = random_frames(text)
    shown = play(text, frames, "--fault", "100:0:dead@1", "--fault", "101:0:dead@1")
    sent = [[pixel.tobytes().hex() for pixel in frame.reshape(-1, 3)] for frame in frames]
    assert shown[0] == {"100": sent[0][:3], "101": sent[0][3:]}
    assert shown[1]["100"] == ["000000", *sent[1][1:3]]


def test_the_slower_shift_takes_eight_ticks_more_to_its_first_latch():
    def lag(mhz):
        rig = bank_rig(strip(100), strip(8), top=f"shift_mhz = {mhz}")
        with Controller(rig, link := Rigged(rig.variant.geometry)) as leds:
            leds.show()
        return link.scope.edges(100)[0] - link.scope.edges(8)[0]

    assert lag(24) - lag(48) == 8


def test_a_board_that_is_reset_gets_its_picture_back():
    rig = bank_rig(strip(110, pixels=1))
    link = Rigged(rig.variant.geometry)
    with Controller(rig, link, reconnect=True) as leds, pytest.warns(match="board"):
        for value in (1, 2):
            leds[110] = value
            leds.show()
            leds.flush()
            link.power_cycle() if value == 1 else None
    assert link.scope.frames(110)[0] == b"\1\1\1"
    assert link.scope.frames(110)[-1] == b"\2\2\2"


@pytest.mark.parametrize(
    "channel, banks, said",
    [
        (100, (), "channel 100, but the board's bitstream has no bank 1"),
        (200, (1,), "channel 200, but the board's bitstream has no bank 2"),
        (3, (1,), "channel 3, but the board's bitstream gives that pin to bank 1"),
    ],
)
def test_a_bitstream_with_other_banks_is_not_driven(channel, banks, said):
    geometry = Variant.choose("icebreaker", banks=banks).geometry
    with pytest.raises(InputError, match=said):
        FramePlan(bank_rig(strip(channel)).outputs(CLOCK_HZ), geometry, CLOCK_HZ)


def test_a_bank_that_the_rig_leaves_out_stays_quiet():
    link = Rigged(Variant.choose("icebreaker", banks=(1,)).geometry)
    with Controller(bank_rig(strip(8, pixels=1)), link) as leds:
        leds[8] = 9
        leds.show()
    assert link.scope.frames(8) == [b"\x09" * 3]
    assert not any(len(link.scope.edges(channel)) for channel in range(100, 148))


@pytest.mark.parametrize("link", ["sim", "preview"])
def test_info_tells_of_the_banks(cli, tmp_path, link):
    (tmp_path / "rig.toml").write_text(bank_text(strip(100)))
    outcome = cli("info", tmp_path / "rig.toml", "--link", link, "--json")
    facts = json.loads(outcome.out)
    assert (outcome.status, facts["banks"], facts["protocol_version"]) == (0, [1], 2)


@pytest.mark.parametrize("short", [100, 40])
def test_the_preview_plays_a_bank_for_as_long_as_its_longest_strip(short):
    rig = bank_rig(strip(100, "WS2813E", 100), strip(101, "WS2813E", short))
    board, outputs = BoardModel(rig.variant.geometry), rig.outputs(CLOCK_HZ)
    wire = np.zeros(3 * (100 + short), np.uint8)
    data = FramePlan(outputs, rig.variant.geometry, CLOCK_HZ).pack(wire)
    board.command(command(WRITE, 0, 0, data), 0)
    board.command(command(COMMIT, 0, len(data)), 0)
    seconds = 2400 * 1.25e-6 + 282e-6
    assert [board.status(seconds + late)[13] & 1 for late in (0, 20e-6)] == [1, 0]


def test_serve_puts_a_senders_frame_on_a_bank():
    with served(bank_rig(strip(147, pixels=1), strip(100)), link="sim") as site:
        site.leds.link.observers.append(scope := Scope())
        site.show(bytes(range(1, 10)))
        eventually(lambda: site.leds.snapshot().frames_sent, 1)
    assert (scope.frames(147), scope.frames(100)) == ([b"\2\1\3"], [b"\5\4\6\x08\7\x09"])


def test_probe_refuses_a_strip_on_a_bank(cli, tmp_path):
    (tmp_path / "rig.toml").write_text(bank_text(strip(100), top='sense = "PMOD2.1"'))
    outcome = cli("probe", tmp_path / "rig.toml", "--channel", 100, "--link", "sim")
    assert (outcome.status, "move the strip to a direct channel" in outcome.err) == (2, True)


def test_the_pages_rig_loads():
    (text,) = code_blocks("docs/guides/banks.md", "toml")
    assert Rig.parse(text).variant.name == "icebreaker-banks1"


def test_identify_counts_the_bank_in_magenta_and_then_the_output():
    (segment,) = bank_rig(strip(206)).segments
    marks = [
        "".join(c for c, on in zip("RGB", mark, strict=True) if on) for mark in _badge(segment)
    ]
    assert marks == ["R", "G", "B", "", "RB", "RB", "", *["RG"] * 5, "", "RG"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "banks, pixels, share", [(3, 256, 32 / 33.908), (3, 32, 0.9), (1, 256, 0.95)]
)
def test_full_banks_run_near_the_links_limit(banks, pixels, share):
    rig = banked_rig(banks, pixels)
    rate = run(rig, frames=4, untimed=1)
    assert rate.whole
    assert len({output.ticks for output in rig.outputs(CLOCK_HZ)}) == banks
    assert rate.fps >= share * min(link_fps(rig), rate.limit_fps)
    planned = forecast(rig.outputs(CLOCK_HZ), rig.variant.geometry, CLOCK_HZ)
    assert planned.fps == pytest.approx(rate.fps, rel=0.02)


@pytest.mark.slow
def test_unequal_banks_and_direct_strips_share_a_memory_that_holds_one_frame():
    strips = [strip(100 + n, pixels=350 + 7 * n) for n in range(48)]
    rig = bank_rig(*strips, *(strip(8 + n, "WS2815C", 700 - n) for n in range(8)))
    planned = forecast(rig.outputs(CLOCK_HZ), rig.variant.geometry, CLOCK_HZ)
    assert 2 * planned.memory_bytes > rig.variant.geometry.memory_bytes
    rate = run(rig, frames=3, untimed=1)
    assert rate.whole
    assert planned.fps == pytest.approx(rate.fps, rel=0.05)


@pytest.mark.slow
def test_a_bank_is_fed_by_a_serial_port_too():
    assert run(bank_rig(strip(100), strip(147, pixels=5), top='via = "uart"'), frames=2).whole
