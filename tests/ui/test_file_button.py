"""Files that QGIS cannot read become layers, which give the job that a job file gives."""

import json

import numpy as np
import pytest
from numpy.testing import assert_array_equal

pytest.importorskip("qgis")

from qgis.core import QgsPointXY, QgsProject
from qgis.PyQt.QtWidgets import QFileDialog, QMessageBox

from support.images import shared_file
from support.public import GRIDS, POINTS, grid_values, point_rows
from terraloom.engine.files.job_file import build_job
from terraloom.engine.files.sources import Source
from terraloom.plugin.snapshot import Snapshot, replaced, without_layers
from terraloom.ui import file_button
from terraloom.ui.dock import Dock
from terraloom.ui.file_button import FileButton, layers_of


@pytest.fixture
def dock(qgis_canvas, qgis_new_project, qtbot, tmp_path, monkeypatch):
    monkeypatch.setattr(file_button, "_store", lambda: tmp_path / "copies #1")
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
