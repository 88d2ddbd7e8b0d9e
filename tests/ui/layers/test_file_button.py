"""Files that QGIS cannot read become layers, which give the job that a job file gives."""

import json

import numpy as np
import pytest
from numpy.testing import assert_array_equal

pytest.importorskip("qgis")

from qgis.core import QgsCoordinateReferenceSystem, QgsPointXY, QgsProject
from qgis.PyQt.QtWidgets import QFileDialog, QMessageBox

from support.images import shared_file
from support.project import CRS, refusal
from support.public import GRIDS, POINTS, grid_values, point_rows
from terraloom.engine import load_job
from terraloom.engine.files.job_file import build_job
from terraloom.engine.files.reading.sources import Source
from terraloom.plugin.job.saving import SaveJobTask, tables_to_save
from terraloom.plugin.job.snapshot import Snapshot, replaced, without_layers
from terraloom.ui.dock import Dock
from terraloom.ui.fields.file_button import FileButton, layers_of
from terraloom.ui.layers.project_files import file_of


@pytest.fixture
def dock(qgis_canvas, qgis_new_project, qtbot):
    qtbot.addWidget(dock := Dock(qgis_canvas))
    return dock


@pytest.fixture
def choose(monkeypatch):
    def choose(picker, path):
        """Open a file through a picker's button, and return what the user is told."""
        monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))
        button = picker.findChild(FileButton)
        button.click()
        return "".join(box.text() for box in button.findChildren(QMessageBox) if box.close())

    return choose


def job_of(dock, folder):
    description = without_layers(dock.description())
    return build_job(replaced(description, Snapshot, lambda taken: Source(*taken)), folder)


@pytest.mark.parametrize("name", GRIDS)
def test_each_public_grid_loads_in_the_dock(dock, choose, project, name):
    expected = grid_values(name)
    said = choose(dock.form.variables[0].image, shared_file(name))
    assert ("-9999999 taken as missing" in said) if name == "ti_inc.txt" else not said
    assert len(QgsProject.instance().mapLayers()) == len(expected)
    job = job_of(dock, project.folder)
    assert_array_equal(job.variables[0].training_image.reshape(expected[0].shape), expected[0])
    filed = project.load(image=f"{{ path = {json.dumps(str(shared_file(name)))}, band = 1 }}")
    assert job.grid.size == filed.grid.size
    assert np.allclose([job.grid.origin, job.grid.cell], [filed.grid.origin, filed.grid.cell])
    assert len(job._warnings) == len(filed._warnings)


@pytest.mark.parametrize("name", POINTS)
def test_each_public_point_file_loads_as_points(dock, name):
    (layer,), _ = layers_of(shared_file(name))
    found = [
        [*feature.geometry().asPoint(), feature[POINTS[name][1]]] for feature in layer.getFeatures()
    ]
    assert_array_equal(found, point_rows(name)[:, [0, 1, -1]])
    assert not layer.crs().isValid()


def test_points_and_a_grid_with_no_georeference_meet_on_the_map(dock, choose, project):
    (project / "head.gslib").write_text("3 2 1\n1\nv\n1\n2\n3\n4\n5.5\n6\n")
    table = "Wells\nEasting (m);Northing;head\n1,5;1,5;5,5\n0,5;0,5;1\nTotal;;6,5\n"
    (project / "wells.csv").write_bytes(table.encode("utf-16"))
    page = dock.form.variables[0]
    choose(page.image, project / "head.gslib")
    assert "row 5: it sums up" in choose(page.fields["hard"].pickers[0], project / "wells.csv")
    assert page.image.layer.dataProvider().sample(QgsPointXY(1.5, 1.5), 1) == (5.5, True)
    hard = job_of(dock, project.folder).variables[0].hard
    assert_array_equal(hard, [[np.nan, 5.5, np.nan], [1, np.nan, np.nan]])


def test_a_file_that_qgis_reads_is_not_copied(dock, choose, project):
    choose(image := dock.form.variables[0].image, project / "ti.tif")
    assert image.layer.source() == str(project / "ti.tif")


@pytest.mark.parametrize(
    ("text", "cause"),
    [("9 9 1\n1\nv\n1\n", "promises 81 values"), ("x,y,v\n1,2,3\n", "cannot serve here")],
)
def test_a_file_that_cannot_serve_adds_no_layer(dock, choose, project, text, cause):
    (project / "a.txt").write_text(text)
    assert cause in choose(dock.form.variables[0].image, project / "a.txt")
    assert not QgsProject.instance().mapLayers()


TABLES = {  # the same two wells, and whether QGIS can read the file itself
    "plain.csv": ("x,y,head\n2600015,1200015,101.5\n2600025,1200035,VALUE\n", "utf-8", True),
    "Excel é #1.csv": (
        "Wells\r\nx;y;head\r\n2600015,0;1200015;101,5\r\n2600025;1200035;VALUE\r\n",
        "utf-8-sig",
        True,
    ),
    "tabs.txt": ("x\ty\thead\n2600015\t1200015\t101.5\n2600025\t1200035\tVALUE\n", "utf-16", True),
    "spaces.txt": ("x  y head\n2600015 1200015  101.5\n2600025 1200035 VALUE\n", "utf-8", True),
    "points.gslib": (
        "Wells\n3\nx\ny\nhead\n2600015 1200015 101.5\n2600025 1200035 VALUE\n",
        "utf-8",
        False,
    ),
}


def write_table(path, value):
    text, encoding, _ = TABLES[path.name]
    path.write_bytes(text.replace("VALUE", str(value)).encode(encoding))


def wells_of(dock, folder):
    hard = job_of(dock, folder).variables[0].hard
    return [hard[-2, 1], hard[-4, 2], np.count_nonzero(~np.isnan(hard))]


@pytest.fixture
def with_wells(dock, choose, project):
    def with_wells(name):
        write_table(project / name, 99)
        page = dock.form.variables[0]
        choose(page.image, project / "ti.tif")
        page.fields["name"].setText("head")
        picker = page.fields["hard"].pickers[0]
        assert not choose(picker, project / name)
        return picker.layer

    return with_wells


@pytest.mark.parametrize("name", TABLES)
def test_an_edit_of_a_table_counts(dock, project, with_wells, name):
    layer = with_wells(name)
    assert (file_of(layer)[0] == project / name) == TABLES[name][2]
    assert wells_of(dock, project.folder) == [101.5, 99, 2]
    write_table(project / name, 104)
    assert wells_of(dock, project.folder) == [101.5, 104, 2]


def test_an_edit_keeps_the_layers_filter_and_crs(dock, project, with_wells):
    layer = with_wells("plain.csv")
    layer.setCrs(QgsCoordinateReferenceSystem(CRS))
    layer.setSubsetString("head > 102")
    write_table(project / "plain.csv", 104.25)
    assert wells_of(dock, project.folder)[1:] == [104.25, 1]
    assert layer.crs().authid() == CRS


def test_a_row_that_an_edit_spoils_is_refused_where_qgis_would_drop_it(dock, project, with_wells):
    with_wells("plain.csv")
    (project / "plain.csv").write_text("x,y,head\n2600015,1200015,101.5\n26OOO25,1200035,99\n")
    assert refusal(job_of, dock, project.folder).startswith("plain.csv, row 3: x is '26OOO25'")


def test_a_saved_job_names_a_linked_table_where_it_lies(dock, project, with_wells):
    with_wells("Excel é #1.csv")
    SaveJobTask(tables_to_save(dock), project / "saved.toml").run()
    write_table(project / "Excel é #1.csv", 104)
    assert load_job(project / "saved.toml").variables[0].hard[-4, 2] == 104


def test_an_edit_of_a_text_grid_counts(dock, choose, project):
    (project / "a.gslib").write_text("2 2 1\n2\na\nb\n1 5\n2 6\n3 7\n4 8\n")
    choose(image := dock.form.variables[0].image, project / "a.gslib")
    image.layers.setLayer(QgsProject.instance().mapLayersByName("a b")[0])
    (project / "a.gslib").write_text("2 2 1\n2\na\nb\n1 5\n2 6\n3 7\n4 9\n")
    assert job_of(dock, project.folder).variables[0].training_image.tolist() == [[7, 9], [5, 6]]
