"""The examples of the menu, and the look of the layers that they or a job file bring."""

from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsExpression,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QTimer

from ...engine.job.codes import as_codes
from ...engine.job.job import Job
from ...engine.job.variable import Variable
from ...ui.dock import Dock
from ...ui.layers.linked_files import is_linked
from .. import styles
from ..drawing import drawn_styles
from .layers import AddedLayer


class Example(NamedTuple):
    title: str
    story: str
    shows_image: bool = True
    is_hillshaded: bool = False


EXAMPLES = {
    "gap_filling": Example(
        "Fill a gap in a terrain model",
        "The terrain around the gap is both the training image and known data. Two maps bound the "
        "gap's heights, and two circles give averages. Press Run, then change a circle's target.",
        is_hillshaded=True,
    ),
    "blocks": Example(
        "Honour averages over areas (blocks)",
        "Each circle gives the share of channel sand in it, as a pumping test might. The training "
        "image lies east of them. Press Run, then draw a block of your own with a target of 0.4.",
    ),
    "downscaling": Example(
        "Downscale a coarse raster",
        "'coarse' holds average heights over 6 × 6 cells, and the training image to the east shows "
        "what fine terrain looks like. Press Run, then tighten the Tolerance under Blocks.",
    ),
    "boreholes": Example(
        "Follow uncertain borehole logs (soft data)",
        "Forty logs give the probabilities of floodplain (0), levee (1) and channel (2). The "
        "channels on show are only the training image. Press Run, then map the probability of 2.",
        shows_image=False,
    ),
    "crosshole": Example(
        "Fit crosshole travel times (rays)",
        "Radar travel times between two boreholes 6 m apart. 'slowness' is the training image, and "
        "'truth' the section that gave the times, with 1 ns of noise. Press Run.",
        shows_image=False,
    ),
}
OUT_OF_SIGHT = ("lower", "upper", "mask", "rotation", "scale")  # rasters that would hide the rest
MOST_LABELS = 30
MARGIN = 1.1


def present(
    added: list[AddedLayer], job: Job, dock: Dock, canvas: Any, example: str | None
) -> None:
    """Style new layers with the shapes on top, show what is in use, and zoom to the grid."""
    root, grid, form = QgsProject.instance().layerTreeRoot(), job.grid, dock.form
    for layer, key, variable in added:
        node = root.findLayer(layer)
        if isinstance(layer, QgsRasterLayer):
            _colour(layer, key, variable or job.variables[0])
            if example and EXAMPLES[example].is_hillshaded and key in ("training_image", "hard"):
                styles.hillshade(layer)
            node.setItemVisibilityChecked(key not in OUT_OF_SIGHT)
            node.setExpanded(key == "training_image")
        elif layer.isSpatial():
            _outline(layer, key)
            root.insertLayer(0, layer)  # anew, so that the legend shows that style
            root.removeChildNode(node)
    form.indirect.parentWidget().setCollapsed(not form.indirect.has_data)
    QTimer.singleShot(100, dock.show_data)  # once the layout has settled
    north_east = (grid.origin[n] + grid.size[n] * grid.cell[n] for n in (0, 1))
    extent, crs = QgsRectangle(*grid.origin[:2], *north_east), form.grid.crs
    if example:
        QgsProject.instance().setCrs(crs)
        if EXAMPLES[example].shows_image:
            extent.combineExtentWith(form.variables[0].image.layer.extent())
    # QGIS is about to give a new project the CRS of its first layers, and to zoom to them.
    QTimer.singleShot(0, lambda: _zoom(canvas, extent, crs))


def _colour(layer: Any, key: str, variable: Variable) -> None:
    values = variable.distinct_values
    if key == "soft":
        styles.colour_by_ramp(layer, styles.PROBABILITY, 0, None)
    elif key in ("mask", "rotation", "scale") or (variable.categorical and key == "blocks"):
        return
    elif is_linked(layer) and styles.category_colours(layer):
        return  # a picture keeps its own
    elif variable.categorical:
        styles.colour_by_category(layer, as_codes(values))
    else:
        styles.colour_by_ramp(layer, styles.VALUES, float(values[0]), float(values[-1]))


def _outline(layer: Any, key: str) -> None:
    """Draw shapes as drawn ones are, with their numbers if they are few and named alike."""
    if key in drawn_styles.LOOKS:
        shape = QgsWkbTypes.displayString(layer.wkbType())
        drawn_styles.outline_and_label(layer, key, shape, ())
        label = layer.labeling().settings().fieldName
        known = QgsExpression(label).referencedColumns() <= set(layer.fields().names())
        layer.setLabelsEnabled(key != "soft" and known and layer.featureCount() <= MOST_LABELS)


def _on_map(extent: Any, crs: Any) -> Any:
    project = QgsProject.instance()
    try:
        return QgsCoordinateTransform(crs, project.crs(), project).transformBoundingBox(extent)
    except QgsCsException:
        return QgsRectangle()


def _zoom(canvas: Any, extent: Any, crs: Any) -> None:
    if crs.isValid() and QgsProject.instance().crs().isValid():
        extent = _on_map(extent, crs)
    if not extent.isEmpty():
        extent.scale(MARGIN)
        canvas.setExtent(extent)
        canvas.refresh()
