"""Keeping simulated values whole, or exact in 32 bits, where the training image's are."""

import numpy as np

from ...arrays import Floats


class Precision:
    """What the distinct values of an image, and the hard data, have in common."""

    def __init__(self, values: Floats, hard: Floats) -> None:
        self.is_whole = bool((values == np.rint(values)).all()) and len(values) > 1
        with np.errstate(over="ignore"):
            exact = np.concatenate([values, hard])
            self._is_single = bool((exact.astype(np.float32) == exact).all())

    def whole(self, values: Floats, least: Floats, most: Floats) -> tuple[Floats, Floats, Floats]:
        """Return values within their bounds, and those. All are whole where they should and can."""
        if self.is_whole:
            has_room = np.ceil(least) <= np.floor(most)
            least, most = np.where(has_room, [np.ceil(least), np.floor(most)], [least, most])
        return np.clip(np.rint(values) if self.is_whole else values, least, most), least, most

    def single(self, values: Floats, least: Floats, most: Floats) -> Floats:
        """Return values that float32 holds if it should, rounded to the inside of their bounds."""
        if not self._is_single:
            return values
        single = values.astype(np.float32)
        single = np.where(single < least, np.nextafter(single, np.float32(np.inf)), single)
        single = np.where(single > most, np.nextafter(single, np.float32(-np.inf)), single)
        return np.clip(single.astype(np.float64), least, most)
