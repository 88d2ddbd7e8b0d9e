"""The kinds of layer that a box may offer, in the same terms from QGIS 3.22 to QGIS 4."""

from typing import Any

from qgis.core import Qgis, QgsMapLayerProxyModel, QgsRasterLayer, QgsWkbTypes

Filter: Any = getattr(Qgis, "LayerFilter", None) or QgsMapLayerProxyModel.Filter
Filters: Any = getattr(Qgis, "LayerFilters", None) or QgsMapLayerProxyModel.Filters
RASTERS = Filter.RasterLayer
SHAPES = Filter.PointLayer | Filter.LineLayer | Filter.PolygonLayer
AREAS = Filter.PolygonLayer | Filter.RasterLayer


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
