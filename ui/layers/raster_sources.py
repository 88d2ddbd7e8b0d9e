"""What a raster layer's source and settings mean to GDAL, and so to the engine."""

import math
from typing import Any

from qgis.core import Qgis, QgsProviderRegistry, QgsRasterRange

from ...engine.files.reading.layer_options import NodataRule

STEP, SMALLEST = 2.0**-23, 1e-30  # that reach the next 32-bit float, from any number


def gdal_source(layer: Any) -> tuple[str, dict[str, str]]:
    """Return the name by which GDAL opens a layer, and the options with which it does."""
    registry = QgsProviderRegistry.instance()
    parts = registry.decodeUri("gdal", layer.source())
    if not (options := parts.pop("openOptions", None)):
        return layer.source(), {}
    return registry.encodeUri("gdal", parts), dict(text.partition("=")[::2] for text in options)


def nodata_rules(layer: Any) -> list[NodataRule]:
    """Return the rule of each band, or none if the user has left them all as the file has them."""
    rules = [nodata_rule(layer.dataProvider(), band + 1) for band in range(layer.bandCount())]
    return rules if any(rule["ranges"] or not rule["own"] for rule in rules) else []


def nodata_rule(provider: Any, band: int) -> NodataRule:
    """Return what the Transparency page of a layer's properties sets as missing in one band."""
    return NodataRule(
        own=provider.useSourceNoDataValue(band) or not provider.sourceHasNoDataValue(band),
        ranges=[_ends(extra) for extra in provider.userNoDataValues(band)],
        single=provider.dataType(band) == Qgis.DataType.Float32,
    )


def _ends(extra: Any) -> list[float]:
    """Return the least and greatest value in a range, whose ends may be open or absent."""
    kinds, least, greatest = QgsRasterRange.BoundsType, extra.min(), extra.max()
    if extra.bounds() in (kinds.IncludeMax, kinds.Exclusive):
        least += STEP * max(abs(least), SMALLEST)
    if extra.bounds() in (kinds.IncludeMin, kinds.Exclusive):
        greatest -= STEP * max(abs(greatest), SMALLEST)
    return [
        -math.inf if math.isnan(least) else least,
        math.inf if math.isnan(greatest) else greatest,
    ]
