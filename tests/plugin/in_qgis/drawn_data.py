"""Every shape is drawn and a map is painted under the live preview; then the project moves."""

import shutil
import zipfile

from old_project import open_format_1
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsProject,
    QgsRectangle,
    QgsSnappingConfig,
    QgsTolerance,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QApplication
from qgis.utils import iface, unloadPlugin
from sketching import at, drag, layer_named, sketch, values

from user import (
    FOLDER,
    add_raster,
    at_rest,
    click,
    feature,
    open_dock,
    photograph,
    play,
    seen,
    type_into,
)

project, frames = QgsProject.instance(), []


def picture(preview):
    """Wait for the preview of what has just been edited, and return its values."""
    yield at_rest
    switch = preview.switch
    yield lambda: switch.status.text().startswith("Realisation") or switch.problem.text()
    return switch.problem.text() or values(preview.picture.layer)


def look(name):
    yield at_rest
    yield lambda: not iface.mapCanvas().isDrawing()
    yield at_rest
    photograph(name)


def contents():
    found = {}
    for layer in project.mapLayers().values():
        if isinstance(layer, QgsVectorLayer):
            shapes = layer.getFeatures()
            found[layer.name()] = sorted(
                [f.geometry().asJson(3), [str(x or "").removesuffix(".0") for x in f]]
                for f in shapes
            )
        elif "map" in layer.name():
            found[layer.name()] = values(layer)
    return found


def set_up(dock):
    image = add_raster(FOLDER / "site" / "channels.tif")
    page = dock.form.variables[0]
    page.image.layers.setLayer(image)
    type_into(page.fields["name"], "facies")
    window = QgsRectangle(*at(0, 0), *at(80, 60))
    dock.form.grid.set_extent(window)
    dock.folder.set_value(str(FOLDER / "results"))
    yield at_rest
    iface.mapCanvas().setExtent(window.buffered(50))
    preview = feature("LivePreview")
    preview.shown.connect(lambda frame: frames.append([frame.final, preview.picture.layer.id()]))
    preview.switch.box.click()
    seen["first"] = yield from picture(preview)
    seen["first_frames"] = list(frames)
    return preview


def draw_shapes(preview):
    forms = seen["forms"] = {}
    forms["hard"] = yield from sketch("hard", "point", [at(10.5, 50.5)], value=2)
    snapping = project.snappingConfig()
    snapping.setEnabled(True)
    snapping.setMode(QgsSnappingConfig.SnappingMode.AllLayers)
    snapping.setTolerance(12)
    snapping.setUnits(QgsTolerance.UnitType.Pixels)
    project.setSnappingConfig(snapping)
    hard = layer_named("Known values: facies")
    iface.mapCanvas().snappingUtils().locatorForLayer(hard).init()
    corners = [at(11, 50), at(30.2, 40.2)]
    forms["rectangle"] = yield from sketch(
        "blocks", "rectangle", corners, target=0.8, tolerance=0.1
    )
    snapping.setEnabled(False)
    project.setSnappingConfig(snapping)
    radius = [at(55, 45), at(63, 45)]
    forms["circle"] = yield from sketch("blocks", "circle", radius, True, target=0.3, tolerance=0.1)
    line = [at(5.5, 30.5), at(44.5, 30.5)]
    forms["line"] = yield from sketch("blocks", "line", line, target=1, tolerance=0.2)
    forms["bound"] = yield from sketch("inequalities", "point", [at(70.5, 30.5)], allowed="1")
    yield from sketch("inequalities", "line", [at(50.5, 24.5), at(75.5, 24.5)], allowed="0,1")
    triangle = [at(60, 5), at(75, 5), at(75, 18)]
    yield from sketch("inequalities", "polygon", triangle, upper=0)
    forms["soft"] = yield from sketch("soft", "point", [at(40.5, 55.5)], p_1=1)
    seen["drawn"] = yield from picture(preview)
    yield from look("drawn")
    forms["far"] = yield from sketch(
        "blocks", "circle", [at(30, 15), at(42, 15)], target=7, tolerance=1
    )
    seen["problem"] = yield from picture(preview)
    seen["dialog"] = QApplication.activeModalWidget() is not None
    yield from look("problem")
    iface.mainWindow().findChild(QAction, "mActionUndo").trigger()
    seen["undone"] = yield from picture(preview)


def paint(preview):
    bar, maps = feature("DrawingController").bar, seen.setdefault("maps", {})
    panel = bar.panel
    bar.paint.click()
    drag(at(10, 10), at(12, 10))
    yield panel.problem.text
    seen["without_value"] = panel.problem.text()
    type_into(panel.value_field, "1,5")
    panel.width_field.setValue(4)
    drag(at(10, 10), at(25, 10), at(40, 10))
    seen["painted"] = yield from picture(preview)
    lower = layer_named("Lower map: facies")
    maps["stroke"] = values(lower)
    yield from look("painted")
    panel.eraser.click()
    drag(at(20, 2), at(20, 18))
    yield at_rest
    maps["erased"] = values(lower)
    QTest.keyClick(iface.mapCanvas(), Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    maps["undone"] = values(lower)
    panel.redo.click()
    maps["redone"] = values(lower)
    panel.from_raster.setCollapsed(False)
    panel.raster.layers.setLayer(add_raster(FOLDER / "rough.tif"))
    type_into(panel.margin_field, 2.5)
    panel.make.click()
    upper = layer_named("Upper map: facies")
    maps["margin"] = [values(lower), values(upper)]
    yield from look("margin")
    panel.undo.click()
    maps["margin_undone"] = [values(lower), values(upper)]
    project.removeMapLayer(layer_named("rough"))


def type_fast_and_run(dock, preview):
    yield from picture(preview)
    for seed in (1, 2, 3):
        dock.ensemble.set_value({"seed": seed, "realisations": 1})
        frames.clear()
        yield (lambda: preview.switch.status.text().startswith("Simul") or frames)
    seen["last"] = yield from picture(preview)
    seen["last_frames"], seen["layer_id"] = list(frames), preview.picture.layer.id()
    click(dock.run_button)
    yield lambda: preview.switch.status.text().startswith("Hidden")
    seen["shown_after_run"] = project.layerTreeRoot().findLayer(seen["layer_id"]).isVisible()
    yield at_rest
    dock.ensemble.set_value({"seed": 4})
    yield from picture(preview)
    seen["legend"] = [[n.name(), n.isVisible()] for n in project.layerTreeRoot().children()]


def move_project(preview):
    seen["before"] = contents()
    project.write(str(FOLDER / "site" / "site.qgz"))
    with zipfile.ZipFile(FOLDER / "site" / "site.qgz") as archive:
        seen["saved_preview"] = seen["layer_id"] in archive.read("site.qgs").decode()
    preview.refresh()
    yield from picture(preview)
    seen["after_saving"] = [preview.picture.layer.id(), project.isDirty()]
    project.clear()
    seen["on_after_closing"] = preview.switch.box.isChecked()
    shutil.move(FOLDER / "site", FOLDER / "moved é")
    project.read(str(FOLDER / "moved é" / "site.qgz"))
    yield at_rest
    seen["after"] = contents()
    seen["broken"] = [x.name() for x in project.mapLayers().values() if not x.isValid()]
    yield from look("reopened")


def paint_in_degrees_and_unload(preview):
    """Go on painting the reopened map, on a canvas in another CRS."""
    lower, bar = layer_named("Lower map: facies"), feature("DrawingController").bar
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    to_degrees = QgsCoordinateTransform(lower.crs(), project.crs(), project)
    iface.mapCanvas().setExtent(to_degrees.transformBoundingBox(lower.extent()))
    bar.panel.brush.click()
    bar.panel.width_field.setValue(1)
    drag(to_degrees.transform(*at(50.5, 3.5)))
    yield at_rest
    seen["maps"]["dabbed"] = values(lower)
    preview.switch.box.click()
    yield lambda: preview.picture.layer
    unloadPlugin("terraloom")
    yield at_rest
    seen["previews_left"] = len(project.mapLayersByName("Preview: facies"))


def scenario():
    dock = yield from open_dock()
    yield from open_format_1(dock)
    preview = yield from set_up(dock)
    yield from draw_shapes(preview)
    yield from paint(preview)
    yield from type_fast_and_run(dock, preview)
    yield from move_project(preview)
    yield from paint_in_degrees_and_unload(preview)


play(scenario())
