"""Each kind of file gives the job file's job: by the … button, by Open job, and once saved."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

pytest.importorskip("qgis")

from qgis.core import QgsProject, QgsRasterLayer
from qgis.PyQt.QtWidgets import QFileDialog, QInputDialog, QMessageBox

from support.file_kinds import KINDS, write_kinds
from terraloom.engine import load_job
from terraloom.engine.files.job_file import build_job, read_job
from terraloom.engine.files.output.digests import digests
from terraloom.engine.files.reading.sources import Source
from terraloom.plugin.job.layers import JobLayers
from terraloom.plugin.job.reading import ReadJobTask
from terraloom.plugin.job.saving import SaveJobTask, tables_to_save
from terraloom.plugin.job.snapshot import Snapshot, replaced, without_layers
from terraloom.ui.dock import Dock
from terraloom.ui.fields.file_button import FileButton

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    write_kinds(folder := tmp_path_factory.mktemp("kinds"))
    return folder


@pytest.fixture
def dock(qgis_canvas, qgis_new_project, qtbot):
    qtbot.addWidget(dock := Dock(qgis_canvas))
    dock.form.variables[0].set_value({"name": "v", "kind": "categorical"})
    return dock


@pytest.fixture
def choose(monkeypatch):
    def choose(picker, path, *answers):
        """Open a file through a picker's button, and return what the user is asked and told."""
        monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))
        (button := picker.findChild(FileButton)).click()
        said = ""
        for answer in answers:
            (dialog,) = (d for d in button.findChildren(QInputDialog) if d.isVisible())
            said += dialog.labelText()
            dialog.setTextValue(answer)
            dialog.accept()
        return said + "".join(box.text() for box in button.findChildren(QMessageBox) if box.close())

    return choose


def job_of(dock, folder):
    description = without_layers(dock.description())
    return build_job(replaced(description, Snapshot, lambda taken: Source(*taken)), folder)


def assert_as_the_job_file(dock, folder, name, saved):
    """Compare the dock's job, and the one that it saves, which must name the original image."""
    job, kind = job_of(dock, folder), KINDS[name]
    assert_array_equal(job.variables[0].training_image, kind.values)
    hard = job.variables[0].hard
    assert (0 if hard is None else np.count_nonzero(~np.isnan(hard))) == kind.known
    task = SaveJobTask(tables_to_save(dock), saved)
    assert task.run(), task.failure
    description, again = read_job(saved)
    assert description["variable"][0]["training_image"].content.resolve() == folder / kind.image
    for found in (job, again):
        assert data_of(found) == data_of(load_job(folder / f"{name}.toml"))


def data_of(job):
    return {key: digest for key, digest in digests(job).items() if "[grid]" in key or "'v'" in key}


@pytest.mark.parametrize("name", KINDS)
def test_the_button_reads_a_file_as_a_job_file_does(dock, choose, folder, name, tmp_path):
    page, kind = dock.form.variables[0], KINDS[name]
    answers = [" ".join(map(str, kind.size))] * bool(kind.size)
    said = choose(page.image, folder / kind.image, *answers)
    assert page.image.layer is not None, said
    if kind.hard:
        said = choose(picker := page.fields["hard"].pickers[0], folder / kind.hard)
        assert picker.layer is not None, said
    assert_as_the_job_file(dock, folder, name, tmp_path / "saved.toml")


@pytest.mark.parametrize("name", KINDS)
def test_an_opened_job_keeps_its_files_and_options(dock, folder, name, tmp_path):
    task = ReadJobTask(folder / f"{name}.toml")
    assert task.run(), task.failure
    JobLayers(dock, task.opened).fill()
    assert_as_the_job_file(dock, folder, name, tmp_path / "saved.toml")
    assert not (tmp_path / "saved_data").exists()


@pytest.mark.parametrize("name", ["picture", "pages", "z_down", "void", "fractions"])
def test_a_layer_that_qgis_opened_gives_the_job_files_values(dock, folder, name):
    page, kind = dock.form.variables[0], KINDS[name]
    layer = QgsRasterLayer(str(folder / kind.image), name)
    page.image.layers.setLayer(QgsProject.instance().addMapLayer(layer))
    if name == "z_down":
        page.image.options.set_value({"band": -1})
    job = job_of(dock, folder)
    assert_array_equal(job.variables[0].training_image, kind.values)
    assert job.grid.shape == kind.values.shape
    assert_array_equal(page.codes(), np.unique(kind.values[~np.isnan(kind.values)]))


def test_a_wrong_size_is_asked_for_again_and_an_edit_keeps_the_right_one(dock, choose, tmp_path):
    (path := tmp_path / "g.dat").write_text("A grid\n1\nv\n1\n2\n3\n4\n5\n6\n")
    said = choose(dock.form.variables[0].image, path, "4 x 4", "3, 2")
    assert said.count("Cells along x, y") == 2 and "{" not in said
    path.write_text("A grid\n1\nv\n1\n2\n3\n4\n5\n7\n")
    assert job_of(dock, tmp_path).variables[0].training_image.tolist() == [[4, 5, 7], [1, 2, 3]]


def test_columns_are_asked_for_where_nothing_names_them(dock, choose, folder, tmp_path):
    (path := tmp_path / "w.csv").write_text("a,b,v\n3.5,2.5,1\n7.5,10.5,0\n")
    choose((page := dock.form.variables[0]).image, folder / "flat.tif")
    choose(page.fields["hard"].pickers[0], path, "b, a")
    hard = job_of(dock, tmp_path).variables[0].hard
    assert (hard[-4, 2], hard[-8, 10]) == (1, 0)


def test_fractions_label_the_rows_of_soft_data(dock, choose, folder, tmp_path):
    (path := tmp_path / "s.csv").write_text("x,y,p_low,p_high\n2.5,3.5,0.25,0.75\n")
    choose((page := dock.form.variables[0]).image, folder / "fractions.tif")
    choose(picker := page.fields["soft"].pickers[0], path)
    assert picker.columns.value() == {"1e-05": "p_low", "0.2": "p_high"}
    assert job_of(dock, tmp_path).variables[0].soft[:, -4, 2].tolist() == [0.25, 0.75]


def test_a_table_of_rays_needs_no_x_and_y(dock, choose, folder, tmp_path):
    header = "source_x,source_y,receiver_x,receiver_y,value,sd"
    (path := tmp_path / "rays.txt").write_text(f"Survey\n{header}\n0,1,16,9,7.5,0.5\n")
    choose(picker := dock.form.indirect.fields[dock.form.indirect.source_key].free_picker(), path)
    assert [row.attributes() for row in picker.layer.getFeatures()] == [[0, 1, 16, 9, 7.5, 0.5]]


def test_shapes_of_several_kinds_in_one_table_all_count(dock, choose, folder, tmp_path):
    rows = 'POINT (2.5 3.5),1\n"POLYGON ((8 8, 10 8, 10 10, 8 10, 8 8))",0\n'
    (path := tmp_path / "mixed.csv").write_text(f"WKT,v\n{rows}")
    choose((page := dock.form.variables[0]).image, folder / "flat.tif")
    assert not choose(page.fields["hard"].pickers[0], path)
    hard = job_of(dock, tmp_path).variables[0].hard
    assert sorted(hard[~np.isnan(hard)]) == [0, 0, 0, 0, 1]
