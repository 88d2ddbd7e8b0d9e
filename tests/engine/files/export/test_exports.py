"""Each export, read back by another program's reader, at the coordinates of its cells."""

import csv
import errno

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_array_equal
from scipy.io import netcdf_file

from support.project import refusal, write_tiff
from terraloom.engine import Cancelled, Grid
from terraloom.engine.files.export import text_exports
from terraloom.engine.files.export.choices import FORMATS
from terraloom.engine.files.export.netcdf import write_netcdf
from terraloom.engine.files.export.spreadsheet import write_csv
from terraloom.engine.files.export.writing import export
from terraloom.engine.files.formats.rasters import write_raster

ORIGIN, CELL = (2600000.25, 1200000.5, -30), (10, 20, 2)
NAMES = ("tête 1", "mean")


def truth(name, x, y, z):
    """Return a field that no flip, swap or shift leaves as it is, with a hole in the north-west."""
    x, y, z = np.subtract(x, ORIGIN[0]), np.subtract(y, ORIGIN[1]), np.asarray(z)
    return np.where((x < 10) & (y > 60), np.nan, (x + 100 * y + z / 7) * (1 + NAMES.index(name)))


@pytest.fixture(params=[1, 3], ids=["2D", "3D"])
def depths(request):
    return [-29, -27, -25] if request.param == 3 else [0]


@pytest.fixture
def rasters(tmp_path, depths):
    grid = Grid((5, 4, len(depths)), ORIGIN, CELL, "EPSG:2056")
    north_first = ORIGIN[1] + np.array([70, 50, 30, 10])
    z, y, x = np.meshgrid(depths, north_first, ORIGIN[0] + np.arange(5, 50, 10), indexing="ij")
    for name in NAMES:
        write_raster(tmp_path / f"{name}.tif", truth(name, x, y, z), grid)
    return {name: tmp_path / f"{name}.tif" for name in NAMES}


def check_with_gdal(path, expected):
    """Compare each band with the field of a name at a depth."""
    with rasterio.Env(AAIGRID_DATATYPE="Float64"), rasterio.open(path) as file:
        assert file.crs.to_epsg(20) == 2056 and file.shape == (4, 5)
        x, y = file.transform * (np.indices(file.shape)[::-1] + 0.5)
        found = file.read(masked=True).filled(np.nan)
        assert_array_equal(found, [truth(name, x, y, z) for name, z in expected])
        return file.descriptions


def test_geotiffs(rasters, depths, tmp_path):
    for name, path in zip(NAMES, export(rasters, tmp_path / "out", "geotiff"), strict=True):
        check_with_gdal(path, [(name, z) for z in depths])


def test_a_stack_names_its_bands(rasters, depths, tmp_path):
    (path,) = export(rasters, tmp_path / "out", "stack")
    titles = check_with_gdal(path, [(name, z) for name in NAMES for z in depths])
    assert titles[-1] == ("mean, layer 3" if len(depths) > 1 else "mean")


def test_a_stack_of_categories_keeps_their_type_and_holes(tmp_path):
    write_raster(tmp_path / "a.tif", np.array([[1, np.nan]]), Grid((2, 1)), np.uint8)
    with rasterio.open(export({"a": tmp_path / "a.tif"}, tmp_path, "stack")[0]) as file:
        assert file.dtypes == ("uint8",) and file.read(1, masked=True).tolist() == [[1, None]]


def test_ascii_grids(rasters, depths, tmp_path):
    expected = [(name, z) for name in NAMES for z in depths]
    for path, one in zip(export(rasters, tmp_path / "out", "ascii"), expected, strict=True):
        check_with_gdal(path, [one])


def test_gslib_runs_east_then_north_then_up(rasters, depths, tmp_path, monkeypatch):
    monkeypatch.setattr(text_exports, "CHUNK", 14)
    (path,) = export(rasters, tmp_path / "out", "gslib")
    title, count, *lines = path.read_text(encoding="utf-8").splitlines()
    size, cell, origin = np.array(title.split(), float).reshape(3, 3)
    assert (count, *lines[:2]) == ("2", *NAMES)
    index = np.indices(size[::-1].astype(int)).reshape(3, -1)[::-1].T
    x, y, z = (origin + (index + 0.5) * cell).T
    for name, column in zip(NAMES, np.loadtxt(lines[2:]).T, strict=True):
        assert_array_equal(column, np.nan_to_num(truth(name, x, y, z * (size[2] > 1)), nan=-9999))


def test_the_code_for_nodata_is_never_a_value(tmp_path):
    write_tiff(tmp_path / "deep.tif", np.array([[-9999, np.nan]]))
    for kind in ("gslib", "ascii"):
        (path,) = export({"deep": tmp_path / "deep.tif"}, tmp_path, kind)
        assert path.read_text().split()[-2:] == ["-9999", "-9999999"]


def test_netcdf_by_scipy(rasters, depths, tmp_path):
    with netcdf_file(export(rasters, tmp_path / "out", "netcdf")[0], mmap=False) as file:
        found = file.variables
        axes = [found["z"][:] if "z" in found else [0], found["y"][:], found["x"][:]]
        z, y, x = np.meshgrid(*axes, indexing="ij")
        for name, key in zip(NAMES, ("tete_1", "mean"), strict=True):
            assert found[key].long_name.decode() == name
            assert_array_equal(found[key][:], truth(name, x, y, z).squeeze())


@pytest.mark.parametrize(
    ("crs", "name", "attributes"),
    [
        (4326, "latitude_longitude", {"inverse_flattening": 298.257223563}),
        (
            32733,
            "transverse_mercator",
            {"longitude_of_central_meridian": 15, "false_northing": 1e7},
        ),
        (27700, "transverse_mercator", {"scale_factor_at_central_meridian": 0.9996012717}),
        (2056, "oblique_mercator", {"azimuth_of_central_line": 90, "false_easting": 2600000}),
        (2154, "lambert_conformal_conic", {"standard_parallel": [49, 44]}),
        (2263, "lambert_conformal_conic", {"false_easting": 984250}),
        (3035, "lambert_azimuthal_equal_area", {"latitude_of_projection_origin": 52}),
        (3031, "polar_stereographic", {"standard_parallel": -71}),
        (3857, "mercator", {"earth_radius": 6378137}),
        (5514, "", {}),  # CF has no Krovak projection
    ],
)
def test_netcdf_names_its_projection_as_cf_does(tmp_path, crs, name, attributes):
    grid = Grid((3, 2), crs=f"EPSG:{crs}")
    write_netcdf(path := tmp_path / "v.nc", ["v"], [np.zeros((1, 2, 3))], grid)
    with netcdf_file(path, mmap=False) as file:
        mapping = file.variables["crs"]
        assert getattr(mapping, "grid_mapping_name", b"").decode() == name
        for key, value in attributes.items():
            assert getattr(mapping, key) == pytest.approx(value)
    with rasterio.Env() as environment:
        if "netCDF" in environment.drivers():
            with rasterio.open(path) as file:
                assert file.crs.to_epsg() == crs


def test_netcdf_by_gdal(rasters, depths, tmp_path):
    with rasterio.Env() as environment:
        if "netCDF" not in environment.drivers():
            pytest.skip("this GDAL does not read NetCDF")
    (path,) = export(rasters, tmp_path / "out", "netcdf")
    check_with_gdal(f'NETCDF:"{path}":mean', [("mean", z) for z in depths])


def test_vtk_by_meshio(rasters, depths, tmp_path):
    mesh = pytest.importorskip("meshio").read(export(rasters, tmp_path / "out", "vtk")[0])
    x, y, z = mesh.points[mesh.cells[0].data].mean(axis=1).T
    for name, key in zip(NAMES, ("tête%201", "mean"), strict=True):
        assert_array_equal(mesh.cell_data[key][0].ravel(), truth(name, x, y, z * (len(depths) > 1)))


@pytest.mark.parametrize("kind", FORMATS)
def test_nothing_is_replaced_unasked(rasters, tmp_path, kind):
    last = export(rasters, tmp_path / "out", kind)[-1]
    last.write_text("mine")
    assert "already holds" in refusal(export, rasters, tmp_path / "out", kind)
    assert last.read_text() == "mine"
    assert export(rasters, tmp_path / "out", kind, replace=True)[-1].stat().st_size > 4


@pytest.mark.parametrize("kind", [kind for kind in FORMATS if FORMATS[kind].single])
@pytest.mark.parametrize(
    "error", [Cancelled(), OSError(errno.ENOSPC, "full")], ids=["cancel", "full"]
)
def test_an_interrupted_export_leaves_no_file(rasters, tmp_path, kind, error):
    def interrupt(done):
        if done:
            raise error

    with pytest.raises(type(error)):
        export(rasters, tmp_path / "out", kind, progress=interrupt)
    assert list((tmp_path / "out").iterdir()) == []


def test_rasters_on_different_grids_do_not_share_a_file(tmp_path):
    for name, west in (("a", 0), ("b", 5)):
        write_tiff(tmp_path / f"{name}.tif", np.ones((2, 2)), west=west)
    rasters = {name: tmp_path / f"{name}.tif" for name in "ab"}
    assert "b.tif: its cells or its CRS differ" in refusal(export, rasters, tmp_path, "vtk")


def test_text_in_a_table_is_never_a_formula_a_number_or_a_date(tmp_path):
    texts = ["=1+1", " @SUM(A1)", "-x", "a;=b", "007", "1-2", 'wéll "3", north']
    write_csv(tmp_path / "t.csv", {"=name": texts, "value": [-1.5, np.nan, *range(5)]})
    with (tmp_path / "t.csv").open(encoding="utf-8-sig", newline="") as file:
        names, values = zip(*csv.reader(file), strict=True)
    assert names == ("'=name", "'=1+1", "' @SUM(A1)", "'-x", "a;'=b", "'007", "'1-2", texts[-1])
    assert values[:3] == ("value", "-1.5", "")
