"""One rig on several boards: its rate, the boards' skew, and what it costs the host."""

import gc
import time
import tracemalloc
from collections.abc import Iterator

import numpy as np
import pytest

from icestrand.gateware.spec.protocol import Geometry, Opcode
from icestrand.host import Controller
from icestrand.host.links.model import BoardModel
from support.rates import run
from support.several import DriftingBoard, banked_boards, several
from tests.host.links.ft2232h import FT2232H, plug_in

from .host import discarding, median_show, random_frames

KEYS = "gamma = 2.2\nmax_amps = 400"  # random frames draw far more, so each is dimmed
DRIFT_FRAMES, USB_FRAMES = 10_000, 300
ROUNDS, ROUND_FRAMES = 10, 50
FIFO_SECONDS = 4096 * 8 / 30e6  # a write returns when its end is in the chip's buffer
READ_SECONDS = 1e-3


class _TimedChip(FT2232H):
    """Takes a real transfer's time, in front of the protocol's model."""

    cdone = True

    def __init__(self, number: int, geometry: Geometry) -> None:
        super().__init__(None, f"board{number}", 5 + number)
        self._model, self._sent_at, self._free_at = BoardModel(geometry), 0.0, 0.0
        self.commits: list[float] = []

    def _set_pins(self, levels: int, direction: int) -> None:
        self.levels, self.direction = levels, direction

    def _shift(self, data: bytes, duplex: bool) -> None:
        seconds = len(data) * 8 * (self.divisor + 1) / 30e6
        self._free_at = max(self._free_at, self._sent_at) + seconds
        if duplex:
            self._reply += bytes(2) + self._model.status(self._free_at)
        else:
            self._model.command(data, self._free_at)
            self.commits += [self._free_at] * (data[0] == Opcode.COMMIT)

    def write(self, data: bytes) -> None:
        """A real chip takes no CPU time, so this one works while the host's threads wait."""
        self._sent_at = time.monotonic()
        _sleep_until(self._sent_at + (len(data) * 8 / 30e6 - FIFO_SECONDS) / 2)
        super().write(data)
        _sleep_until(self._free_at - FIFO_SECONDS)

    def read(self) -> bytes:
        _sleep_until(self._free_at + READ_SECONDS)
        return super().read()


def _sleep_until(end: float) -> None:
    if (seconds := end - time.monotonic()) > 0:
        time.sleep(seconds)


def _over_pyftdi(count: int, pictures: int) -> np.ndarray:
    """The time of each commit on each board, when so many pictures take turns."""
    rig = banked_boards(count, top=KEYS, link=lambda n: f"ftdi://ftdi:2232h:board{n}/1")
    chips = [_TimedChip(n, board.variant.geometry) for n, board in enumerate(rig.boards)]
    with pytest.MonkeyPatch.context() as patch:
        plug_in(patch, *chips)
        with Controller(rig) as leds:
            frames = random_frames(pictures, rig.frame_bytes)
            for number in range(USB_FRAMES):
                leds.frame[:] = frames[number % pictures]
                leds.show()
    return np.array([chip.commits for chip in chips])


def _skews() -> np.ndarray:
    boards = [DriftingBoard(ppm, read_latency=1e-3) for ppm in (-50, 50)]
    with Controller(several([40], [2]), boards) as leds:
        for _ in range(DRIFT_FRAMES):
            leds.show()
    return np.ptp([board.starts() for board in boards], axis=0)


def _open(count: int) -> Controller:
    return discarding(banked_boards(count, top=KEYS))


def _seconds(count: int) -> tuple[float, float]:
    """The time to load the rig and open its boards, and the median time of a frame."""
    started = time.perf_counter()
    with _open(count) as leds:
        opening = time.perf_counter() - started
        return opening, median_show(leds, len(leds.frame), np.asarray, ROUND_FRAMES)


def _peak_bytes(count: int) -> int:
    gc.collect()
    tracemalloc.start()
    with _open(count) as leds:
        leds.show()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _costs() -> Iterator[tuple[str, str, str]]:
    # In turns, since a machine's speed drifts.
    times = np.median([[_seconds(4), _seconds(16)] for _ in range(ROUNDS)], axis=0)
    four, sixteen = np.column_stack([times, [_peak_bytes(4), _peak_bytes(16)]])
    yield "Host time for 4 × 144 × 256 pixels", f"{1000 * four[1]:.1f} ms", "8 ms"
    names, units = ("start", "frame", "memory"), ((1, "s"), (1e3, "ms"), (1e-6, "MB"))
    for what, few, many, (scale, unit) in zip(names, four, sixteen, units, strict=True):
        text = f"{scale * many:.1f} against {scale * few:.1f} {unit}, {many / few:.2f} times"
        yield f"16 boards against 4: {what}", text, "4 times"


def _usb_rates() -> Iterator[tuple[str, str, str]]:
    # When current moves between boards at a shared limit, those that dim are committed first.
    for what, pictures in (("a still picture", 1), ("current moving between boards", 20)):
        alone, together = _over_pyftdi(1, pictures), _over_pyftdi(4, pictures)
        one_fps, four_fps = (1 / np.diff(commits[0]).mean() for commits in (alone, together))
        text = f"{four_fps:.1f} against {one_fps:.1f} frames/s, {four_fps / one_fps:.1%}"
        yield f"Real pyftdi, 4 boards against 1, {what}", text, "90%"
        spread = 1000 * np.ptp(together, axis=0)
        text = f"median {np.median(spread):.2f} ms, worst {spread.max():.2f} ms"
        yield "Their skew", text, "2 ms"


def measure() -> Iterator[tuple[str, str, str]]:
    yield from _costs()
    yield from _usb_rates()
    rate = run(banked_boards(4), frames=4, untimed=1)
    yield "4 × 144 × 256 pixels, at the pins", str(rate).replace(", ", "; ", 1), "32 frames/s"
    skews = 1e6 * _skews()
    first, last = skews[1:1001].max(), skews[-1000:].max()
    text = f"{first:.1f} µs in the first thousand, {last:.1f} in the last, worst {skews.max():.1f}"
    yield f"Skew over {DRIFT_FRAMES:,} frames at 100 ppm", text, "2 ms"
