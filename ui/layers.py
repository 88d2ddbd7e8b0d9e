"""Opening layers without QGIS asking for a CRS. One that has none is in the grid's."""

from pathlib import Path

from qgis.core import QgsRasterLayer, QgsVectorLayer


def raster_layer(source: Path | str, title: str, default_style: bool = True) -> QgsRasterLayer:
    options = QgsRasterLayer.LayerOptions(loadDefaultStyle=default_style)
    options.skipCrsValidation = True
    return QgsRasterLayer(str(source), title, "gdal", options)


def vector_layer(source: Path | str, title: str, provider: str = "ogr") -> QgsVectorLayer:
    options = QgsVectorLayer.LayerOptions()
    options.skipCrsValidation = True
    return QgsVectorLayer(str(source), title, provider, options)
