"""A kind of data that one line registers is in the dock, with no other edit."""

import pytest

pytest.importorskip("qgis")

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, pyqtSignal

from support.jobs import write_geojson
from support.new_kind import registered
from support.project import CRS, SOUTH, WEST
from terraloom.engine import InputError, load_job
from terraloom.plugin.background.launching import job_of
from terraloom.plugin.job.layers import JobLayers
from terraloom.plugin.job.reading import ReadJobTask
from terraloom.plugin.job.saving import SaveJobTask, tables_to_save
from terraloom.plugin.job.snapshot import without_layers
from terraloom.plugin.job.stored_settings import StoredSettings
from terraloom.ui.dock import Dock
from terraloom.ui.job.problems import located

SEEN = [([29 * 40 + 1], 104.5)]  # the second cell of the southern row


class Host(QObject):
    job_edited = pyqtSignal()


@pytest.fixture
def dock(project, qgis_canvas, qgis_new_project, qtbot):
    """A dock that has opened a job file with the new kind."""
    point = {"type": "Point", "coordinates": [WEST + 15, SOUTH + 5]}
    write_geojson(project / "seen.geojson", (point, {"level": 104.5, "note": "dry"}), crs=CRS)
    path = project.write('observations = { path = "seen.geojson", observed = "level" }')
    with registered():
        qtbot.addWidget(dock := Dock(qgis_canvas))
        task = ReadJobTask(path)
        assert task.run(), task.failure
        JobLayers(dock, task.opened).fill()
        yield dock


def observations(job):
    return [(x.cells.tolist(), x.observed) for x in job.variables[0].data("observations")]


def run_of(dock):
    return job_of(without_layers(dock.description()))


def test_it_is_opened_from_a_job_file_as_a_layer_with_its_field(dock):
    field = dock.form.variables[0].fields["observations"]
    (picker,) = field.pickers
    assert field.accessibleName() == "Observations"
    assert (picker.layer.name(), picker.options.value()) == ("seen", {"observed": "level"})
    assert observations(run_of(dock)) == SEEN


def test_it_is_offered_only_for_its_kinds_of_variable(dock):
    page = dock.form.variables[0]
    assert not page.fields["observations"].isHidden()
    page.set_value({"kind": "categorical"})
    assert page.fields["observations"].isHidden()
    assert "observations" not in page.value()


def test_it_is_saved_from_the_dock(dock, project):
    task = SaveJobTask(tables_to_save(dock), project / "again.toml")
    assert task.run(), task.failure
    assert observations(load_job(task.path)) == SEEN


def test_it_is_kept_in_a_project(dock, project):
    stored, path = StoredSettings(None, dock, host := Host()), str(project / "site.qgs")
    dock.ensemble.set_value({"seed": 5})
    host.job_edited.emit()
    QgsProject.instance().write(path)
    dock.form.variables[0].fields["observations"].set_value([])
    QgsProject.instance().read(path)
    stored.close()
    assert observations(run_of(dock)) == SEEN


def test_its_errors_land_at_its_field(dock):
    (picker,) = dock.form.variables[0].fields["observations"].pickers
    picker.options.set_value({"observed": "note"})
    with pytest.raises(InputError) as caught:
        run_of(dock)
    problem = located(dock, str(caught.value), caught.value.place)
    assert (problem.form_row.key, problem.layer) == ("observations", picker.layer.id())
