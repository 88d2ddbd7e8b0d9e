"""Options that a QGIS layer gives its source, and that a job file has no key for."""

from typing import TypedDict

import numpy as np

from ...arrays import Booleans, Floats

OPEN_OPTIONS = "open_options"  # GDAL's, by their names
NODATA_RULES = "nodata_rules"  # a ``NodataRule`` for each band of the file


class NodataRule(TypedDict):
    """What the user has set as missing in one band. It is plain data, to be sent as JSON.

    Attributes:
        own: whether the file's own nodata value counts.
        ranges: the least and greatest value of each further range, both included, after any
            scale and offset.
        single: whether QGIS holds the band's values as 32-bit floats.
    """

    own: bool
    ranges: list[list[float]]
    single: bool


def in_ranges(values: Floats, rule: NodataRule) -> Booleans:
    """Return which values lie in a rule's ranges, at the precision at which QGIS shows them."""
    precision = np.float32 if rule["single"] else np.float64
    found = np.zeros(values.shape, np.bool_)
    with np.errstate(over="ignore"):
        shown = values.astype(precision)
        for least, greatest in rule["ranges"]:
            found |= (precision(least) <= shown) & (shown <= precision(greatest))
    return found
