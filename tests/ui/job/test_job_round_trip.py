"""A job that goes through the dock, a project or a saved job file comes out the same."""

import dataclasses
import json

import numpy as np
import pytest

pytest.importorskip("qgis")

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, pyqtSignal

from support.images import facies, smooth_field
from support.project import CRS, SHAPE, SOUTH, WEST, write_tiff
from terraloom.engine import load_job
from terraloom.engine.errors import Place
from terraloom.engine.files.formats.geojson import as_geojson
from terraloom.engine.files.output.saved_job import save_job
from terraloom.engine.simulation.plan import Plan
from terraloom.plugin.background.tasks import job_of
from terraloom.plugin.job.examples import EXAMPLES
from terraloom.plugin.job.layers import JobLayers
from terraloom.plugin.job.reading import ReadJobTask
from terraloom.plugin.job.saving import SaveJobTask, tables_to_save
from terraloom.plugin.job.snapshot import without_layers
from terraloom.plugin.job.stored_settings import KEY, SCOPE, StoredSettings
from terraloom.resources.examples import write_example
from terraloom.ui.dock import Dock
from terraloom.ui.job.problems import located, unreadable_fields
from terraloom.ui.job.settings import settings_of

JOBS = {
    "joint": """
        realisations = 7
        seed = 9007199254740993
        [grid]
        size = [25, 20]
        origin = [2600003.123456789, 1200007]
        cell = [10, 10]
        mask = ["area.geojson", "ti.tif"]
        [[variable]]
        name = "head"
        training_image = { path = "bands.tif", band = 2, nodata = [-5] }
        neighbours = 12
        threshold = 0.0123456789012345
        hard = ["wells.csv", { path = "area.geojson", value = "LEVEL" }]
        lower = 60
        upper = { path = "high.tif", crs = "EPSG:2056" }
        inequalities = { path = "area.geojson", lower = "least", upper = 140 }
        blocks = [
            { path = "area.geojson", value = "level", tolerance = 3, active_min = 0.2 },
            { path = "area.geojson", target = 101, tolerance = "least", active_max = 0.9 },
            "blocks.dat",
        ]
        search_radius = [90, 40]
        search_rotation = 20
        [[variable]]
        name = "facies"
        kind = "categorical"
        training_image = "facies.gslib"
        category_values = { 0 = 0.1, 1 = 2 }
        soft = [{ path = "p.tif", category = 0 }, { path = "wells.csv", columns = { 1 = "p" } }]
        [sampling]
        method = "enesim"
        most_matches = 40
        scan_fraction = 0.5
        p_ineq = 0.4
        path = "random"
        preference = 2
        soft_neighbours = 2
        soft_radius = 5
        block_error = "paper"
        [metropolis]
        burn_in = 17
        [pyramid]
        factor = [[2, 1]]
        categories = "ordered"
        [transform]
        rotation = "high.tif"
        scale = [1.5, 0.5]
    """,
    "chains": """
        [grid]
        like = "high.tif"
        [[variable]]
        name = "slowness"
        training_image = "ti.tif"
        [sampling]
        method = "metropolis"
        candidates = 20
        distance_kernel = 0.1
        [metropolis]
        proposals = "quick"
        chains = 2
        burn_in = 5
        thinning = 3
        acceptance = 0.4
        starts = 2
        [indirect]
        physics = "bent_rays"
        data = { path = "rays.csv", sd = 50 }
        reference = "ti.tif"
        secondary_nodes = 1
        pilots = 2
        refinements = 3
        kriging_neighbours = 9
        outliers = "exclude"
        covariance_sd = 4
        covariance_lengths = [50, 30]
        covariance_rotation = 10
        covariance_shape = 1.5
    """,
    "matrix": """
        [[variable]]
        name = "head"
        training_image = "ti.tif"
        [indirect]
        physics = "matrix"
        data = { path = "rays.csv", value = "mean", sd = 1 }
        matrix = "g.npy"
    """,
    "volume": """
        [grid]
        size = [12, 10, 3]
        origin = [8.5, 47, -10]
        cell = [0.001, 0.001, 2.5]
        crs = "EPSG:4326"
        [[variable]]
        name = "facies"
        training_image = "volume.tif"
        inequalities = { path = "pit.geojson", top = -6 }
        [sampling]
        method = "snesim"
        multiple_grids = 2
        template = 20
    """,
    "proportions": """
        [[variable]]
        name = "numbers"
        training_image = "volume.tif"
        proportions = [0.55, 0.45]
        [[variable]]
        name = "maps"
        training_image = "volume.tif"
        proportions = { 0 = "p.tif", 1 = { path = "curve.csv", value = "sand" } }
        [[variable]]
        name = "table"
        training_image = "volume.tif"
        proportions = { path = "curve.csv", columns = { 0 = "sand" } }
        [[variable]]
        name = "histogram"
        kind = "continuous"
        training_image = "volume.tif"
        proportions = "image"
    """,
}


def square(west, south, side):
    corners = [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]
    ring = [[west + side * x, south + side * y] for x, y in corners]
    return {"type": "Polygon", "coordinates": [ring]}


@pytest.fixture
def files(project):
    write_tiff(project / "bands.tif", [smooth_field(SHAPE), project.image])
    write_tiff(project / "high.tif", project.image + 40)
    write_tiff(project / "p.tif", np.full(SHAPE, 0.4))
    write_tiff(project / "volume.tif", facies((4, *SHAPE), (0, 1)))
    codes = "\n".join(f"{code:g}" for code in facies(SHAPE, (0, 1)).ravel())
    np.save(project / "g.npy", np.full((1, project.image.size), 1 / project.image.size))
    area = (square(WEST + 50, SOUTH + 100, 30), {"level": 101, "least": 90})
    for name, text in {
        "facies.gslib": f"40 30 1\n1\nfacies\n{codes}\n",
        "wells.csv": f"x;y;head;p\n{WEST + 15};{SOUTH + 25};99,5;0,7\n",
        "rays.csv": f"sx,sy,rx,ry,value,mean\n{WEST},{SOUTH},{WEST + 90},{SOUTH},9000,100\n",
        "curve.csv": "z,sand\n-100,0.6\n100,0.6\n",
        "blocks.dat": "1\n2\n101 1 0 1\n0 0 0\n1 0 0\n",
        "area.geojson": as_geojson([area], CRS),
        "pit.geojson": as_geojson([(square(8.501, 47.001, 0.004), {"allowed": "1"})], None),
    }.items():
        (project / name).write_text(text)
    return project


class Signals(QObject):
    job_edited = pyqtSignal()


@pytest.fixture
def dock(qgis_canvas, qgis_new_project, qtbot):
    qtbot.addWidget(dock := Dock(qgis_canvas))
    return dock


@pytest.fixture
def stored(dock):
    signals = Signals()
    yield (stored := StoredSettings(None, dock, signals))
    stored.close()


def open_job(dock, path):
    task = ReadJobTask(path)
    assert task.run(), task.failure
    JobLayers(dock, task.opened).fill()


def saved(dock, path):
    task = SaveJobTask(tables_to_save(dock), path)
    assert task.run(), task.failure
    return load_job(path)


def plain(entry):
    """Return all that a job holds but the names of its data, as lists and tables."""
    if dataclasses.is_dataclass(entry):
        names = (f.name for f in dataclasses.fields(entry) if not f.name.startswith("_"))
        is_datum = hasattr(entry, "cells")
        return {n: plain(getattr(entry, n)) for n in names if n != "name" or not is_datum}
    if isinstance(entry, list | tuple):
        return [plain(part) for part in entry]
    if isinstance(entry, dict):
        return {key: plain(part) for key, part in entry.items()}
    entry = entry.toarray() if hasattr(entry, "toarray") else entry
    return np.nan_to_num(entry, nan=-1e9).tolist() if isinstance(entry, np.ndarray) else entry


@pytest.mark.parametrize("filled", [False, True], ids=["as_written", "from_an_output_folder"])
@pytest.mark.parametrize("name", JOBS)
def test_a_job_file_loses_nothing_in_the_dock(dock, files, name, filled):
    (path := files / "job.toml").write_text(JOBS[name])
    if filled:
        save_job(Plan(load_job(path)).filled_job(), files / "out")
        path = files / "out" / "job.toml"
    open_job(dock, path)
    expected = plain(load_job(path))
    assert plain(saved(dock, files / "else where" / "again.toml")) == expected
    running = plain(job_of(without_layers(dock.description())))
    for key in expected.keys() - {"sampling", "metropolis"}:  # whose idle settings are left out
        assert running[key] == expected[key]


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_examples_sources_all_become_layers(dock, tmp_path, name):
    open_job(dock, path := write_example(name, tmp_path))
    assert "kept" not in json.dumps(settings_of(dock))
    assert plain(saved(dock, tmp_path / "again.toml")) == plain(load_job(path))
    assert not (tmp_path / "again_data").exists()


def test_unsaved_edits_are_saved_as_a_copy(dock, tmp_path):
    open_job(dock, write_example("blocks", tmp_path))
    (layer,) = dock.form.variables[0].fields["blocks"].chosen
    layer.startEditing()
    layer.changeAttributeValue(0, layer.fields().lookupField("target"), 0.3)
    blocks = saved(dock, tmp_path / "edited.toml").variables[0].blocks
    layer.rollBack()
    assert [block.target for block in blocks] == [0.3, 0.1, 0.22]


@pytest.mark.parametrize("name", JOBS)
def test_a_project_keeps_every_setting_when_its_folder_moves(dock, stored, files, name):
    (files / "job.toml").write_text(JOBS[name])
    open_job(dock, files / "job.toml")
    dock.form.pyramid.fields["factors"].setText("half typed")
    project, before = QgsProject.instance(), json.dumps(settings_of(dock))
    project.write(str(files / "site.qgs"))
    project.clear()
    assert dock.form.variables[0].image.is_free
    moved = files.folder.rename(files.folder.with_name(f"{files.folder.name}_moved"))
    project.read(str(moved / "site.qgs"))
    assert json.dumps(settings_of(dock)) == before.replace(str(files.folder), str(moved))
    assert dock.message.isHidden()


@pytest.mark.parametrize(("text", "fact"), [('{"format": 2}', "newer"), ('{"form', "damaged")])
def test_settings_that_cannot_be_read_are_named_and_left_alone(dock, stored, tmp_path, text, fact):
    project = QgsProject.instance()
    project.writeEntry(SCOPE, KEY, text)
    for _ in range(2):
        project.write(str(tmp_path / "site.qgs"))
        project.read()
    assert fact in dock.message.toPlainText()
    assert project.readEntry(SCOPE, KEY)[0] == text


def test_each_problem_finds_its_field(dock, files):
    (files / "job.toml").write_text(JOBS["joint"])
    open_job(dock, files / "job.toml")
    name = dock.form.variables[0].name
    for place, key in {
        Place("variable", name, "blocks", "area", "feature 0"): "blocks",
        Place(source=str(files / "blocks.dat"), row="line 3"): "blocks",
        Place("variable", "facies", "search_radius"): "search_radius",
        Place("pyramid", key="levels"): "levels",
        Place("transform", key="scale"): "x",
        Place("grid", key="cell"): "cell",
    }.items():
        assert located(dock, "It is wrong.", place).form_row.key == key
    assert located(dock, "[pyramid]: these words mean nothing.", Place()).form_row is None
    dock.form.variables[1].fields["threshold"].setText("5")
    dock.form.sampling.fields["p_ineq"].setText("much")
    assert [problem.form_row.key for problem in unreadable_fields(dock)] == ["threshold", "p_ineq"]
