"""The host's own work: from an array to finished SPI transactions."""

import statistics
import time
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from icestrand.host import Controller, Rig
from support.discard import DiscardLink
from support.rates import mixed_rig

FRAMES = 500


def segmented_rig() -> Rig:
    """24 strips of 1,024 pixels in 500 segments, which differ in all that a segment can."""
    lines = ['board = "icebreaker"\nchip = "WS2812B-V5"\ndither = true\nmax_amps = 60']
    lines += [f'[[supply]]\nname = "{n}"\nmax_amps = 20' for n in range(4)]
    n = 0
    for channel in range(24):
        lines.append(f"[[strip]]\nchannel = {channel}")
        for pixels in map(len, np.array_split(range(1024), 21 if channel < 20 else 20)):
            n += 1
            lines += [
                f"[[strip.segment]]\npixels = {pixels}\nstart_channel = {1 + n * 37 % 500 * 160}",
                f'supply = "{n % 4}"\nmax_amps = 0.5\nmilliamps = {10 + n % 7}',
                f"gamma = {2 + n % 5 / 10}\nbrightness = {1 - n % 7 / 20}",
                f"skip = {n % 2}\nreverse = {n % 2}\nzigzag = {n % 3 * 8}",
                'chip = "SK6812-RGBW"\ninput = "RGB"' if n % 10 == 0 else 'order = "RGB"' * (n % 2),
            ]
    return Rig.parse("\n".join(lines))


ToRaw = Callable[[NDArray[np.uint8]], NDArray[np.uint8]]


def random_frames(count: int, size: int) -> NDArray[np.uint8]:
    return np.random.default_rng(0).integers(0, 256, (count, size), np.uint8)


def discarding(rig: Rig) -> Controller:
    return Controller(rig, [DiscardLink(board) for board in rig.boards])


def median_show(leds: Controller, size: int, to_raw: ToRaw, count: int = FRAMES) -> float:
    """The median time to fill `frame` from random data and show it."""
    frames, times = random_frames(20, size), []
    for number in range(count):
        started = time.perf_counter()
        leds.frame[:] = to_raw(frames[number % len(frames)])
        leds.show()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def show_seconds(rig: Rig, size: int, to_raw: ToRaw) -> tuple[float, float]:
    """The median time of a `show()`, and the time of a frame on the board."""
    with discarding(rig) as leds:
        return median_show(leds, size, to_raw), leds.frame_seconds


def _timed(rig: Rig, size: int, to_raw: ToRaw) -> str:
    seconds, frame_seconds = show_seconds(rig, size, to_raw)
    return f"{1000 * seconds:.2f} ms, {frame_seconds / seconds:.0f} times the wire"


def measure() -> Iterator[tuple[str, str, str]]:
    for what, keys in (
        ("gamma and a power limit", "gamma = 2.2\nmax_amps = 60"),
        ("dithering too", "gamma = 2.2\nmax_amps = 60\ndither = true"),
    ):
        rig = mixed_rig([1024] * 24, top=keys)  # random frames draw far more, so each is dimmed
        yield f"24,576 pixels with {what}", _timed(rig, rig.frame_bytes, np.asarray), "20 times"
    rig = segmented_rig()
    channels = max(segment.last_channel for segment in rig.segments)
    found = rig.patch.find([range(channels)])
    measured = _timed(rig, channels, lambda frame: rig.patch.to_raw(frame.take(found)))
    yield f"{rig.logical_pixels:,} pixels in {len(rig.segments)} segments", measured, "20 times"
