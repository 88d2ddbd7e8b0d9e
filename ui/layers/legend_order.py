"""Keeping what the user works on in sight, above the rasters that would cover it."""

from collections.abc import Iterable
from typing import Any

from qgis.core import QgsLayerTree, QgsProject, QgsRasterLayer

from .kinds import Filter, kind_of

ROLE = "terraloom/role"  # the property that says what the plugin made a layer for
PAINTED = ("lower", "upper")


def above_rasters() -> int:
    """Return the legend's first place that holds a group, or a raster that is not painted."""
    nodes = QgsProject.instance().layerTreeRoot().children()
    return next((index for index, node in enumerate(nodes) if _covers(node)), len(nodes))


def add_in_order(layer: Any) -> None:
    """Add a layer to the project: shapes on top, and a raster below the shapes that are on top."""
    project = QgsProject.instance()
    project.addMapLayer(layer, False)
    place = above_rasters() if isinstance(layer, QgsRasterLayer) else 0
    project.layerTreeRoot().insertLayer(place, layer)


def lift_above(cover: Any, layers: Iterable[Any]) -> None:
    """Lift points, lines and what is drawn or painted from below a node of the legend.

    Other polygons may be opaque, so they stay, as does whatever the user has put in a group.
    """
    root, marks = QgsProject.instance().layerTreeRoot(), (Filter.PointLayer, Filter.LineLayer)
    wanted = {x.id() for x in layers if kind_of(x) in marks or _is_drawn(x)}
    nodes = root.children()
    for node in nodes[nodes.index(cover) + 1 :] if cover in nodes else ():
        if QgsLayerTree.isLayer(node) and node.layerId() in wanted:
            root.insertChildNode(root.children().index(cover), node.clone())
            root.removeChildNode(node)


def reveal(layer: Any) -> None:
    """Tick a layer, and lift it above the rasters unless the user has put it in a group."""
    root = QgsProject.instance().layerTreeRoot()
    if node := root.findLayer(layer):
        node.setItemVisibilityCheckedParentRecursive(True)
        if node in root.children()[above_rasters() + 1 :]:
            root.insertChildNode(above_rasters(), node.clone())
            root.removeChildNode(node)


def _is_drawn(layer: Any) -> bool:
    role = layer.customProperty(ROLE)
    return role in PAINTED if isinstance(layer, QgsRasterLayer) else bool(role)


def _covers(node: Any) -> bool:
    if not QgsLayerTree.isLayer(node):
        return True
    layer = node.layer()
    return isinstance(layer, QgsRasterLayer) and layer.customProperty(ROLE) not in PAINTED
