"""An image with no CRS is taken onto real wells in a UTM project, and the project is shared."""

import shutil

from qgis.core import QgsCoordinateReferenceSystem, QgsProject, QgsSettings
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QApplication, QDialogButtonBox, QMenu
from qgis.utils import iface
from sketching import drag, sketch

from user import (
    FOLDER,
    at_rest,
    choose,
    click,
    feature,
    name_file,
    photograph,
    press_run,
    seen,
    settled,
    type_into,
)

SITE, project = FOLDER / "site", QgsProject.instance()
BLOCK = [(566000, 6229000), (568000, 6231000)]
BOUND = [(573000, 6228000), (574500, 6229000)]
STROKE = [(563000, 6227500), (565000, 6227500)]


def look(dock, name, widget=None):
    checks = yield from settled(dock)
    if widget is not None:
        dock.scroll.ensureWidgetVisible(widget)
    yield at_rest
    photograph(f"site_{name}")
    return [problem.text for problem in checks.notes.problems]


def open_file(picker, path):
    from terraloom.ui.fields.file_button import FileButton

    click(picker.findChild(FileButton))
    yield from name_file(path)
    yield lambda: picker.layer is not None


def take_extent_from(grid, layer):
    """Choose Calculate from Layer in the extent's menu."""
    menu = next(m for m in grid.extent.findChildren(QMenu) if "Layer" in m.title())
    menu.aboutToShow.emit()
    next(action for action in menu.actions() if action.text() == layer.name()).trigger()


def place_the_image(dock):
    page, grid = dock.form.variables[0], dock.form.grid
    iface.newProject(False)
    yield from open_file(page.image, SITE / "ti_strebelle.sgems")
    type_into(page.fields["name"], "valley")
    yield from look(dock, "1_image")
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:25832"))
    yield from open_file(wells := page.fields["hard"].pickers[0], SITE / "kasted_hard_well.dat")
    choose(wells.options.fields["value"].names, "Prob(valley)")
    grid.parentWidget().setCollapsed(False)
    type_into(grid.form.fields["cell"], 100)
    take_extent_from(grid, wells.layer)
    iface.mapCanvas().setExtent(wells.layer.extent().buffered(600))
    iface.mapCanvas().refresh()
    seen["site"] = {"problems": (yield from look(dock, "2_grid", grid.summary))}
    seen["site"]["grid"] = grid.summary.text()
    grid.parentWidget().setCollapsed(True)


def draw_and_paint(dock):
    yield from sketch("blocks", "rectangle", BLOCK, target=0.5, tolerance=0.05)
    yield from sketch("inequalities", "rectangle", BOUND, allowed="0")
    bar = feature("DrawingController").bar
    yield click(bar.paint)
    type_into(bar.panel.value_field, 1)
    bar.panel.width_field.setValue(3)
    drag(*STROKE)
    yield lambda: project.mapLayersByName("Lower map: valley")
    yield from look(dock, "3_drawn")
    yield click(bar.paint)


def set_and_run(dock):
    form = dock.form
    for section in (form.pyramid, form.sampling):
        section.parentWidget().setCollapsed(False)
    type_into(form.pyramid.fields["levels"].lineEdit(), 1)
    type_into(form.sampling.fields["p_ineq"], 0.5)
    type_into(dock.ensemble.fields["realisations"].lineEdit(), 4)
    project.write(str(SITE / "kasted.qgz"))
    dock.folder.set_value("results")
    yield from look(dock, "4_settings", form.pyramid)
    seen["site"]["summary"] = yield from press_run(dock)
    dock.show_results_page()
    yield from look(dock, "5_results")


def export(dock):
    click(feature("ResultsController").page.export_button)
    yield QApplication.activeModalWidget
    dialog = QApplication.activeModalWidget()
    for item in dialog.items.values():
        item.setCheckState(0, Qt.CheckState.Checked)
    choose(dialog.format, "GeoTIFF")
    dialog.folder.set_value(str(FOLDER / "exported"))
    yield at_rest
    photograph("site_6_export")
    click(dialog.buttons.button(QDialogButtonBox.StandardButton.Save))
    yield lambda: dock.message.toPlainText().startswith("Saved")


def share(dock):
    """Close the saved project, and open it in another place, where the wells have been edited."""
    QgsSettings().remove("app/askToSaveMemoryLayers")
    QgsSettings().setValue("qgis/askToSaveProjectChanges", True)
    project.write()
    QTimer.singleShot(0, lambda: iface.newProject(True))
    yield lambda: not project.fileName() or _question()
    seen["site"]["asked_on_closing"] = _question()
    assert not _question(), _question()
    shutil.copytree(SITE, shared := FOLDER / "colleague")
    shutil.rmtree(SITE)
    with (shared / "kasted_hard_well.dat").open("a") as table:
        table.write("570000 6227000 0 1\n")
    project.read(str(shared / "kasted.qgz"))
    seen["site"]["shared_problems"] = yield from look(dock, "7_shared")
    wells = dock.form.variables[0].fields["hard"].chosen[0]
    seen["site"]["shared_wells"] = wells.featureCount()
    with (shared / "kasted_hard_well.dat").open("a") as table:
        table.write("571000 6227000 0 1\n")
    yield lambda: wells.featureCount() > seen["site"]["shared_wells"]


def _question():
    box = QApplication.activeModalWidget()
    on_screen = box and not box.testAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    return box.text() if on_screen else None


def own_site(dock):
    dock.tabs.setCurrentIndex(0)
    for step in (place_the_image, draw_and_paint, set_and_run, export, share):
        yield from step(dock)
