"""The heights of a volume's layers, which a run's GeoTIFFs and a text grid's copy carry as tags."""

import re
from typing import Any

from qgis.core import QgsRasterLayer

from ...engine.files.formats.text import parse_number

DEFAULTS = {"bottom": ("Z_ORIGIN", 0.0), "thickness": ("Z_CELL", 1.0)}


def is_volume(layer: Any) -> bool:
    """Return whether a layer is a raster whose bands are tagged as a volume's layers."""
    is_raster = isinstance(layer, QgsRasterLayer) and layer.isValid()
    return is_raster and f"{DEFAULTS['thickness'][0]}=" in layer.dataProvider().htmlMetadata()


def depth_of(layer: Any) -> dict[str, float]:
    """Return a raster layer's ``bottom`` and ``thickness``, by default 0 and 1."""
    usable = layer is not None and layer.isValid()
    about = layer.dataProvider().htmlMetadata() if usable else ""  # QGIS's only way to the tags
    depth = {}
    for key, (tag, default) in DEFAULTS.items():
        found = re.search(rf"\b{tag}=([-+.e\d]+)", about)
        value = parse_number(found[1]) if found else None
        depth[key] = default if value is None else value
    return depth
