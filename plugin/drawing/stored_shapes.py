"""Drawn shapes live in memory layers, which QGIS saves without their features.

So each such layer keeps a copy of them in a custom property, which is saved with the project.
"""

import json
from typing import Any

from qgis.core import QgsFeature, QgsGeometry
from qgis.PyQt.QtCore import QObject

from ...ui.layers.legend_order import ROLE
from .attributes import plain

SHAPES = "terraloom/shapes"


class ShapeKeeper(QObject):
    """Restores the drawn layers of a project as it opens, and keeps their copies current."""

    def __init__(self, project: Any) -> None:
        super().__init__()
        self._project = project
        project.layersAdded.connect(self._adopt)
        project.writeProject.connect(self._commit)
        self._adopt(project.mapLayers().values())

    def close(self) -> None:
        self._project.layersAdded.disconnect(self._adopt)
        self._project.writeProject.disconnect(self._commit)
        self.deleteLater()

    def _adopt(self, layers: Any) -> None:
        for layer in layers:
            if _is_drawn(layer):
                if not layer.isEditable():
                    _restore(layer)
                for signal in (layer.layerModified, layer.editingStopped):
                    signal.connect(self._store)
                layer.layerModified.connect(layer.triggerRepaint)  # undo alone leaves the label
                layer.setCustomProperty("skipMemoryLayersCheck", 1)

    def _commit(self) -> None:
        """Save the drawn layers' edits with the project, or QGIS warns that they would be lost."""
        for layer in self._project.mapLayers().values():
            if _is_drawn(layer) and layer.isModified():
                layer.commitChanges(stopEditing=False)

    def _store(self) -> None:
        layer = self.sender()
        if layer.subsetString():  # it hides features, and QGIS allows no edits under it
            return
        names = layer.fields().names()
        shapes = [
            {
                "wkt": feature.geometry().asWkt(),
                "attributes": dict(zip(names, map(plain, feature.attributes()), strict=True)),
            }
            for feature in features_in_order(layer)
        ]
        layer.setCustomProperty(SHAPES, json.dumps(shapes))
        self._project.setDirty(True)


def put_shapes(layer: Any, shapes: list[dict[str, Any]]) -> None:
    """Fill an empty memory layer, and store the copy that a project keeps."""
    layer.setCustomProperty(SHAPES, json.dumps(shapes))
    _restore(layer)


def features_in_order(layer: Any) -> list[Any]:
    """Return a layer's features, with unsaved ones last, where saving them will put them."""
    return sorted(layer.getFeatures(), key=lambda feature: max(-feature.id(), 0))


def _is_drawn(layer: Any) -> bool:
    return bool(layer.customProperty(ROLE)) and layer.providerType() == "memory"


def _restore(layer: Any) -> None:
    features = []
    for shape in json.loads(layer.customProperty(SHAPES) or "[]"):
        features.append(feature := QgsFeature(layer.fields()))
        feature.setGeometry(QgsGeometry.fromWkt(shape["wkt"]))
        feature.setAttributes([shape["attributes"].get(name) for name in layer.fields().names()])
    provider, subset = layer.dataProvider(), layer.subsetString()
    provider.setSubsetString("")
    if not provider.featureCount():
        provider.addFeatures(features)
    provider.setSubsetString(subset)
    layer.updateExtents()
