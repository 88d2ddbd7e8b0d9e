"""Maps of bounds that the user makes. Each is a GeoTIFF attached to the project."""

from typing import Any, NamedTuple

import numpy as np
from qgis.core import (
    Qgis,
    QgsProject,
    QgsRasterBlock,
    QgsRasterFileWriter,
    QgsRasterProjector,
    QgsRectangle,
)

from ...engine.arrays import Floats
from ...engine.errors import InputError
from ...ui.layers.legend_order import ROLE, above_rasters
from ...ui.layers.loading import raster_layer
from ...ui.translation import tr
from .. import styles

COLOURS = {"lower": ("#9ecae1", "#08519c"), "upper": ("#fdae6b", "#a63603")}
OPACITY = 0.6
MOST_CELLS = 25_000_000  # a map is held whole, on the main thread
DOUBLE = Qgis.DataType.Float64


class MapGrid(NamedTuple):
    """The cells of a map, seen from above."""

    extent: Any
    columns: int
    rows: int
    crs: Any

    def holds(self, layer: Any) -> bool:
        """Return whether a raster has just this grid's cells."""
        own, wanted = (box.toRectF().getCoords() for box in (layer.extent(), self.extent))
        near = np.allclose(own, wanted, rtol=0, atol=1e-3 * self.extent.width() / self.columns)
        return near and (layer.width(), layer.height()) == (self.columns, self.rows)


def map_grid_of(grid: dict[str, Any]) -> MapGrid:
    """Return the cells of a ``[grid]`` table."""
    (west, south), (columns, rows), cell = grid["origin"][:2], grid["size"][:2], grid["cell"]
    if columns * rows > MOST_CELLS:
        advice = tr("Grid: a painted map has at most {:,} cells. Draw bounds as polygons instead.")
        raise InputError(advice.format(MOST_CELLS))
    extent = QgsRectangle(west, south, west + columns * cell[0], south + rows * cell[1])
    return MapGrid(extent, columns, rows, grid["crs"])


def empty_map(key: str, variable: str, map_grid: MapGrid) -> Any:
    """Add a ``lower`` or ``upper`` map that has no bound anywhere to the project."""
    project = QgsProject.instance()
    title = (tr("Lower map: {}") if key == "lower" else tr("Upper map: {}")).format(variable)
    path = project.createAttachedFile(f"{key}.tif")
    provider = QgsRasterFileWriter(path).createOneBandRaster(
        DOUBLE, map_grid.columns, map_grid.rows, map_grid.extent, map_grid.crs
    )
    if provider is not None:
        provider.setNoDataValue(1, np.nan)
    _write(provider, np.full((map_grid.rows, map_grid.columns), np.nan), 0, 0, title)
    layer = raster_layer(path, title, default_style=False)
    layer.setCrs(map_grid.crs)
    layer.setCustomProperty(ROLE, key)
    _colour(layer, np.zeros(1))
    project.addMapLayer(layer, False)
    project.layerTreeRoot().insertLayer(above_rasters(), layer)
    return layer


def values_on(map_grid: MapGrid, layer: Any, band: int = 1) -> Floats:
    """Return a raster's value under the centre of each cell, or NaN."""
    if layer.providerType() != "gdal" or not layer.isValid():
        advice = tr("{}: it has no file of values. Save it as a GeoTIFF, and choose that.")
        raise InputError(advice.format(layer.name()))
    projector = QgsRasterProjector()
    projector.setInput(layer.dataProvider())
    projector.setPrecision(QgsRasterProjector.Precision.Exact)
    projector.setCrs(layer.crs(), map_grid.crs, QgsProject.instance().transformContext())
    block = projector.block(band, map_grid.extent, map_grid.columns, map_grid.rows)
    if not block.isValid() or not block.convert(DOUBLE):
        advice = tr("{}: its values cannot be read. Repair its data source.")
        raise InputError(advice.format(layer.name()))
    values = np.frombuffer(bytes(block.data())).copy()
    if block.hasNoDataValue():
        values[values == block.noDataValue()] = np.nan
    elif block.hasNoData():
        values[[block.isNoData(cell) for cell in range(values.size)]] = np.nan
    return values.reshape(map_grid.rows, map_grid.columns)


def values_of(layer: Any) -> Floats:
    """Return a painted map's own cells."""
    return values_on(MapGrid(layer.extent(), layer.width(), layer.height(), layer.crs()), layer)


def put_values(layer: Any, values: Floats, row: int, column: int) -> None:
    """Overwrite a rectangle of a painted map, from its north-west cell."""
    path, crs = layer.source(), layer.crs()
    # The layer's own provider is shared with the map's threads.
    writable = raster_layer(path, "", default_style=False)
    writable.dataProvider().setEditable(True)
    _write(writable.dataProvider(), values, row, column, layer.name())
    layer.setDataSource(path, layer.name(), "gdal")
    layer.setCrs(crs)
    _colour(layer, values_of(layer))
    layer.dataChanged.emit()
    layer.triggerRepaint()
    QgsProject.instance().setDirty(True)


def _write(provider: Any, values: Floats, row: int, column: int, title: str) -> None:
    block = QgsRasterBlock(DOUBLE, values.shape[1], values.shape[0])
    block.setData(values.tobytes())
    if provider is None or not provider.writeBlock(block, 1, column, row):
        advice = tr("{}: it cannot be written. Check the temporary folder's disk.")
        raise InputError(advice.format(title))
    provider.setEditable(False)


def _colour(layer: Any, values: Floats) -> None:
    if (known := values[~np.isnan(values)]).size:
        opacity = layer.renderer().opacity() if layer.renderer() else OPACITY
        colours = COLOURS[layer.customProperty(ROLE)]
        styles.colour_by_ramp(layer, colours, float(known.min()), float(known.max()))
        layer.renderer().setOpacity(min(opacity, OPACITY))
