"""The job.toml that a run saves gives the same rasters again."""

import json

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from support.images import facies, smooth_field
from support.jobs import box
from support.project import CRS, SOUTH, WEST, read_tiff
from terraloom.engine import (
    Block,
    Grid,
    Inequality,
    Job,
    Pyramid,
    Sampling,
    Transform,
    Variable,
    load_job,
    run,
)
from terraloom.engine.files.job_file import tomllib
from terraloom.engine.files.job_writer import as_toml
from terraloom.engine.files.output.saved_job import save_job
from terraloom.engine.job.parameters import PARAMETERS
from terraloom.resources.examples import write_example

IMAGE, FACIES = smooth_field((24, 28)), facies((24, 28), (-1, 3, 8))
SHAPE, DEEP = (10, 12), (4, 6, 7)
RAMP = np.linspace(0, 1, 120).reshape(SHAPE)
HARD = np.where(box(SHAPE, np.s_[::4, ::5]), RAMP / 3, np.nan)
BLOCKS = [
    Block(box(SHAPE, np.s_[:4, 3:]), 0.3, 0.1, 'Süd "1"'),
    Block([5, 17, 40], 0, 0.2, "", 0.2),
]


def grid(shape=SHAPE, **more):
    return Grid(shape[::-1], (WEST + 0.1, SOUTH, -7.3), (0.3, 0.7, 0.1), CRS, **more)


JOBS = {
    "defaults": lambda: {"variables": Variable("v", IMAGE)},
    "profile": lambda: {"variables": Variable("v", IMAGE.ravel()), "grid": Grid(30)},
    "corner at zero": lambda: {
        "variables": Variable("v", IMAGE, hard=HARD),
        "grid": Grid((12, 10), (0, -10)),
    },
    "blocks, bounds and a mask": lambda: {
        "variables": Variable(
            "höhe (m)",
            np.where(IMAGE > 2, np.nan, IMAGE),
            hard=HARD,
            lower=np.where(RAMP > 0.5, -1, -np.inf),
            blocks=BLOCKS,
            inequalities=[Inequality([50, 51], -999, 0.5), Inequality([70], 0.1, 0.1)],
        ),
        "grid": grid(mask=RAMP < 0.9),
        "sampling": Sampling(scan_fraction=0.7, p_ineq=0.5, block_error="paper"),
        "seed": 2**63 - 1,
    },
    "joint": lambda: {
        "variables": [
            Variable(
                "facies",
                FACIES,
                blocks=BLOCKS[:1],
                inequalities=[Inequality([3, 4], allowed=[-1, 8])],
                category_values={-1: 0.1, 3: 0.3, 8: 0.9},
            ),
            Variable("count", np.rint(IMAGE), kind="continuous", neighbours=8, threshold=0.1),
        ],
        "grid": grid(),
        "pyramid": Pyramid(factor=[[2, 1]], categories="ordered"),
    },
    "transforms": lambda: {
        "variables": Variable("v", IMAGE, search_radius=[2, 3], search_rotation=20),
        "grid": grid(),
        "transform": Transform(90 * RAMP, [1 + RAMP, 0.8]),
    },
    "3D": lambda: {
        "variables": Variable(
            "v",
            smooth_field((8, 12, 12), 1.5),
            hard=np.where(box(DEEP, np.s_[:2, 1, 1]), 0.5, np.nan),
            blocks=[Block(box(DEEP, np.s_[1:3, 2:, :3]), 0.4, 0.1)],
            inequalities=[Inequality(box(DEEP, np.s_[3, :2]), upper=0)],
        ),
        "grid": grid(DEEP, mask=~box(DEEP, np.s_[0, 4:])),
        "transform": Transform([30, 10]),
    },
    "vertical section": lambda: {
        "variables": Variable("v", IMAGE[:, None], blocks=[Block(np.arange(8, 30), 0.4, 0.1)]),
        "grid": grid((10, 1, 12)),
    },
}


@pytest.mark.filterwarnings("ignore:The given matrix is equal to Affine.identity")
@pytest.mark.parametrize("name", JOBS)
def test_the_saved_job_gives_the_same_rasters_after_a_move(tmp_path, name):
    report = run(Job(**JOBS[name](), realisations=2), tmp_path / "first", 2)
    first, second = (tmp_path / "first").rename(tmp_path / "moved"), tmp_path / "second"
    assert run(load_job(first / "job.toml"), second, 1)["variables"] == report["variables"]
    paths = [path.relative_to(first) for path in first.glob("*/*.tif")]
    assert len(paths) >= 7
    for path in paths:
        assert_array_equal(read_tiff(second / path), read_tiff(first / path), str(path))
    assert (second / "job.toml").read_bytes() == (first / "job.toml").read_bytes()


def names(job):
    (variable,), data = job.variables, job.indirect
    found = [datum.name for datum in (*variable.blocks, *variable.inequalities)]
    return found + [data.name(datum) for datum in range(len(data.values) if data else 0)]


@pytest.mark.parametrize("example", ["blocks", "downscaling", "channels", "crosshole"])
def test_data_keep_their_names_however_often_the_job_is_saved(tmp_path, example):
    job = load_job(write_example(example, tmp_path))
    expected = names(job)
    assert expected
    for folder in (tmp_path / "first", tmp_path / "second"):
        save_job(job, folder)
        job = load_job(folder / "job.toml")
        assert names(job) == expected


@pytest.mark.parametrize(
    ("full", "own"),
    [
        ("tests.geojson, feature 3 (Rich (north))", "Rich (north)"),
        ("inputs/v/blocks.geojson, feature 1 (Blocks: v, unsaved feature 1 (field))", "field"),
        ("coarse.tif, band 2, row 3, column 4", ""),
        ("Süd", "Süd"),
    ],
)
def test_a_layer_of_saved_blocks_has_their_own_names_alone(tmp_path, full, own):
    save_job(Job(Variable("v", IMAGE, blocks=[Block([5, 6], 0, 0.2, full)])), tmp_path)
    (saved,) = json.loads((tmp_path / "inputs/v/blocks.geojson").read_text())["features"]
    assert saved["properties"]["name"] == own


@pytest.mark.parametrize(
    ("method", "idle"), [("direct", ()), ("patch", ("threshold", "scan_fraction"))]
)
def test_the_saved_job_spells_out_every_parameter(project, method, idle):
    settings = f'[grid]\nsize = [8, 8]\n[sampling]\nmethod = "{method}"'
    run(project.load(top="realisations = 1", tables=settings), project / "out")
    saved = tomllib.loads((project / "out/job.toml").read_text())
    tables = saved | {"": saved, "variable": saved["variable"][0]}
    absent = {p.name for p in PARAMETERS if p.section in tables and p.name not in tables[p.section]}
    assert absent == {
        "soft_radius",
        "candidates",
        "most_matches",
        "multiple_grids",
        "template",
        *idle,
    }
    assert {p.section for p in PARAMETERS} - tables.keys() == {"indirect"}  # none of them applies


def test_tables_written_as_toml_read_back_the_same():
    wells = {"path": 'C:\\my "data"\\a,\nb.csv', "nodata": [], "value": "höhe"}
    description = {"grid": {"size": [3, 4]}, "seed": 1, "variable": [{"hard": [wells, "b.tif"]}]}
    assert tomllib.loads(as_toml(description | {"realisations": None})) == description
