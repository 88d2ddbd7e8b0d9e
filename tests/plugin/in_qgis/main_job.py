"""From the elevation model to layers, with a block and a bound drawn on the way."""

import itertools
import time

from indirect_data import crosshole
from qgis.core import QgsPointXY, QgsProject, QgsRectangle
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QAction, QApplication, QDialogButtonBox
from qgis.utils import iface, loadPlugin, plugins, startPlugin, unloadPlugin
from soft_data import boreholes

from user import (
    FOLDER,
    add_raster,
    click,
    draw,
    open_dock,
    pause,
    photograph,
    play,
    press_run,
    seen,
    type_into,
)

project = QgsProject.instance()


def box(layer, west, north, east, south):
    """Return the corners of a rectangle of a raster's columns and rows."""
    extent, cell = layer.extent(), layer.rasterUnitsPerPixelX()
    corners = ((west, north), (east, north), (east, south), (west, south))
    return [(extent.xMinimum() + x * cell, extent.yMaximum() - y * cell) for x, y in corners]


def shapes(name):
    layer = project.mapLayersByName(name)[0]
    return [
        {"box": f.geometry().boundingBox().toRectF().getCoords(), "numbers": [f[0] or None, f[1]]}
        for f in layer.getFeatures()
    ]


def set_up(dock, image):
    page = dock.form.variables[0]
    seen["without_image"] = yield from press_run(dock)
    page.image.layers.setLayer(image)
    page.fields["hard"].pickers[0].layers.setLayer(image)
    corners = box(image, 20, 44, 160, 144)
    window = QgsRectangle(QgsPointXY(*corners[0]), QgsPointXY(*corners[2]))
    dock.form.grid.set_extent(window)
    iface.mapCanvas().setExtent(window)
    type_into(dock.ensemble.fields["realisations"].lineEdit(), 4)
    dock.folder.set_value(str(FOLDER / "results"))
    yield pause(0.5)
    block = box(image, 50, 70, 80, 100)
    seen["empty_block_accepted"] = yield from draw(page.draw_block, block, target=600, tolerance=5)
    bound = box(image, 100, 80, 120, 95)
    seen["empty_bound_accepted"] = yield from draw(page.draw_bound, bound, lower=650, upper=800)
    seen["clicked"] = {"block": block, "bound": bound}
    yield from draw(page.draw_bound, box(image, 60, 110, 70, 120), upper=100)
    seen["impossible_bound"] = yield from press_run(dock)
    photograph("bad_input")
    iface.mainWindow().findChild(QAction, "mActionUndo").trigger()
    seen["drawn"] = {name: shapes(f"{name}: elevation") for name in ("Blocks", "Bounds")}
    seen["labelled"] = iface.activeLayer().labelsEnabled()


def run(dock, image):
    ticks, activities, progress, timer = [], set(), set(), QTimer()
    timer.timeout.connect(lambda: ticks.append(time.monotonic()))
    timer.timeout.connect(lambda: activities.add(dock.activity.text()))
    timer.timeout.connect(lambda: progress.add(dock.progress.value()))
    timer.start(10)
    seen["summary"] = yield from press_run(dock)
    yield pause(1)
    timer.stop()
    photograph("results")
    seen["longest_pause"] = max(b - a for a, b in itertools.pairwise(ticks))
    seen["run_seconds"] = ticks[-1] - ticks[0]
    seen["activities"], seen["progress"] = sorted(activities), sorted(progress)
    seen["image"] = described(image)
    group = project.layerTreeRoot().findGroup("Terraloom run_001")
    seen["layers"] = {
        node.name(): described(node.layer()) | {"visible": node.isVisible()}
        for node in group.findLayers()
    }


def described(layer):
    renderer = layer.renderer()
    stretch = renderer.type() == "singlebandgray" and renderer.contrastEnhancement()
    return {
        "source": layer.source(),
        "crs": layer.crs().authid(),
        "box": layer.extent().toRectF().getCoords(),
        "colours": [renderer.type(), stretch and (stretch.minimumValue(), stretch.maximumValue())],
    }


def export(dock):
    click(dock.export_button)
    yield QApplication.activeModalWidget
    dialog = QApplication.activeModalWidget()
    for path, item in dialog.items.items():
        if path.stem in ("mean", "realisation_0002"):
            item.setCheckState(0, Qt.CheckState.Checked)
    dialog.folder.set_value(str(FOLDER / "exported"))
    yield pause(0.3)
    photograph("export")
    click(dialog.buttons.button(QDialogButtonBox.StandardButton.Save))
    yield lambda: dock.message.toPlainText().startswith("Saved")


def cancel(dock):
    dock.ensemble.set_value({"realisations": 5000})
    click(dock.run_button)
    yield (
        lambda: (
            dock.activity.text().startswith("Realisation") and "n 1 " not in dock.activity.text()
        )
    )
    photograph("running")
    click(dock.cancel_button)
    yield dock.run_button.isEnabled
    seen["cancelled"] = dock.message.toPlainText()
    seen["kept_layers"] = len(project.layerTreeRoot().findGroup("Terraloom run_002").findLayers())


def reopen(dock):
    project.write(str(FOLDER / "site.qgz"))
    for layer in iface.editableLayers():
        layer.commitChanges()  # or QGIS asks about them
    click(dock.run_button)
    yield dock.cancel_button.isEnabled
    project.clear()
    yield dock.run_button.isEnabled
    seen["layers_after_closing"] = len(project.mapLayers())
    project.read(str(FOLDER / "site.qgz"))
    seen["reopened"] = {name: shapes(f"{name}: elevation") for name in ("Blocks", "Bounds")}
    seen["reloaded"] = unloadPlugin("terraloom") and loadPlugin("terraloom")
    seen["reloaded"] &= startPlugin("terraloom")
    return (yield from open_dock())


def scenario():
    seen["plugin_file"] = __import__(type(plugins["terraloom"]).__module__).__file__
    image = add_raster(FOLDER / "elevation.tif")
    dock = yield from open_dock()
    yield from set_up(dock, image)
    yield from run(dock, image)
    yield from export(dock)
    yield from cancel(dock)
    dock = yield from reopen(dock)
    yield from boreholes(dock)  # in the same session, so that the engine compiles once
    yield from crosshole(dock)


play(scenario())
