"""The crosshole example as layers, chosen in the dock."""

from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QTimer

from ..ui.job_form import JobForm
from ..ui.pickers import LayerChoice
from . import styles

FOLDER = "crosshole_example"
SLOWNESS = (12.5, 15.5)  # ns/m
STORY = (
    "Radar travel times between two boreholes 6 m apart. 'slowness' is the training image, and "
    "'truth' the section that gave the times, with 1 ns of noise. Press Run."
)


def open_example(folder: Path, form: JobForm, canvas: Any) -> None:
    """Add the example's files to the project, and fill in the dock as its job file does."""
    project, options = QgsProject.instance(), QgsRasterLayer.LayerOptions()
    options.skipCrsValidation = True
    image, truth = (
        QgsRasterLayer(str(folder / f"{name}.tif"), name, "gdal", options)
        for name in ("slowness", "truth")
    )
    for layer in (image, truth):
        styles.colour_by_ramp(layer, styles.VALUES, *SLOWNESS)
    times = QgsVectorLayer(str(folder / "traveltimes.csv"), "traveltimes")
    project.addMapLayers([times, truth, image])
    form.variables[0].set_value({"training_image": LayerChoice(image, {}), "neighbours": 10})
    form.grid.like.setLayer(truth)
    form.grid.extent.clear()
    data = {"rays": LayerChoice(times, {}), "reference": LayerChoice(truth, {})}
    form.indirect.set_value({"physics": "straight_rays", **data})
    extent = truth.extent().buffered(0.5)
    QTimer.singleShot(0, lambda: _zoom(canvas, extent))  # after QGIS's zoom to its first layers


def _zoom(canvas: Any, extent: Any) -> None:
    canvas.setExtent(extent)
    canvas.refresh()
