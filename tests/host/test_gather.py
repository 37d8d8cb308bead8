"""Work that is done in blocks, on arrays of several blocks."""

import tracemalloc

import numpy as np
import pytest

from icestrand.host import Rig
from icestrand.host.colour.encoder import Encoder
from icestrand.host.frame.gather import Gather, blocks

RANDOM = np.random.default_rng(0)
BLOCK = blocks(10**6)[0].stop


def swapped_pixels(count):
    return np.arange(3 * count).reshape(-1, 3)[:, [1, 0, 2]].ravel()


@pytest.mark.parametrize("size", [0, 1, BLOCK - 1, BLOCK, BLOCK + 1, 3 * BLOCK + 5])
@pytest.mark.parametrize("kind", ["random", "regular", "one odd"])
def test_a_gather_is_indexing(size, kind):
    source = RANDOM.integers(0, 256, 4 * BLOCK, np.uint8)
    indices = swapped_pixels(len(source) // 3)[:size]
    if kind == "random":
        indices = RANDOM.integers(0, len(source), size)
    elif kind == "one odd":
        indices[size // 2 :][:1] += 7
    assert np.array_equal(Gather(indices)(source), source[indices])


def test_like_blocks_share_their_indices():
    indices = swapped_pixels(10 * BLOCK)
    tracemalloc.start()
    gather = Gather(indices)
    kept = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert kept < 2 * 8 * BLOCK and len(gather(np.zeros(len(indices), np.uint8))) == len(indices)


@pytest.mark.parametrize("limits", [[None] * 3, [20, 20, 20], [10, None, 30]])
@pytest.mark.parametrize("dither", ["false", "true"])
def test_every_block_gets_its_strips_own_curve_and_limit(limits, dither):
    gammas, pixels = (1.0, 2.2, 2.8), BLOCK // 3 + 100
    strips = (
        f"[[strip]]\nchannel = {n}\ngamma = {gamma}\n" + f"max_amps = {limit}\n" * bool(limit)
        for n, (gamma, limit) in enumerate(zip(gammas, limits, strict=True))
    )
    top = f'chip = "WS2813E"\npixels = {pixels}\nmilliamps = 20\nidle_milliamps = 0\n'
    rig = Rig.parse(f'board = "icebreaker"\n{top}dither = {dither}\n' + "".join(strips))
    raw = RANDOM.integers(0, 256, (3, pixels, 3), np.uint8)
    encoder = Encoder(rig)
    shown = np.mean([encoder.encode(raw.ravel()) for _ in range(32)], axis=0).reshape(raw.shape)
    for values, found, gamma, limit in zip(raw, shown, gammas, limits, strict=True):
        levels = 255 * (values[:, [1, 0, 2]] / 255) ** gamma
        if limit:  # which rounds down
            assert np.abs(levels * limit / (levels.sum() / 255 * 0.02) - 0.5 - found).max() < 0.75
        else:
            assert np.abs(levels - found).max() < (0.1 if dither == "true" else 0.501)
