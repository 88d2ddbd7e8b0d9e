"""Whole jobs on files as people have them: nothing is rounded, changed or written astray."""

import copy
import csv
import json
import os
import sqlite3
import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest
import rasterio
from affine import Affine
from numpy.testing import assert_array_equal
from rasterio import warp

from support.images import facies, shared_file, smooth_field
from support.packages import write_package
from support.project import CRS, SHAPE, SOUTH, WEST, read_tiff, refusal, write_tiff
from support.public import GRIDS, grid_values, point_rows
from terraloom.engine import Block, Grid, Indirect, Job, Variable, load_job, run
from terraloom.engine.files.formats import sizes
from terraloom.engine.files.formats.rasters import write_raster
from terraloom.engine.files.output.saved_job import save_job


def public(name):
    return json.dumps(str(shared_file(name)))


@pytest.mark.parametrize("name", GRIDS)
def test_each_public_grid_loads_from_a_job_file(project, name):
    expected = grid_values(name)
    tables = (
        f'[[variable]]\nname = "v{n}"\ntraining_image = {{ path = {public(name)}, band = {n} }}\n'
        for n in range(1, len(expected) + 1)
    )
    (project / "job.toml").write_text("".join(tables))
    job = load_job(project / "job.toml")
    assert job.grid.volume == expected.shape[1:]
    for variable, values in zip(job.variables, expected, strict=True):
        assert_array_equal(variable.training_image.reshape(values.shape), values)


def test_walker_lakes_samples_agree_with_its_reference(project):
    reference, samples = public("A_WLreferenceCAT.sgems"), public("B_WLCATsamples.sgems")
    (variable,) = project.load(
        f'hard = {{ path = {samples}, value = "var" }}', image=reference
    ).variables
    known = ~np.isnan(variable.hard)
    assert known.sum() == len(point_rows("B_WLCATsamples.sgems"))
    images = variable.training_image, variable.training_image[::-1]
    upright, flipped = ((variable.hard == image)[known].mean() for image in images)
    assert upright > 0.8 and flipped < 0.6


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("end", ["\r\n", "\r"])
def test_a_job_file_reads_the_same_however_it_was_saved(project, encoding, end):
    lines = ["SEED = 7", "", "[[Variable]]", 'Name = "Höhe"', 'Training_Image = "ti.tif"']
    (project / "job.toml").write_bytes(end.join(lines).encode(encoding))
    job = load_job(project / "job.toml")
    assert (job.seed, job.variables[0].name) == (7, "Höhe")


@pytest.mark.parametrize(
    "codes",
    [(-32768, 0, 255), (-(2**31), 2**24 + 1, 2**31 - 1), (-7, 2**52 - 1, 2**52)],
    ids=["16 bits", "32 bits", "52 bits"],
)
def test_any_whole_numbers_serve_as_codes(project, codes):
    write_tiff(project / "codes.tif", np.take(codes, facies(SHAPE).astype(int)))
    (project / "wells.csv").write_text(f"x,y,head\n{WEST + 5},{SOUTH + 5},{codes[1]}\n")
    run(
        project.load('hard = "wells.csv"', "realisations = 2", image='"codes.tif"'), project / "out"
    )
    results = project / "out" / "head"
    values = read_tiff(results / "realisation_0001.tif")
    assert np.unique(values).tolist() == list(codes) and values[-1, 0] == codes[1]
    assert np.isin(read_tiff(results / "mode.tif"), codes).all()
    shares = [read_tiff(results / f"probability_{code}.tif") for code in codes]
    assert_array_equal(sum(shares), np.ones(SHAPE))
    report = json.loads((project / "out" / "report.json").read_text())
    assert report["variables"]["head"]["categories"] == list(codes)
    saved = load_job(project / "out" / "job.toml").variables[0]
    assert saved.distinct_values.tolist() == list(codes)


@pytest.mark.parametrize("method", ["direct", "patch"])
def test_utm_coordinates_and_doubles_lose_no_digit(project, method):
    west, south, cell = 32512345.678, 9876543.211, 0.01
    image = 1e9 + 1e-4 * smooth_field(SHAPE)
    write_tiff(project / "fine.tif", image, west, south, cell, "EPSG:4647")
    datum = float(image.mean())
    (project / "wells.csv").write_text(f"x,y,head\n32512345.7081,9876543.2309,{datum!r}\n")
    more = {"image": '"fine.tif"', "tables": f'[sampling]\nmethod = "{method}"'}
    run(project.load('hard = "wells.csv"', "realisations = 1", **more), project / "out")
    with rasterio.open(project / "out" / "head" / "realisation_0001.tif") as file:
        assert file.transform == Affine(cell, 0, west, 0, -cell, south + SHAPE[0] * cell)
        values = file.read(1)
    assert values[-2, 3] == datum
    assert np.isin(values, [*image.ravel(), datum]).all() or method == "patch"
    assert values.std() == pytest.approx(image.std(), rel=0.5)


def test_a_run_and_its_writers_leave_the_callers_arrays_alone(tmp_path):
    image = np.where(np.eye(*SHAPE), np.nan, smooth_field(SHAPE))
    maps = {"hard": np.where(np.eye(*SHAPE, 3), image, np.nan), "lower": np.full(SHAPE, -99.0)}
    mask, cells = np.tri(*SHAPE, 20), np.array([85, 44, 45])
    arrays = [image, mask, cells, *maps.values()]
    before = copy.deepcopy(arrays)
    for array in arrays:
        array.flags.writeable = False
    grid = Grid(SHAPE[::-1], mask=mask)
    variable = Variable("v", image, blocks=[Block(cells, np.nanmean(image), 1)], **maps)
    run(Job(variable, grid, realisations=1), tmp_path / "out")
    write_raster(tmp_path / "map.tif", image, grid, np.float32)
    for array, earlier in zip(arrays, before, strict=True):
        assert_array_equal(array, earlier)


@pytest.mark.parametrize(
    "name",
    [
        "..",
        "../up",
        "/root",
        "a\\..\\b",
        "C:",
        "a\0",
        ".lock",
        "Inputs",
        "NUL",
        "com1.x",
        "語" * 99,
    ],
    ids=ascii,
)
def test_a_name_that_is_no_plain_folder_is_refused(name):
    assert refusal(Variable, name, np.eye(3)).startswith("variable ")


def test_names_in_a_saved_table_are_no_formulas(tmp_path):
    rays = [[[0, 0.5], [3, 0.5]]]
    data = Indirect(values=[1.5], sd=[0.1], rays=rays, _names=["=SUM(A1)"])
    save_job(Job(Variable("v", np.eye(3) + 0.1), indirect=data), tmp_path)
    with (tmp_path / "inputs" / "indirect_data.csv").open(encoding="utf-8-sig") as file:
        assert next(csv.DictReader(file))["name"] == "'=SUM(A1)"


def in_new_python(script, *arguments, **variables):
    command = [sys.executable, "-c", script, *map(str, arguments)]
    done = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


CAPPED = """
import resource, sys, time
resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
from pathlib import Path
from terraloom.engine.errors import InputError
from terraloom.engine.files.formats.matrices import read_matrix
from terraloom.engine.files.reading.sources import Source
from terraloom.engine.job.grid import Grid
start = time.process_time()
for path in sorted(Path(sys.argv[1]).iterdir()):
    try:
        if path.suffix == ".npy":
            read_matrix(path, path.name)
        else:
            Source(path.name, path).open("v", [], Grid((9, 9)))
    except InputError as error:
        print(error)
assert time.process_time() - start < 10
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux holds a process to the cap")
def test_promises_beyond_the_file_or_the_memory_are_refused_under_a_cap(tmp_path):
    for name, text in {
        "ascii.asc": "ncols 14000\nnrows 14000\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2\n",
        "blocks.dat": "2000000000\n1000000000 0.5 0.1 0 1\n0 0 0\n",
        "geone.txt": "# NX 100000\n# NY 100000\n# NZ 100000\nv\n1\n",
        "gslib.gslib": "1000 1000 199\n1\nv\n1\n2\n",
        "virtual.vrt": '<VRTDataset rasterXSize="12000" rasterYSize="12000">'
        '<VRTRasterBand dataType="Byte" band="1"/></VRTDataset>',
    }.items():
        (tmp_path / name).write_text(text)
    for name, side in {"large.tif": 13000, "vast.tif": 200000}.items():
        profile = {"dtype": "uint8", "tiled": True, "sparse_ok": True}
        profile |= {"blockxsize": 4096, "blockysize": 4096, "transform": Affine.scale(2, -2)}
        rasterio.open(tmp_path / name, "w", "GTiff", side, side, 1, **profile).close()
    with (tmp_path / "matrix.npy").open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**5, 10**5)}
        np.lib.format.write_array_header_1_0(file, header)
    with (tmp_path / "text.csv").open("w") as file:
        file.write("x,y,v\n" + "1,2,3\n" * 400)
        file.truncate(10**9)
    messages = in_new_python(CAPPED, tmp_path).stdout.splitlines()
    named = [message.partition(":")[0].partition(",")[0] for message in messages]
    assert named == sorted(path.name for path in tmp_path.iterdir())


def test_an_image_that_no_job_could_use_is_refused_as_soon_as_it_is_read(project, monkeypatch):
    monkeypatch.setattr(sizes, "total_bytes", lambda: 1e5)
    assert refusal(project.load).startswith("ti.tif: with its 1,200 cells the job needs at least")


REPROJECTING = """
import os, sys, threading
import numpy as np
from pathlib import Path
from terraloom.engine import load_job
from terraloom.engine.files.output.saved_job import save_job
folder = Path(sys.argv[1])
job = load_job(folder / "job.toml")
print(job.grid.crs, *np.flatnonzero(job.variables[0].hard == 100), os.environ[sys.argv[2]])
saving = threading.Thread(target=save_job, args=(job, folder / "out"))
saving.start()
saving.join()
"""


@pytest.mark.parametrize("variable", ["PROJ_LIB", "PROJ_DATA"])
def test_another_projs_database_is_passed_over(project, variable):
    (other := project / "proj").mkdir()
    if variable == "PROJ_LIB":  # and the other names an empty folder
        with closing(sqlite3.connect(other / "proj.db")) as database:
            database.executescript(
                "CREATE TABLE metadata(key, value); INSERT INTO metadata VALUES "
                "('DATABASE.LAYOUT.VERSION.MAJOR', 1), ('DATABASE.LAYOUT.VERSION.MINOR', 0);"
            )
    (x,), (y,) = warp.transform(CRS, "EPSG:4326", [WEST + 15], [SOUTH + 295])
    write_package(
        project / "wells.gpkg",
        ({"type": "Point", "coordinates": [x, y]}, {"head": 100}),
        crs="EPSG:4326",
    )
    project.write('hard = "wells.gpkg"')
    done = in_new_python(REPROJECTING, project.folder, variable, **{variable: str(other)})
    assert (done.stdout, done.stderr) == (f"{CRS} 1 {other}\n", "")
    with rasterio.open(project / "out" / "inputs" / "head" / "hard.tif") as file:
        assert file.crs.to_epsg() == 2056
