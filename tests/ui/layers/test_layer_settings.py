"""What users set on a layer, or change in it, reaches the job as QGIS shows it."""

import ntpath
import os

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from numpy.testing import assert_array_equal

pytest.importorskip("qgis")

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsEditorWidgetSetup,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRange,
    QgsRectangle,
)
from qgis.PyQt.QtCore import Qt
from scipy.io import netcdf_file

from support.project import CRS, SHAPE, SOUTH, WEST, refusal, write_tiff
from terraloom.engine import load_job
from terraloom.plugin.drawing.painted_maps import empty_map, map_grid_of, put_values
from terraloom.plugin.job.edits import Edits
from terraloom.plugin.job.layers import JobLayers
from terraloom.plugin.job.reading import ReadJobTask
from terraloom.plugin.job.saving import SaveJobTask, tables_to_save
from terraloom.ui.dock import Dock
from terraloom.ui.fields.file_button import layers_of
from terraloom.ui.fields.pickers import LayerChoice
from terraloom.ui.job.settings import Restorer, settings_of

STORED = np.resize([-9999, 1, 10, 20, 30, 40, 100], SHAPE).astype(np.int16)
SQUARE = QgsRectangle(WEST + 50, SOUTH + 100, WEST + 150, SOUTH + 200).asWktPolygon()
Ends = QgsRasterRange.BoundsType


def shown(layer, band=1):
    """Return a band as QGIS has it."""
    block = layer.dataProvider().block(band, layer.extent(), layer.width(), layer.height())
    cells = range(layer.width() * layer.height())
    values = [np.nan if block.isNoData(cell) else block.value(cell) for cell in cells]
    return np.reshape(values, (layer.height(), layer.width()))


def saved_job(desk):
    (task := SaveJobTask(tables_to_save(desk.dock), desk.project / "out" / "job.toml")).run()
    assert task.saved, task.failure
    return load_job(task.path)


@pytest.mark.parametrize("scale", [1, 0.1])
@pytest.mark.parametrize(
    ("own", "ranges"),
    [
        (False, []),
        (True, [(10, 10)]),
        (True, [(1, 1), (2, 30)]),
        (False, [(np.nan, 1)]),
        (True, [(1, 10, Ends.Exclusive), (30, np.nan, Ends.IncludeMax)]),
    ],
)
def test_the_job_has_the_holes_that_qgis_shows(desk, scale, own, ranges):
    write_tiff(desk.project / "packed.tif", STORED, nodata=-9999)
    with rasterio.open(desk.project / "packed.tif", "r+") as file:
        file.scales = [scale]
    provider = (layer := desk.raster("packed")).dataProvider()
    provider.setUseSourceNoDataValue(1, own)
    provider.setUserNoDataValue(1, [QgsRasterRange(*ends) for ends in ranges])
    desk.page.set_value({"training_image": LayerChoice(layer, {}), "kind": "continuous"})
    for job in (desk.job(), saved_job(desk)):
        assert job.variables[0].training_image == pytest.approx(shown(layer), nan_ok=True)


def test_each_band_of_a_volume_has_its_own_nodata(desk):
    layer = desk.raster("volume", np.stack([STORED, STORED]), nodata=-9999)
    layer.dataProvider().setUserNoDataValue(2, [QgsRasterRange(20, 30)])
    desk.page.set_value({"training_image": LayerChoice(layer, {"band": None})})
    assert_array_equal(desk.job().variables[0].training_image, [shown(layer), shown(layer, 2)])


def test_a_change_of_nodata_counts_as_an_edit_and_changes_the_categories(desk, qtbot):
    layer = desk.raster("codes", STORED, nodata=-9999)
    desk.page.set_value({"training_image": LayerChoice(layer, {})})
    edits = Edits(desk.dock)
    assert desk.page.codes().tolist() == [1, 10, 20, 30, 40, 100]
    with qtbot.waitSignal(edits.made):
        layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(15, 45)])
        layer.triggerRepaint()  # as OK in its properties does
    assert desk.page.codes().tolist() == [1, 10, 100]


def test_a_layers_open_options_apply(desk):
    write_tiff(path := desk.project / "fine.tif", np.kron(desk.project.image, np.ones((2, 2))))
    with rasterio.open(path, "r+") as file:
        file.build_overviews([2])
    layer = QgsRasterLayer(f"{path}|option:OVERVIEW_LEVEL=0", "coarse")
    desk.page.image.layers.setLayer(QgsProject.instance().addMapLayer(layer))
    for job in (desk.job(), saved_job(desk)):
        assert_array_equal(job.variables[0].training_image, desk.project.image)


def two_rasters(path, image):
    """Write the rasters 'depth' and 'head' into a GeoPackage or a netCDF file."""
    parts = {"depth": -image, "head": image}
    if path.suffix == ".nc":
        with netcdf_file(path, "w") as file:
            for axis, length in zip("yx", SHAPE, strict=True):
                file.createDimension(axis, length)
                (centres := file.createVariable(axis, "d", (axis,)))[:] = np.arange(length) + 0.5
                centres.standard_name = f"projection_{axis}_coordinate"
            for name, values in parts.items():
                file.createVariable(name, "f", ("y", "x"))[:] = values[::-1]
        return
    for name, values in parts.items():
        write_tiff(part := path.with_suffix(".tif"), values)
        rasterio.shutil.copy(part, path, "GPKG", RASTER_TABLE=name, APPEND_SUBDATASET="YES")


@pytest.mark.parametrize(
    ("name", "option"), [("a.gpkg", ', layer = "head"'), ("a.nc", ', layer = "head"'), ("a.nc", "")]
)
def test_a_job_whose_image_is_one_of_a_files_rasters_opens_and_saves(desk, name, option):
    two_rasters(desk.project / name, image := desk.project.image.astype(np.float32))
    path = desk.project.write(image=f'{{ path = "{name}"{option} }}')
    task = ReadJobTask(path)
    assert task.run(), task.failure
    JobLayers(desk.dock, task.opened).fill()
    for job in (desk.job(), saved_job(desk)):
        assert_array_equal(job.variables[0].training_image, image)
    text = (desk.project / "out/job.toml").read_text()
    assert f'path = "../{name}", layer = "head"' in text.lower()  # rasterio writes capitals
    assert [x.name().lower() for x in layers_of(desk.project / name)[0]] == ["depth", "head"]


def test_chosen_fields_outlast_changes_to_the_layer_and_a_lost_one_is_refused(desk):
    fields = ["least:double", "most:double"]
    desk.choose("inequalities", layer := desk.shapes("Polygon", fields, (SQUARE, 95, 110)))
    options = desk.page.fields["inequalities"].pickers[0].options
    options.set_value({"lower": "least", "upper": "most"})
    layer.setEditorWidgetSetup(0, QgsEditorWidgetSetup("TextEdit", {}))
    layer.setFieldAlias(1, "At most")
    layer.updateFields()
    (bound,) = desk.job().variables[0].inequalities
    assert (bound.lower, bound.upper) == (95, 110)
    layer.startEditing()
    layer.deleteAttribute(1)
    assert refusal(desk.job).startswith("shapes: it has no field 'most'")
    layer.rollBack()
    assert desk.job().variables[0].inequalities[0].upper == 110


def test_an_image_in_degrees_and_then_one_in_metres_give_their_own_grids(desk):
    place = {"west": -84, "south": 36, "cell": 0.001, "crs": "EPSG:4326"}
    desk.page.image.layers.setLayer(desk.raster("degrees", desk.project.image, **place))
    assert desk.job().grid.origin == pytest.approx((-84, 36))
    desk.page.image.layers.setLayer(desk.image)
    assert desk.job().grid.origin == (WEST, SOUTH)
    assert desk.form.grid.extent.value() is None


@pytest.fixture
def unplaced(desk, qgis_canvas):
    """An image with no CRS, chosen while the map is in degrees, and a site in metres."""
    qgis_canvas.setDestinationCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    image = desk.raster("plain", desk.project.image, west=0, south=0, cell=1, crs=None)
    desk.page.image.layers.setLayer(image)
    return desk.shapes("Polygon", ["name:string"], (SQUARE, "site"))


def test_an_extent_for_an_image_with_no_crs_is_in_the_maps_and_stays_there(
    desk, unplaced, qgis_canvas, qtbot
):
    qgis_canvas.setDestinationCrs(QgsCoordinateReferenceSystem(CRS))
    desk.form.grid.extent.setOutputExtentFromLayer(unplaced)
    qgis_canvas.setDestinationCrs(QgsCoordinateReferenceSystem("EPSG:3857"))
    qtbot.addWidget(reopened := Dock(qgis_canvas))
    Restorer().fill(reopened, settings_of(desk.dock))
    for desk.dock in (desk.dock, reopened):  # noqa: B020
        grid = desk.job().grid
        assert (grid.size, grid.origin, grid.crs) == ((100, 100), (WEST + 50, SOUTH + 100), CRS)


def test_an_extent_within_one_cell_is_refused_for_its_cell_size(desk, unplaced):
    desk.form.grid.extent.setOutputExtentFromLayer(unplaced)
    assert refusal(desk.job).startswith("Grid, Cell size: one cell of 1 × 1 deg")


@pytest.mark.parametrize(("key", "expected"), [(Qt.Key.Key_Up, 3), (Qt.Key.Key_Down, 1)])
def test_the_arrows_step_from_what_automatic_comes_to(desk, qtbot, key, expected):
    (levels := desk.form.pyramid.fields["levels"]).show_automatic(2)
    assert levels.text() == "automatic (2)"
    qtbot.keyClick(levels, key)
    assert levels.value() == expected


def test_a_painted_map_is_saved_beside_the_job_though_paths_have_backslashes(desk, monkeypatch):
    layer = empty_map("lower", "head", map_grid_of(desk.form.grid.value()))
    put_values(layer, np.full((2, 2), 90.0), 0, 0)
    desk.choose("lower", layer)
    attached = [path.replace("/", "\\").upper() for path in QgsProject.instance().attachedFiles()]
    monkeypatch.setattr(QgsProject, "attachedFiles", lambda _: attached)
    monkeypatch.setattr(os.path, "normcase", ntpath.normcase)
    assert np.nansum(saved_job(desk).variables[0].lower) == 360
    assert 'lower = "job_data/' in (desk.project / "out/job.toml").read_text()
