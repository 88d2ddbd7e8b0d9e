"""From the elevation model to layers, with a block and a bound drawn on the way."""

import itertools
import time

from examples_tour import tour
from hardships import hardships
from indirect_data import crosshole
from qgis.core import QgsPointXY, QgsProject, QgsRasterLayer, QgsRectangle
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QAction, QToolButton
from qgis.utils import iface, loadPlugin, plugins, startPlugin, unloadPlugin
from soft_data import boreholes

from user import (
    FOLDER,
    add_raster,
    at_rest,
    click,
    draw,
    feature,
    open_dock,
    photograph,
    play,
    press_run,
    seen,
    settled,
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
    draw_block, draw_bound = (
        dock.findChild(QToolButton, f"draw_{key}") for key in ("blocks", "inequalities")
    )
    seen["without_image"] = yield from press_run(dock)
    page.image.layers.setLayer(image)
    page.fields["hard"].pickers[0].layers.setLayer(image)
    corners = box(image, 20, 44, 160, 144)
    window = QgsRectangle(QgsPointXY(*corners[0]), QgsPointXY(*corners[2]))
    dock.form.grid.set_extent(window)
    iface.mapCanvas().setExtent(window)
    type_into(dock.ensemble.fields["realisations"].lineEdit(), 4)
    dock.folder.set_value(str(FOLDER / "results"))
    yield from settled(dock)
    seen["automatic"] = {
        "method": dock.form.sampling.fields["method"].currentText(),
        "neighbours": page.fields["neighbours"].text(),
        "threshold": page.fields["threshold"].placeholderText(),
        "scan_fraction": dock.form.sampling.fields["scan_fraction"].placeholderText(),
        "cleaning_passes": dock.form.sampling.fields["cleaning_passes"].text(),
        "levels": dock.form.pyramid.fields["levels"].text(),
        "reach": dock.form.pyramid.fields["reach"].placeholderText(),
    }
    block = box(image, 50, 70, 80, 100)
    seen["empty_block_accepted"] = yield from draw(draw_block, block, target=600, tolerance=5)
    bound = box(image, 100, 80, 120, 95)
    seen["empty_bound_accepted"] = yield from draw(draw_bound, bound, lower=650, upper=800)
    seen["clicked"] = {"block": block, "bound": bound}
    yield from draw(draw_bound, box(image, 105, 84, 115, 92), upper=100)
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
    yield at_rest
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
        if isinstance(node.layer(), QgsRasterLayer)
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


def cancel(dock):
    dock.ensemble.set_value({"realisations": 5000})
    click(dock.run_button)
    yield lambda: project.layerTreeRoot().findGroup("Terraloom run_002")
    seen["layer_while_running"] = dock.cancel_button.isEnabled()
    photograph("running")
    click(dock.cancel_button)
    yield dock.run_button.isEnabled
    seen["cancelled"] = dock.message.toPlainText()
    seen["resume_offered"] = not dock.resume_button.isHidden()
    yield lambda: not feature("ResultsController").busy
    dock.tabs.setCurrentIndex(0)


def reopen(dock):
    project.write(str(FOLDER / "site.qgz"))
    click(dock.run_button)
    yield dock.cancel_button.isEnabled
    project.clear()
    yield dock.run_button.isEnabled
    seen["layers_after_closing"] = len(project.mapLayers())
    project.read(str(FOLDER / "site.qgz"))
    seen["reopened"] = {name: shapes(f"{name}: elevation") for name in ("Blocks", "Bounds")}
    seen["reloaded"] = unloadPlugin("terraloom") and loadPlugin("terraloom")
    seen["reloaded"] &= startPlugin("terraloom")
    dock = yield from open_dock()
    (page,) = dock.form.variables
    seen["settings_after_reload"] = [page.image.layer.name(), len(page.fields["blocks"].chosen)]
    return dock


def scenario():
    seen["plugin_file"] = __import__(type(plugins["terraloom"]).__module__).__file__
    image = add_raster(FOLDER / "elevation.tif")
    dock = yield from open_dock()
    yield from set_up(dock, image)
    yield from run(dock, image)
    yield from cancel(dock)
    dock = yield from reopen(dock)
    yield from boreholes(dock)
    yield from crosshole(dock)
    yield from tour(dock)
    yield from hardships(dock)


play(scenario())
