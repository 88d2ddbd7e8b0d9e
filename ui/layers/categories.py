"""The categories of a training image, read from its layer as the engine will read them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from qgis.core import Qgis, QgsRectangle

from ...engine.arrays import Floats
from ...engine.files.formats.missing import without_codes
from ...engine.files.reading.layer_options import in_ranges
from ...engine.job.variable import MOST_CATEGORIES
from .engine_view import engine_view
from .raster_sources import nodata_rule

STRIP_CELLS = 250_000


def distinct_values(layer: Any, band: int | None, glance: bool = False) -> Floats:
    """Return the different values in a band, or in all bands, until they are too many for codes.

    A glance stops at the first strip of rows that has any, so that it is quick on any raster.
    """
    found = np.zeros(0)
    if not layer.isValid() or layer.providerType() != "gdal":  # a run refuses it by name
        return found
    if not band and (view := engine_view(layer)) is not None:
        return np.unique(view.values[~np.isnan(view.values)])
    for number in [band] if band else range(1, layer.bandCount() + 1):
        rule = nodata_rule(layer.dataProvider(), number)
        for values in _strips(layer.dataProvider(), number):
            found = np.union1d(found, values[~in_ranges(values, rule)])
            found = without_codes(found, None if rule["own"] else [], "", [])
            found = found[~np.isnan(found)]
            if len(found) > (0 if glance else MOST_CATEGORIES):
                return found
    return found


def _strips(provider: Any, band: int) -> Iterator[Floats]:
    extent, columns, rows = provider.extent(), provider.xSize(), provider.ySize()
    height = max(STRIP_CELLS // max(columns, 1), 1)
    for first in range(0, rows, height):
        last = min(first + height, rows)
        north, south = (extent.yMaximum() - extent.height() * row / rows for row in (first, last))
        strip = QgsRectangle(extent.xMinimum(), south, extent.xMaximum(), north)
        block = provider.block(band, strip, columns, last - first)
        if block.isValid() and block.convert(Qgis.DataType.Float64):
            values = np.unique(np.frombuffer(bytes(block.data())))
            own = [block.noDataValue()] * block.hasNoDataValue()
            yield without_codes(values, own, "", [])
