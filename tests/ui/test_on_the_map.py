"""What the user sees of a job and its runs: the map's extent, the legend, and hints."""

from types import SimpleNamespace

import pytest

pytest.importorskip("qgis")

from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsProject, QgsRectangle
from qgis.PyQt.QtCore import QObject, Qt, QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QAction

from support.images import facies, smooth_field
from support.jobs import box, job_of
from support.project import CRS, SOUTH, WEST, write_tiff
from terraloom.engine import Block, run
from terraloom.engine.files.formats.features import Features
from terraloom.engine.reviewing import open_results, write_map
from terraloom.plugin.drawing.controller import DrawingController
from terraloom.plugin.drawing.drawn_layers import drawn_layer
from terraloom.plugin.drawing.reach_note import _find_reach, _reach_in_words
from terraloom.plugin.job.examples import present
from terraloom.plugin.job.snapshot import without_layers
from terraloom.plugin.results.controller import ResultsController
from terraloom.plugin.results.run_layers import VariableLayers, add_run, map_files
from terraloom.ui.fields.file_button import FileButton
from terraloom.ui.fields.pickers import LayerChoice
from terraloom.ui.results.export_dialog import ExportDialog


class Host(QObject):
    job_edited, run_started, run_ended = pyqtSignal(), pyqtSignal(object), pyqtSignal(object)


@pytest.fixture
def results(desk, qgis_iface):
    yield (controller := ResultsController(qgis_iface, desk.dock, Host(desk.dock)))
    controller.close()


def legend():
    return [node.name() for node in QgsProject.instance().layerTreeRoot().children()]


def test_an_opened_job_is_in_view_once_the_project_has_taken_its_crs(desk, qgis_canvas, qtbot):
    project = QgsProject.instance()
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    QTimer.singleShot(0, lambda: project.setCrs(QgsCoordinateReferenceSystem(CRS)))  # as QGIS does
    present([], desk.job(), desk.dock, qgis_canvas, None)
    qtbot.wait(150)
    assert qgis_canvas.extent().contains(QgsRectangle(WEST, SOUTH, WEST + 400, SOUTH + 300))


def test_an_image_from_the_file_button_goes_below_the_shapes(desk):
    drawn_layer("inequalities", "head", desk.image.crs())
    write_tiff(desk.project / "second.tif", desk.project.image)
    desk.form.add_variable().image.findChild(FileButton).open(desk.project / "second.tif")
    assert legend() == ["Bounds: head", "second", "ti"]


def test_a_run_goes_below_the_jobs_marks_and_above_every_raster(desk, results, qtbot):
    root = QgsProject.instance().layerTreeRoot()
    desk.choose("hard", wells := desk.shapes("Point", ["head:double"]))
    desk.choose("blocks", zones := desk.shapes("Polygon", ["target:double"]))
    desk.choose("inequalities", drawn_layer("inequalities", "head", desk.image.crs()))
    wells.setName("wells"), zones.setName("zones")
    root.insertLayer(0, QgsProject.instance().addMapLayer(desk.image.clone(), False))
    run(job_of(facies((20, 20)), (5, 5)), desk.project / "run")
    results.open(desk.project / "run")
    qtbot.waitUntil(lambda: not results.busy, timeout=30_000)
    assert legend()[:4] == ["Bounds: head", "wells", "Terraloom run", "ti"]
    assert desk.page.fields["hard"].chosen == [wells]


def test_a_reopened_projects_layers_follow_runs_that_have_grown(desk, results, qtbot):
    image, project = smooth_field((20, 20)), QgsProject.instance()
    blocks = [Block(box((6, 6), slice(3)), image.mean(), image.std())]
    folders = [desk.project / "run_001", desk.project / "run_002"]
    for folder in folders:
        run(job_of(image, (6, 6), count=2, blocks=blocks), folder)
        add_run(found := open_results(folder)[0])
        VariableLayers(found.ensemble()).show(write_map(found.ensemble(), "quantile", 0.3))
    project.write(str(desk.project / "site.qgs"))
    names = sorted(layer.name() for layer in project.mapLayers().values())
    project.clear()
    for folder in folders:
        run(job_of(image, (6, 6), count=4, blocks=blocks), folder, resume=True)
    project.read(str(desk.project / "site.qgs"))
    qtbot.waitUntil(lambda: bool(results.results) and not results.busy, timeout=30_000)
    for folder in folders:
        counted = {path.name for path in map_files(folder) if "_of_" in path.name}
        assert counted == {"p30_of_4.tif", "blocks_of_4.geojson"}
    assert results.page.maps.currentText() == "30% quantile"
    results.page.maps.activated.emit(results.page.maps.currentIndex())
    assert sorted(layer.name() for layer in project.mapLayers().values()) == names
    assert all(layer.isValid() for layer in project.mapLayers().values())


@pytest.mark.parametrize(
    ("table", "target", "verdict"),
    [
        ({}, 25, "out of reach: the categories count for 1 to 3"),
        ({"category_values": {1: 0, 2: 10, 3: 30}}, -1, "count for 0 to 30"),
        ({}, 3.05, "outside that range"),
        ({"kind": "continuous"}, 25, "beyond the image's values, 1 to 3, and may well be missed"),
    ],
)
def test_a_blocks_note_tells_what_no_values_can_average_to(desk, table, target, verdict):
    image = {
        "name": "v",
        "training_image": LayerChoice(desk.raster("c", facies((30, 40), (1, 2, 3))), {}),
    }
    tables = without_layers({"variable": [image | table], "grid": desk.form.grid.value()})
    ring = [[WEST + 250 * x, SOUTH + 250 * y] for x, y in ((0, 0), (1, 0), (1, 1), (0, 1), (0, 0))]
    shape = Features("shape", ["this"], [], [{"type": "Polygon", "coordinates": [ring]}])
    assert verdict in _reach_in_words(_find_reach(tables, shape, None), target, 0.1)


def test_the_drawing_hint_goes_with_the_finished_shape(desk, qgis_canvas):
    from qgis.gui import QgsAdvancedDigitizingDockWidget

    panel = QgsAdvancedDigitizingDockWidget(qgis_canvas)
    iface = SimpleNamespace(
        mapCanvas=lambda: qgis_canvas,
        cadDockWidget=lambda: panel,
        setActiveLayer=lambda _: None,
        actionAddFeature=QAction,
    )
    drawing = DrawingController(iface, desk.dock, Host(desk.dock))
    for _ in range(2):
        drawing.draw(desk.page, "hard")
        assert not desk.dock.message.isHidden()
        (layer,) = desk.page.fields["hard"].chosen
        layer.addFeature(QgsFeature(layer.fields()))
        assert desk.dock.message.isHidden()
    layer.rollBack()
    drawing.close()


def test_the_export_dialog_says_what_save_waits_for(desk, tmp_path):
    dialog = ExportDialog({"maps": {tmp_path / "mean.tif": "mean"}}, desk.dock)
    assert "Tick" in dialog.hint.text()
    dialog.items[tmp_path / "mean.tif"].setCheckState(0, Qt.CheckState.Checked)
    assert dialog.hint.text() == "Choose a folder."
    dialog.folder.set_value(str(tmp_path))
    assert not dialog.hint.text()
