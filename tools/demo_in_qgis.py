"""Runs inside QGIS: open the example's files as layers, fill in the dock, and press Run."""

import os
import traceback
from pathlib import Path
from typing import Any

import tomllib
from qgis.core import QgsProject, QgsRasterLayer, QgsRectangle, QgsSettings, QgsVectorLayer
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QDockWidget
from qgis.utils import iface, plugins

from terraloom.plugin import styles
from terraloom.plugin.drawing import drawn_styles
from terraloom.ui.fields.pickers import LayerChoice

JOB = Path(os.environ["TERRALOOM_DEMO_JOB"])
SCREENSHOT = os.environ.get("TERRALOOM_DEMO_SCREENSHOT")
TERRAIN = ("#2b6a4d", "#8fbc6b", "#f1e3a1", "#b9824f", "#6e4a35", "#ffffff")


def open_layer(name: str) -> Any:
    path = JOB.with_name(name)
    if path.suffix == ".tif":
        layer = QgsRasterLayer(str(path), path.stem)
        styles.colour_by_ramp(layer, TERRAIN, 236, 1076)
    else:
        layer = QgsVectorLayer(str(path), path.stem)
        drawn_styles.outline_and_label(layer, "blocks", "Polygon", ())
    QgsProject.instance().addMapLayer(layer, False)
    node = QgsProject.instance().layerTreeRoot().insertLayer(0, layer)
    node.setItemVisibilityChecked(path.stem not in ("minimum", "maximum"))
    node.setExpanded(path.stem == "elevation")
    return layer


def start() -> None:
    job = tomllib.loads(JOB.read_text())
    variable = job["variable"][0]
    layers = {key: open_layer(variable[key]) for key in ("lower", "upper", "hard", "blocks")}
    layers["training_image"] = layers["hard"]
    iface.mainWindow().setGeometry(0, 0, 1440, 900)
    iface.mainWindow().findChild(QDockWidget, "Browser").hide()
    plugins["terraloom"].action.trigger()
    controller = plugins["terraloom"].controller
    dock = controller.dock
    choices = {key: LayerChoice(layer, {}) for key, layer in layers.items()}
    dock.form.variables[0].set_value(variable | choices)
    dock.form.sampling.set_value(job["sampling"])
    dock.form.pyramid.set_value(job["pyramid"])
    dock.ensemble.set_value(job)
    QgsProject.instance().setPresetHomePath(str(JOB.parent))
    dock.folder.set_value("results")
    QTimer.singleShot(500, lambda: show(layers["lower"].extent()))
    dock.run_button.click()
    if SCREENSHOT:
        controller.task.ended.connect(lambda: QTimer.singleShot(2000, photograph))


def show(extent: QgsRectangle) -> None:
    iface.mapCanvas().setExtent(extent.buffered(0.01 * extent.width()))
    iface.mapCanvas().refresh()


def photograph() -> None:
    iface.mapCanvas().waitWhileRendering()
    iface.mainWindow().grab().save(SCREENSHOT)
    print(plugins["terraloom"].controller.dock.message.toPlainText(), flush=True)
    QgsProject.instance().setDirty(False)
    QgsSettings().setValue("app/askToSaveMemoryLayers", False)  # or about any in a temporary folder
    iface.actionExit().trigger()


def start_or_quit() -> None:
    try:
        start()
    except Exception:
        if not SCREENSHOT:
            raise
        os.write(2, traceback.format_exc().encode())  # nobody could close an error dialog
        os._exit(1)


QTimer.singleShot(0, start_or_quit)
