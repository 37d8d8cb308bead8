"""Bit-transposes a bank's data, from bytes for each strip to bytes for each data line.

A data line's byte holds one bit for each of its register's eight outputs. The strips' bytes are
copied into eight rows, one for each output, and the bits of each column are transposed in place.
Row n is then a bit plane: it has bit n of every output.
"""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from ...gateware.spec.banks import REGISTER_OUTPUTS
from ..rig.bank_channels import WIDE_BITS, ClockChannel, DataChannel, output_number, span
from ..rig.strip import Output

_NUMBERS = np.arange(256, dtype=np.uint8)
_BLOCK_BYTES = 128  # rows are filled in blocks of this size, which is far faster than by the byte
# For each distance, the bits of a byte that swap with those so many places up, so many rows back.
_SWAPS = {4: 0x0F, 2: 0x33, 1: 0x55}
_EACH_BYTE = 0x0101010101010101


class Transposer:
    """Builds a pool of bytes for each frame; `sources` indexes a channel's in it.

    The pool is the numbers 0 to 255, the wire's bytes, a block of zeros, and the bit planes.
    """

    def __init__(self, outputs: Sequence[Output], channels: Sequence[Output]) -> None:
        *firsts, wire_end = accumulate((o.length for o in outputs), initial=len(_NUMBERS))
        self._firsts = dict(zip((output.channel for output in outputs), firsts, strict=True))
        lines = {c.channel: self._block_starts(c) for c in channels if isinstance(c, DataChannel)}
        *columns, width = accumulate((_BLOCK_BYTES * len(s) for s in lines.values()), initial=0)
        self._columns = dict(zip(lines, columns, strict=True))
        self._planes_at = wire_end + _BLOCK_BYTES + -wire_end % 8
        self._wire, self._width = slice(len(_NUMBERS), wire_end), width
        starts = np.concatenate([np.empty((0, REGISTER_OUTPUTS), np.intp), *lines.values()])
        self._starts = starts.T.ravel().clip(0, wire_end)

    def _block_starts(self, line: DataChannel) -> NDArray[np.intp]:
        """For each of a line's blocks and each output, where its bytes begin in the pool."""
        # Where an output is not sending, its mask makes any byte do.
        origins = np.zeros(REGISTER_OUTPUTS, np.intp)
        for output in line.outputs:
            origins[output_number(output)] = self._firsts[output.channel] - span(output).start
        return np.arange(0, line.length // 8, _BLOCK_BYTES)[:, None] + origins

    def sources(self, channel: Output) -> NDArray[np.intp]:
        """For each of a channel's bytes in a frame, its place in the pool."""
        if isinstance(channel, DataChannel):
            return self._line(channel)
        if isinstance(channel, ClockChannel):
            announced = np.zeros(8 * channel.frame_bytes, bool)
            for byte in channel.changes:
                announced[8 * byte - 1 :][:WIDE_BITS] = True
            return np.packbits(announced).astype(np.intp)
        return self._firsts.get(channel.channel, 0) + np.arange(channel.length)

    def _line(self, line: DataChannel) -> NDArray[np.intp]:
        columns = self._planes_at + self._columns[line.channel] + np.arange(line.length // 8)
        rows = self._width * np.arange(8)[::-1]  # the high bit goes first
        wide = [(byte, bit) for byte in line.changes for bit in range(WIDE_BITS)]
        after = np.array([8 * byte + bit + 1 for byte, bit in wide], np.intp)
        masks = [line.mask(byte) for byte, _ in wide]
        return np.insert(np.add.outer(columns, rows).ravel(), after, masks)

    def pool(self, wire: NDArray[np.uint8]) -> NDArray[np.uint8]:
        """A new pool, for these wire bytes."""
        pool = np.empty(self._planes_at + REGISTER_OUTPUTS * self._width, np.uint8)
        pool[: len(_NUMBERS)], pool[self._wire] = _NUMBERS, wire
        pool[self._wire.stop : self._planes_at] = 0
        if self._width:
            # A block begins at every byte.
            blocks = np.ndarray(self._wire.stop + 1, f"V{_BLOCK_BYTES}", pool, strides=1)
            planes = pool[self._planes_at :]
            planes.view(blocks.dtype)[:] = blocks[self._starts]
            _transpose_bits(planes.view(np.uint64))
        return pool


def _transpose_bits(rows: NDArray[np.uint64]) -> None:
    """Swap bit n of row m with bit m of row n, in every byte of eight rows laid end to end."""
    for distance, bits in _SWAPS.items():
        places, mask = np.uint64(distance), np.uint64(bits * _EACH_BYTE)
        earlier, later = rows.reshape(-1, 2, distance * len(rows) // 8).swapaxes(0, 1)
        differing = (earlier >> places ^ later) & mask
        later ^= differing
        earlier ^= differing << places
