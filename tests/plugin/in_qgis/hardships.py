"""What must not break the dock: awkward layers and names, a locale, and an impatient user."""

import shutil

from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsGeometry,
    QgsProject,
    QgsRasterDataProvider,
    QgsRasterLayer,
    QgsRectangle,
    QgsSettings,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QLocale, QTimer
from qgis.PyQt.QtWidgets import QApplication, QDialog, QDialogButtonBox, QMessageBox, QToolButton
from qgis.utils import iface, loadPlugin, startPlugin, unloadPlugin

from user import (
    FOLDER,
    at_rest,
    click,
    feature,
    modal,
    open_dock,
    photograph,
    press_run,
    seen,
    settled,
)

HOME, WEST, SOUTH = FOLDER / "hard ships é", 2600000, 1200000
SWISS = QgsCoordinateReferenceSystem("EPSG:2056")
project = QgsProject.instance()


def feature_of(layer, text, *attributes):
    """Return a feature from coordinates in metres from the grid's corner."""
    made, geometry = QgsFeature(layer.fields()), QgsGeometry.fromWkt(text)
    geometry.translate(WEST, SOUTH)
    geometry.transform(QgsCoordinateTransform(SWISS, layer.crs(), project))
    made.setGeometry(geometry)
    made.setAttributes(list(attributes))
    return made


def layer_of(uri, name, *rows):
    layer = project.addMapLayer(QgsVectorLayer(uri, name, "memory"))
    layer.dataProvider().addFeatures([feature_of(layer, *row) for row in rows])
    return layer


def virtual_image():
    HOME.mkdir()
    shutil.copy(FOLDER / "elevation.tif", HOME / "modèle.tif")
    place = {"outputSRS": "EPSG:2056", "outputBounds": (WEST, SOUTH + 1200, WEST + 1200, SOUTH)}
    window = (60, 180, 120, 120)
    gdal.Translate(str(HOME / "ti.vrt"), str(HOME / "modèle.tif"), srcWin=window, **place)
    return project.addMapLayer(QgsRasterLayer(str(HOME / "ti.vrt"), "<i>Tête</i> 'ti'"))


def choose(page, key, layer):
    picker = page.fields[key].free_picker()
    picker.layers.setLayer(layer)
    return picker


def awkward_job(dock, found):
    page = dock.form.variables[0]
    page.image.layers.setLayer(virtual_image())
    page.fields["name"].setText("Tête 1")
    page.fields["threshold"].setText("0,02")
    dock.form.grid.set_extent(QgsRectangle(WEST, SOUTH, WEST + 400, SOUTH + 400))
    dock.ensemble.set_value({"realisations": 2})
    dock.folder.set_value(str(HOME / "out"))
    wells = layer_of(
        "MultiPoint?crs=EPSG:4326&field=value:string&field=use:int",
        "Puits, nord",
        ("MultiPoint(25 25)", "600,5", 1),
        ("MultiPoint(25 45, 25 65)", " 610 ", 1),
        ("MultiPoint(25 85)", "700", 0),
        ("MultiPoint(25 105)", None, 1),
    )
    wells.setSubsetString("use = 1")
    unsaved = layer_of("Point?crs=EPSG:3857&field=value:double", "Nouveau")
    unsaved.startEditing()
    unsaved.addFeature(feature_of(unsaved, "Point(25 125)", 630))
    blocks = layer_of(
        "MultiPolygon?crs=EPSG:3857&field=target:string",
        "Forêt <b>1</b> & co",
        ("MultiPolygon(((100 100, 200 100, 200 200, 100 200, 100 100)))", "620,5"),
        ("MultiPolygon(((260 260, 350 350, 350 260, 260 350, 260 260)))", "beaucoup"),  # a bow tie
    )
    choose(page, "hard", wells), choose(page, "hard", unsaved)
    choose(page, "blocks", blocks).options.fields["tolerance"].number.setText("7,5")
    yield from faulty_feature(dock, blocks, found)
    yield from confirm_properties(dock, [page.image.layer, blocks], found)
    return wells, unsaved, blocks


def faulty_feature(dock, blocks, found):
    notes = (yield from settled(dock)).notes
    found["note"] = [notes.problems[0].text, notes.problems[0].form_row.key]
    click(dock.problems_button)
    project.setCrs(SWISS)
    click(notes.frames[0].findChild(QToolButton))
    yield at_rest
    found["zoomed_to"] = list(iface.mapCanvas().center())
    photograph("faulty_feature")
    blocks.startEditing()
    blocks.changeAttributeValue(2, 0, "650")
    blocks.changeAttributeValue(1, 0, None)
    found["no_target"] = (yield from settled(dock)).notes.problems[0].text
    blocks.changeAttributeValue(1, 0, "620,5")
    blocks.commitChanges()
    yield from settled(dock)
    photograph("warning")


def confirm_properties(dock, layers, found):
    from terraloom.ui.job.settings import settings_of

    before = settings_of(dock)
    for layer in layers:
        QTimer.singleShot(0, lambda layer=layer: iface.showLayerProperties(layer))
        dialog = yield from modal(QDialog)
        buttons = next(box for box in dialog.findChildren(QDialogButtonBox) if box.isVisible())
        click(buttons.button(QDialogButtonBox.StandardButton.Ok))
        yield lambda: QApplication.activeModalWidget() is None
    yield from settled(dock)
    found["settings_outlast_properties"] = settings_of(dock) == before


def impatient_run(dock, wells, unsaved, blocks, found):
    dock.run_button.click(), dock.run_button.click()
    yield dock.run_button.isEnabled
    dock.ensemble.set_value({"realisations": 3})
    yield lambda: not (dock.resume_button.isHidden() or feature("ResultsController").busy)
    found["summary"] = dock.message.toPlainText()
    dock.resume_button.click()
    unsaved.rollBack()
    blocks.dataProvider().truncate()
    project.removeMapLayers([wells.id(), unsaved.id(), blocks.id()])
    yield dock.run_button.isEnabled
    yield lambda: not feature("ResultsController").busy
    found["resumed"] = dock.message.toPlainText()
    found["folders"] = [path.name for path in (HOME / "out").iterdir()]
    dock.tabs.setCurrentIndex(0)


def rasters_without_a_file(dock, found):
    box = dock.form.variables[0].image.layers
    image, parameters = box.currentLayer(), QgsRasterDataProvider.VirtualRasterParameters()
    source = QgsRasterDataProvider.VirtualRasterInputLayers()
    source.name, source.uri, source.provider = "ti", image.source(), "gdal"
    parameters.rInputLayers, parameters.formula = [source], '"ti@1" * 2'
    parameters.crs, parameters.extent = image.crs(), image.extent()
    parameters.width = parameters.height = 120
    calculated = QgsRasterDataProvider.encodeVirtualRasterProviderUri(parameters)
    tiles = f"type=xyz&url=file://{FOLDER}/tiles/%7Bz%7D/%7Bx%7D/%7By%7D.png"
    for key, layer in (
        ("web", QgsRasterLayer(tiles, "Tiles", "wms")),
        ("calculated", QgsRasterLayer(calculated, "Doubled", "virtualraster")),
    ):
        box.setLayer(project.addMapLayer(layer, False))
        found[key] = yield from press_run(dock)
        project.removeMapLayer(layer)
    box.setLayer(image)


def unsaved_work(dock, found):
    QgsSettings().setValue("qgis/askToSaveProjectChanges", True)
    layers = set(project.mapLayers())
    timer = QTimer(interval=50)
    timer.timeout.connect(lambda: _cancel_question(found))
    timer.start()
    dock.examples_menu.actions()[0].trigger()
    yield lambda: "asked" in found and QApplication.activeModalWidget() is None
    timer.stop()
    yield at_rest
    found["kept_after_cancel"] = set(project.mapLayers()) == layers
    QgsSettings().setValue("qgis/askToSaveProjectChanges", False)


def _cancel_question(found):
    if isinstance(question := QApplication.activeModalWidget(), QMessageBox):
        found["asked"] = question.text()
        question.button(QMessageBox.StandardButton.Cancel).click()


def contents(dock):
    page, grid = dock.form.variables[0], dock.form.grid.value()
    return [page.image.layer.name(), page.name, page.value()["threshold"], grid["size"]]


def moving_house(dock, found):
    found["settings_before"] = contents(dock)
    project.write(str(HOME / "site.qgz"))
    project.clear()
    unloadPlugin("terraloom"), loadPlugin("terraloom"), startPlugin("terraloom")
    HOME.rename(moved := FOLDER / "moved")
    project.read(str(moved / "site.qgz"))
    project.write()
    project.read()
    dock = yield from open_dock()
    found["settings_after"], found["folder_after"] = contents(dock), dock.folder.value()
    yield from settled(dock)


def hardships(dock):
    found = seen["hardships"] = {}
    project.clear()
    QLocale.setDefault(QLocale(QLocale.Language.German))
    layers = yield from awkward_job(dock, found)
    yield from impatient_run(dock, *layers, found)
    yield from rasters_without_a_file(dock, found)
    yield from unsaved_work(dock, found)
    yield from moving_house(dock, found)
