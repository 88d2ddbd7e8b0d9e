"""The kinds of layer that a box may offer, in the same terms from QGIS 3.22 to QGIS 4."""

from collections.abc import Iterable
from functools import reduce
from operator import or_
from typing import Any

from qgis.core import Qgis, QgsMapLayerProxyModel, QgsRasterLayer, QgsWkbTypes

from ...engine.data.kind import LINES, POINTS, POLYGONS, RASTER, TABLE

Filter: Any = getattr(Qgis, "LayerFilter", None) or QgsMapLayerProxyModel.Filter
Filters: Any = getattr(Qgis, "LayerFilters", None) or QgsMapLayerProxyModel.Filters
RASTERS = Filter.RasterLayer
SHAPES = Filter.PointLayer | Filter.LineLayer | Filter.PolygonLayer
AREAS = Filter.PolygonLayer | Filter.RasterLayer
FILTERS = {
    RASTER: Filter.RasterLayer,
    POINTS: Filter.PointLayer,
    LINES: Filter.LineLayer,
    POLYGONS: Filter.PolygonLayer,
    TABLE: Filter.NoGeometry,
}


def filters_for(takes: Iterable[str]) -> Any:
    """Return the filters that let through the layers which a kind of data ``takes``."""
    return reduce(or_, (FILTERS[word] for word in takes))


def kind_of(layer: Any) -> Any:
    """Return the one filter that lets a raster or vector layer through."""
    if isinstance(layer, QgsRasterLayer):
        return Filter.RasterLayer
    shapes = QgsWkbTypes.GeometryType
    return {
        shapes.PointGeometry: Filter.PointLayer,
        shapes.LineGeometry: Filter.LineLayer,
        shapes.PolygonGeometry: Filter.PolygonLayer,
    }.get(layer.geometryType(), Filter.NoGeometry)
