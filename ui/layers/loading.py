"""Opening layers without QGIS asking for a CRS, since a layer with none is in the grid's."""

from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsRasterLayer, QgsVectorLayer


def raster_layer(source: Path | str, title: str, default_style: bool = True) -> QgsRasterLayer:
    options = QgsRasterLayer.LayerOptions(loadDefaultStyle=default_style)
    options.skipCrsValidation = True
    return QgsRasterLayer(str(source), title, "gdal", options)


def vector_layer(source: Path | str, title: str, provider: str = "ogr") -> QgsVectorLayer:
    options = QgsVectorLayer.LayerOptions()
    options.skipCrsValidation = True
    return QgsVectorLayer(str(source), title, provider, options)


def crs_text(crs: Any) -> str | None:
    """Return a coordinate system for the engine, which does not know QGIS's user codes."""
    if not crs.isValid():
        return None
    preferred = QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED
    return str(crs.authid() if crs.authid().startswith("EPSG:") else crs.toWkt(preferred))
