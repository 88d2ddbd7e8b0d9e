"""Keeping what the user works on in sight, above the rasters that would cover it."""

from typing import Any

from qgis.core import QgsLayerTree, QgsProject, QgsRasterLayer

from .drawing.stored_shapes import ROLE

PAINTED = ("lower", "upper")


def above_rasters() -> int:
    """Return the legend's first place that holds a group, or a raster that is not painted."""
    nodes = QgsProject.instance().layerTreeRoot().children()
    return next((index for index, node in enumerate(nodes) if _covers(node)), len(nodes))


def reveal(layer: Any) -> None:
    """Tick a layer, and lift it above the rasters unless the user has put it in a group."""
    root = QgsProject.instance().layerTreeRoot()
    if node := root.findLayer(layer):
        node.setItemVisibilityCheckedParentRecursive(True)
        if node in root.children()[above_rasters() + 1 :]:
            root.insertChildNode(above_rasters(), node.clone())
            root.removeChildNode(node)


def _covers(node: Any) -> bool:
    if not QgsLayerTree.isLayer(node):
        return True
    layer = node.layer()
    return isinstance(layer, QgsRasterLayer) and layer.customProperty(ROLE) not in PAINTED
