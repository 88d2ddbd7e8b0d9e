"""A validation's hidden places on the map, coloured by how far they surprised the realisations."""

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsGraduatedSymbolRenderer,
    QgsMarkerSymbol,
    QgsProject,
    QgsRendererRange,
)

from ...engine.validation.settings import surprise_file
from ...ui.layers.legend_order import ROLE, add_in_order
from ...ui.layers.loading import vector_layer
from ...ui.translation import tr

SURPRISE = "surprise"  # the layers' role, and the field that colours them
CLASSES = {  # the limits, the label, the colour, and the size in millimetres
    "continuous": (
        (-1e300, -3, "far lower than simulated (below −3)", "33,102,172", 4.5),
        (-3, -2, "lower (−3 to −2)", "146,197,222", 3.2),
        (-2, 2, "as simulated", "245,245,245", 2),
        (2, 3, "higher (2 to 3)", "244,165,130", 3.2),
        (3, 1e300, "far higher (above 3)", "202,0,32", 4.5),
    ),
    "categorical": (
        (0, 0.5, "most realisations had it", "245,245,245", 2),
        (0.5, 0.9, "few had it", "244,165,130", 3.2),
        (0.9, 1, "under 10% had it", "202,0,32", 4.5),
    ),
}


def add_surprises(report: dict[str, Any], folder: Path) -> None:
    """Add a point layer for each variable. They cover each other, so only the first is ticked."""
    root = QgsProject.instance().layerTreeRoot()
    for name, found in reversed(report["variables"].items()):
        for node in root.findLayers():
            if node.layer() and node.layer().customProperty(ROLE) == SURPRISE:
                node.setItemVisibilityChecked(False)
                node.setExpanded(False)
        title = tr("{} surprise ({})").format(name, folder.name)
        layer = vector_layer(folder / surprise_file(name), title)
        # GeoJSON without a CRS would count as longitude and latitude.
        layer.setCrs(QgsCoordinateReferenceSystem(report["crs"] or ""))
        layer.setReadOnly(True)
        layer.setCustomProperty(ROLE, SURPRISE)
        layer.setDisplayExpression("name")
        layer.setRenderer(_renderer(found["kind"]))
        add_in_order(layer)
        for is_expanded in (False, True):  # the legend only follows a change
            root.findLayer(layer).setExpanded(is_expanded)


def _renderer(kind: str) -> QgsGraduatedSymbolRenderer:
    """Return classes of surprise, which draw the greatest on top."""
    classes = [
        QgsRendererRange(low, high, _marker(colour, size), tr(label))
        for low, high, label, colour, size in CLASSES[kind]
    ]
    renderer = QgsGraduatedSymbolRenderer(SURPRISE, classes)
    by_size = QgsFeatureRequest.OrderByClause(f"abs({SURPRISE})")
    renderer.setOrderBy(QgsFeatureRequest.OrderBy([by_size]))
    renderer.setOrderByEnabled(True)
    return renderer


def _marker(colour: str, size: float) -> QgsMarkerSymbol:
    look = {"color": colour, "size": str(size), "outline_color": "40,40,40"}
    return QgsMarkerSymbol.createSimple(look)
