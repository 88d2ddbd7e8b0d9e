"""Which cells of a training image lie in each of some sets, as a bit per cell in scan order."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..arrays import Booleans, Integers
from ..jit.compiling import inlined
from . import bits
from .layout import ScanLayout
from .strides import scan_order


class Memberships(NamedTuple):
    """A plane for each set. It holds the scan twice, so that a run may start anywhere.

    A run is the number of a bit, counted over all planes.
    """

    words: Integers
    pitch: int  # bits from one plane to the next


def memberships(layout: ScanLayout, members: Iterable[Booleans]) -> Memberships:
    """Return the planes of some sets, each given as a flat map of the layout's cells."""
    size = layout.values.shape[1]
    order, pitch = scan_order(size, layout.stride), (2 * size // bits.BLOCK + 3) * bits.BLOCK
    planes = [np.packbits(np.resize(own[order], pitch), bitorder="little") for own in members]
    return Memberships(np.concatenate(planes).view("<i8").astype(np.int64), pitch)


@inlined
def word_of(planes: Memberships, run: int, word: int) -> int:
    """Return the bits of 64 candidates, so many words into a run."""
    first = np.uintp((run >> 6) + word)
    return int(bits.joined(planes.words[first + np.uintp(1)], planes.words[first], run & 63))
