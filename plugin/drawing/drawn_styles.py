"""How drawn shapes look: outlines and markers that leave the map visible, with their numbers."""

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsTextFormat,
    QgsVectorLayerSimpleLabeling,
)

from .drawn_roles import soft_fields

LOOKS = {  # the colour, the line and the marker
    "blocks": ("225,70,255", "solid", "square"),
    "inequalities": ("20,110,255", "dash", "triangle"),
    "hard": ("230,30,30", "solid", "circle"),
    "soft": ("190,80,230", "solid", "diamond"),
    "rays": ("230,120,0", "solid", "circle"),
    "averages": ("230,120,0", "solid", "circle"),
}
LABELS = {
    **dict.fromkeys(("rays", "averages"), "value, ' ± ', sd"),
    "hard": "value",
    "blocks": "target, ' ± ', tolerance",
    "inequalities": "'≥ ' || lower || ' ', '≤ ' || upper || ' ', 'only ' || nullif(allowed, '')",
}


def outline_and_label(layer: Any, key: str, geometry: str, codes: Sequence[float]) -> None:
    colour, line, marker = LOOKS[key]
    text, label = QgsTextFormat(), QgsPalLayerSettings()
    if "Polygon" in geometry:
        look = {"color": f"{colour},20", "outline_color": colour, "outline_style": line}
        symbol = QgsFillSymbol.createSimple(look | {"outline_width": "0.6"})
    elif "Line" in geometry:
        look = {"line_color": colour, "line_style": line, "line_width": "0.6"}
        symbol = QgsLineSymbol.createSimple(look)
        label.placement = QgsPalLayerSettings.Placement.Line
    else:
        look = {"name": marker, "color": colour, "outline_color": "white", "size": "3.4"}
        symbol, label.dist = QgsMarkerSymbol.createSimple(look), 2
    layer.renderer().setSymbol(symbol)
    shares = (f"'P({c})=' || nullif({name}, 0) || ' '" for c, name in soft_fields(codes).items())
    numbers = ", ".join(shares) if key == "soft" else LABELS[key]
    text.buffer().setEnabled(True)
    label.fieldName, label.isExpression = f"concat(nullif(name, '') || '\\n', {numbers})", True
    label.setFormat(text)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(label))
    layer.setLabelsEnabled(True)
