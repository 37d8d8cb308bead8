"""Smooth refreshes of 24 × 64 pixels: their rate at the pins, and the host's time for each."""

import statistics
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from icestrand.host import Controller, Rig
from support.discard import DiscardLink
from support.rates import mixed_rig, refresh_rate

REFRESHES = 2000
KEYS = "smooth = true\ngamma = 2.2\nmax_amps = 10"  # random frames draw more, so each is dimmed


class _Stepped(DiscardLink):
    """Its time stands still unless it is moved, and no thread refreshes it."""

    real_time, time = False, 0.0

    def now(self) -> float:
        return self.time


def _refresh_seconds(rig: Rig) -> list[float]:
    rng, times = np.random.default_rng(0), []
    with Controller(rig, link := _Stepped(rig)) as leds:
        assert link.on_idle
        for number in range(REFRESHES):
            leds.frame[:] = rng.integers(0, 256, rig.frame_bytes)
            link.time += leds.frame_seconds
            started = time.perf_counter()
            leds.show() if number % 11 == 0 else link.on_idle(link.time)
            times.append(time.perf_counter() - started)
        assert link.accepted == REFRESHES
    return times


def measure() -> Iterator[tuple[str, str, str]]:
    rig = mixed_rig([64] * 24, top=KEYS)
    for what, latency in (("", 0.0), (", with 1 ms a read", 1e-3)):
        measured = f"{refresh_rate(rig, read_latency=latency):.0f} refreshes/s"
        yield f"24 × 64 pixels from 40 frames/s{what}", measured, "400"

    # On a thread, as refreshes are: the main one would hand each transfer over, for fear of Ctrl-C.
    with ThreadPoolExecutor() as worker:
        times = worker.submit(_refresh_seconds, rig).result()
    yield "Host time for each, blending", f"{1000 * statistics.median(times):.2f} ms", "0.5 ms"
