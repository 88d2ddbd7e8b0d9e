"""Indirect data from arrays and from files, and back from the saved job."""

import json
from dataclasses import replace

import numpy as np
import pytest
from rasterio import warp
from scipy import io, sparse

from support.images import smooth_field
from support.jobs import box
from support.project import CRS, SHAPE, SOUTH, WEST, refusal, write_tiff
from terraloom.engine import Grid, Indirect, Job, Variable, load_job
from terraloom.engine.files.output.saved_job import save_job

RAYS = np.array([[[0, 15], [400, 25.5]], [[0, 250], [400, 100]]]) + np.array([WEST, SOUTH])
HEADER = "source_x,source_y,receiver_x,receiver_y,value,sd"
ROWS = [",".join(map(str, [*ray.ravel(), 40000.5 + n, 2])) for n, ray in enumerate(RAYS)]
SQUARE = (np.array([[50, 100], [150, 100], [150, 200], [50, 200]]) + RAYS[0, 0] - [0, 15]).tolist()
MATRIX = np.where(smooth_field((2, 1200)) > 0, smooth_field((2, 1200), seed=1), 0)


def job_with(shape=(4, 5), **changes):
    fields = {"values": [1, 2], "sd": 0.5, "rays": [[0, 0, 5, 4], [0, 4, 5, 0]]} | changes
    return Job(Variable("v", smooth_field(shape)), indirect=Indirect(**fields))


def loaded(project, text, name="t.csv", keys="", options="", **parts):
    (project / name).write_text(text)
    table = f'[indirect]\ndata = {{ path = "{name}"{options} }}\n{keys}'
    return project.load(tables=table, **parts)


def geojson(kind, shapes, crs=CRS, **properties):
    features = [
        {"geometry": {"type": kind, "coordinates": shape}, "properties": {"value": 7} | properties}
        for shape in shapes
    ]
    return json.dumps({"type": "FeatureCollection", "crs": crs, "features": features})


def with_matrix(project, name):
    keys = f'physics = "matrix"\nmatrix = "{name}"'
    return loaded(project, "value\n1,5\n2,5\n", keys=keys, options=", sd = 0.1").indirect


def test_a_job_holds_checked_copies_that_checking_again_leaves_alone():
    values = np.array([1.0, 2.0])
    job = job_with(values=values, covariance_lengths=3, reference=np.ones((4, 5)))
    values[0] = 9
    for data in (job.indirect, replace(job).indirect):
        assert (data.values.tolist(), data.sd.tolist()) == ([1, 2], [0.5, 0.5])
        assert data.rays.tolist() == [[[0, 0], [5, 4]], [[0, 4], [5, 0]]]
        assert (data.variable, data.covariance_lengths) == ("v", (3, 3))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sd": [1, 0]}, "datum 2: its sd is 0"),
        ({"sd": None}, "datum 1: it has no sd"),
        ({"sd": [1, 2, 3]}, "one sd for each or one for all"),
        ({"values": [1, np.nan]}, "datum 2: it has no value"),
        ({"values": [np.inf, 1]}, "datum 1: its value is inf"),
        ({"values": []}, "it has no data"),
        ({"rays": np.zeros((2, 6))}, "the shape (2, 2, 2)"),
        ({"rays": [[0, 0, 1, 1], [0, 0, 1, np.nan]]}, "datum 2: its receiver has no y"),
        ({"rays": None}, "it has no rays"),
        ({"physics": "averages", "cells": [[0], [1]]}, "takes no rays"),
        ({"physics": "averages", "rays": None, "cells": [[0], [20]]}, "datum 2: it has cells off"),
        ({"physics": "averages", "rays": None, "cells": [[0]]}, "1 set of cells, for 2 values"),
        ({"physics": "matrix", "rays": None, "matrix": np.ones((20, 2))}, "Transpose it"),
        ({"physics": "matrix", "rays": None, "matrix": sparse.eye(2, 19)}, "the shape (2, 20)"),
        (
            {"physics": "matrix", "rays": None, "matrix": [[0] * 20, [np.nan] + [1] * 19]},
            "row 2: column 1 is nan",
        ),
        ({"pilots": 2}, 'pilots is a setting of physics = "bent_rays"'),
        ({"variable": "w"}, "the job has no variable 'w'"),
        ({"covariance_lengths": [1, 0]}, "Give lengths above zero"),
        ({"covariance_lengths": [1, 2, 3]}, "as [x, y]"),
        ({"reference": np.ones((5, 4))}, "reference: its shape is (5, 4)"),
    ],
)
def test_bad_data_are_refused_by_name(changes, message):
    assert message in refusal(job_with, **changes)


def test_of_several_variables_one_must_be_named():
    both = [Variable(name, smooth_field((4, 5))) for name in "ab"]
    data = Indirect([1], 1, rays=[[0, 0, 1, 1]])
    assert "Set variable to one of: a, b" in refusal(Job, both, indirect=data)
    assert Job(both, indirect=replace(data, variable="b")).indirect.variable == "b"


@pytest.mark.parametrize(
    ("header", "options"),
    [
        (HEADER, ""),
        ("Survey of May\nSX (m),SY (m),RX (m),RY (m),Time (ns),Error (ns)\nm,m,m,m,ns,ns", ""),
        ("a,source_z,c,receiver_y,t,e", ', source_x="a", source_y="source_z", receiver_x="c", '),
    ],
)
def test_a_table_gives_rays(project, header, options):
    options += 'value = "t", sd = 2' * bool(options)
    job = loaded(project, "\n".join([header, *ROWS]), options=options)
    assert np.array_equal(job.indirect.rays, RAYS)
    assert job.indirect.values.tolist() == [40000.5, 40001.5]
    assert (job.indirect.sd.tolist(), job._warnings) == ([2, 2], ())


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([HEADER, ROWS[0], ROWS[1][:-1] + "-1"], "t.csv, row 3: its sd is -1"),
        ([HEADER, ROWS[0].replace("40000.5", "-9999")], "t.csv, row 2: it has no value"),
        ([HEADER, ROWS[0].replace("2600400.0", "")], "t.csv, row 2: its receiver has no x"),
        ([HEADER.replace("sd", "q"), *ROWS], "t.csv: it has no column 'sd'"),
        ([HEADER], "t.csv: it has no rows"),
        (ROWS, "t.csv: no header line names the column 'value'"),
    ],
)
def test_a_bad_table_is_refused_with_its_row(project, lines, message):
    assert refusal(loaded, project, "\n".join(lines)).startswith(message)


def test_the_ends_of_lines_in_any_crs_are_sources_and_receivers(project):
    lines = [np.transpose(warp.transform(CRS, "EPSG:4326", *ray.T)).tolist() for ray in RAYS]
    lines[1].insert(1, [0, 0])
    job = loaded(project, geojson("LineString", lines, None, sd=3), "t.geojson")
    assert job.indirect.rays == pytest.approx(RAYS, abs=0.01)
    assert "ignored in 1 line, the first being feature 2" in job._warnings[0]
    for kind, shape in (("Polygon", [SQUARE]), ("MultiLineString", lines)):
        message = refusal(loaded, project, geojson(kind, [shape], sd=1), "t.geojson")
        assert message.startswith("t.geojson, feature 1: its geometry is not one line")


def test_z_is_needed_in_3d_and_warned_of_in_2d(project):
    write_tiff(project / "volume.tif", smooth_field((4, *SHAPE)))
    lines = geojson("LineString", [np.c_[RAYS[0], [1, 3]].tolist()], sd=1)
    rays = loaded(project, lines, "t.geojson", image='"volume.tif"').indirect.rays
    assert rays[0, :, 2].tolist() == [1, 3]
    assert "z is ignored" in loaded(project, lines, "t.geojson")._warnings[0]
    message = refusal(loaded, project, "\n".join([HEADER, *ROWS]), image='"volume.tif"')
    assert "it has no column 'source_z'" in message


def test_polygons_give_averages_over_a_range_of_depth(project):
    write_tiff(project / "volume.tif", smooth_field((4, *SHAPE)))
    text = geojson("Polygon", [[SQUARE]], sd=1, bottom=1, top=3)
    job = loaded(project, text, "t.geojson", 'physics = "averages"', image='"volume.tif"')
    expected = np.flatnonzero(box((4, *SHAPE), np.s_[1:3, 10:20, 5:15]))
    assert np.array_equal(job.indirect.cells[0], expected)


def test_every_format_of_matrix_gives_the_same_weights(project):
    np.save(project / "a.npy", MATRIX)
    np.savez(project / "b.npz", weights=MATRIX)
    sparse.save_npz(project / "c.npz", sparse.csc_matrix(MATRIX))
    io.mmwrite(project / "d.mtx", sparse.coo_matrix(MATRIX), precision=17)
    np.savetxt(project / "e.txt", MATRIX, header="gravity")
    np.savetxt(project / "f.csv", MATRIX, delimiter=", ")
    text = (project / "f.csv").read_text().replace(",", ";").replace(".", ",")
    (project / "g.csv").write_text(text, "utf-16")
    for name in ("a.npy", "b.npz", "c.npz", "d.mtx", "e.txt", "f.csv", "g.csv"):
        data = with_matrix(project, name)
        assert np.array_equal(data.matrix.toarray(), MATRIX), name
    assert data.values.tolist() == [1.5, 2.5]


def test_a_bad_matrix_is_refused_with_its_file(project):
    np.save(project / "objects.npy", np.array([{}]))
    np.save(project / "small.npy", MATRIX[:, 1:])
    (project / "ragged.txt").write_text("1 2 3\n\n1 2\n")
    (project / "words.csv").write_text("a,b\n1,2\n")
    (project / "sheet.csv").write_text("#DIV/0!,1\n1,2\n")
    for name, message in {
        "sheet.csv": ", line 1: '#DIV/0!' is not a number",
        "objects.npy": ": it cannot be read as a matrix",
        "small.npy": ": its shape is (2, 1199), for 2 values and 1,200 cells",
        "ragged.txt": ", line 3: it has 2 numbers",
        "words.csv": ", line 1: 'a' is not a number",
        "absent.npy": ": there is no file",
    }.items():
        assert refusal(with_matrix, project, name).startswith(name + message)
    assert "takes no matrix" in refusal(loaded, project, HEADER, keys='matrix = "small.npy"')


@pytest.mark.parametrize("shape", [(6, 7), (3, 6, 7)])
@pytest.mark.parametrize("physics", ["bent_rays", "averages", "matrix"])
def test_the_saved_job_holds_the_same_data_bit_for_bit(tmp_path, physics, shape):
    random, image = np.random.default_rng(0), smooth_field(shape)
    key, given = {
        "bent_rays": ("rays", random.random((3, 2, len(shape)))),
        "averages": ("cells", list(random.random((3, *shape)) < 0.3)),
        "matrix": ("matrix", sparse.random(3, image.size, 0.3, random_state=0)),
    }[physics]
    settings = {"covariance_lengths": np.pi, "covariance_sd": 1 / 3, "outliers": "exclude"}
    data = Indirect([-9999, 1.25, 1e-9 / 3], random.random(3), physics, **settings, **{key: given})
    grid = Grid(shape[::-1], -0.1, 0.3, CRS)
    job = Job(Variable("v", image), grid, indirect=replace(data, reference=image / 3))
    save_job(job, tmp_path)
    again = load_job(tmp_path / "job.toml")
    assert not again._warnings
    before, after = (
        {k: v.toarray() if sparse.issparse(v) else v for k, v in vars(x).items() if k[0] != "_"}
        for x in (job.indirect, again.indirect)
    )
    np.testing.assert_equal(after, before)
