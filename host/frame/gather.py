"""A fixed gather of bytes, done in blocks that stay in the processor's cache."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# A multiple of every pixel's size and of the usual strides, so that a regular table repeats.
_BLOCK_SIZE = 2**8 * 3**3 * 5


def blocks(size: int) -> list[slice]:
    """The cache-sized parts of an array of this length."""
    return [slice(at, min(at + _BLOCK_SIZE, size)) for at in range(0, size, _BLOCK_SIZE)]


class Gather:
    """`source[indices]`, for indices that are known ahead and all in range.

    An index is eight times the size of the byte that it moves, so blocks whose indices differ only
    by an offset share them. Like strips then need one block's worth, however many there are.
    """

    def __init__(self, indices: NDArray[np.integer[Any]]) -> None:
        self._size = len(indices)
        self._blocks = []
        tables: dict[bytes, NDArray[np.intp]] = {}
        for block in blocks(self._size):
            offset = int(indices[block].min())
            relative = indices[block].astype(np.intp) - offset
            self._blocks.append((block, offset, tables.setdefault(relative.tobytes(), relative)))

    def __call__(self, source: NDArray[np.uint8]) -> NDArray[np.uint8]:
        """A new array."""
        out = np.empty(self._size, np.uint8)
        for block, offset, table in self._blocks:
            # "clip" spares NumPy a copy of the output.
            source[offset:].take(table, out=out[block], mode="clip")
        return out
