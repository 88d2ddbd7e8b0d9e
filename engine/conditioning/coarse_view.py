"""What data are told of the pyramid's coarser levels. Importing this loads no Numba."""

from typing import Any, NamedTuple

from ..arrays import Floats


class CoarseView(NamedTuple):
    """A coarser level of the pyramid, as data need it to reduce themselves."""

    spreading: Any  # sparse: from its cells to those of the next finer level
    image: Floats  # its training image, spread over the finest cells
    detail: float  # how far the next finer image deviates from it
