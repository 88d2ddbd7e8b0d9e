"""The job files and the output folder of format 1, which every later version must open."""

import json
import shutil

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from support.images import ROOT
from support.project import read_tiff
from terraloom.__main__ import main
from terraloom.engine import Metropolis, Pyramid, Sampling, load_job
from terraloom.engine.reviewing import open_results

SHAPE = (12, 16)
both_jobs = pytest.mark.parametrize("name", ["job.toml", "output/job.toml"])


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(ROOT / "tests/fixtures/format_1", tmp_path / "moved")


def known(values):
    """Return the values of a map by row and column."""
    values = np.reshape(values, SHAPE)
    return {(row, column): values[row, column] for row, column in np.argwhere(~np.isnan(values))}


def span(datum):
    """Return how many cells a datum has, and the row and column of its first and its last."""
    cells = np.sort(datum.cells)
    return len(cells), divmod(cells[0], SHAPE[1]), divmod(cells[-1], SHAPE[1])


@both_jobs
def test_a_job_keeps_its_grid_and_settings(folder, name):
    job = load_job(folder / name)
    assert (job.realisations, job.seed) == (2, 7)
    grid = job.grid
    assert (grid.size, grid.origin, grid.cell) == ((16, 12), (2600000, 1200000), (10, 10))
    assert grid.crs == "EPSG:2056"
    assert np.flatnonzero(~grid.active).tolist() == [0, 1]
    assert job.sampling == Sampling(
        method="direct",
        scan_fraction=0.5,
        p_ineq=0.375,
        path="preferential",
        block_error="paper",
        preference=3,
        soft_neighbours=2,
        soft_radius=6,
        cleaning_passes=2,
    )
    assert job.pyramid == Pyramid(levels=1, factor=[2, 2], categories="ordered", reach=0.25)
    assert np.reshape(job.transform.rotation[0], SHAPE)[5].tolist() == [10] * 8 + [20] * 8
    assert job.transform.scale == (1.25, 1, 1)


@both_jobs
def test_a_job_keeps_its_continuous_variable(folder, name):
    head, _ = load_job(folder / name).variables
    assert (head.name, head.kind, head.neighbours) == ("head", "continuous", 12)
    assert (head.threshold, head.search_radius[:2], head.search_rotation) == (0.05, (120, 80), 15)
    image = head.training_image
    assert (image.shape, image[0, 0], image.min(), image.max()) == ((32, 32), 93.25, 87.5, 110.25)
    survey = {(11, 0): 99, (11, 1): 99.5, (11, 2): 100}
    assert known(head.hard) == survey | {(2, 2): 101.5, (5, 13): 98.25}
    assert set(known(head.lower).values()) == {90}
    assert known(head.upper) == {(1, column): 104 for column in (4, 5, 6, 7)}
    (pit,) = head.inequalities
    assert "(pit)" in pit.name
    assert (pit.lower, pit.upper, span(pit)) == (97, 103, (6, (2, 10), (3, 12)))
    assert [(block.target, block.tolerance, span(block)) for block in head.blocks] == [
        (100.5, 1, (12, (6, 1), (8, 4))),
        (99, 2, (16, (8, 8), (11, 11))),
        (101, 2, (16, (8, 12), (11, 15))),
    ]
    field = head.blocks[0]
    assert "(field)" in field.name and (field.active_min, field.active_max) == (0.25, 0.75)


@both_jobs
def test_a_job_keeps_its_categorical_variable(folder, name):
    _, rock = load_job(folder / name).variables
    assert (rock.name, rock.kind, rock.neighbours) == ("rock", "categorical", 10)
    assert (rock.threshold, rock.category_values) == (0.1, {1: 0.125, 2: 0.25, 5: 0.5})
    assert np.unique(rock.training_image).tolist() == [1, 2, 5]
    assert known(rock.hard) == {(2, 2): 2, (5, 13): 1}
    (road,), (block,) = rock.inequalities, rock.blocks
    assert "(road)" in road.name
    assert (list(road.allowed), span(road)) == ([2, 5], (4, (4, 6), (4, 9)))
    assert (block.target, block.tolerance, span(block)) == (0.25, 0.125, (2, (1, 14), (1, 15)))
    assert [known(probability) for probability in rock.soft] == [
        {(6, 5): 0.5, (1, 10): 0.125},
        {(6, 5): 0.25, (1, 10): 0.125},
        {(6, 5): 0.25, (1, 10): 0.75},
    ]


def test_a_job_keeps_its_indirect_data_and_chains(folder):
    job = load_job(folder / "indirect.toml")
    assert (job.grid.size, job.grid.origin) == ((16, 12), (2600000, 1200000))
    assert job.sampling == Sampling(method="metropolis", candidates=5, distance_kernel=0.5)
    assert job.metropolis == Metropolis(
        proposals="quick", chains=2, burn_in=20, thinning=10, acceptance=0.25, starts=2
    )
    times = job.indirect
    settings = {
        "variable": "slowness",
        "physics": "bent_rays",
        "secondary_nodes": 1,
        "refinements": 3,
        "kriging_neighbours": 10,
        "covariance_sd": 0.25,
        "covariance_rotation": 30,
        "covariance_shape": 1.5,
        "outliers": "exclude",
    }
    assert {key: getattr(times, key) for key in settings} == settings
    assert times.covariance_lengths[:2] == (60, 40)
    assert (times.values.tolist(), times.sd.tolist()) == ([1140, 1000, 1150], [8, 8, 8])
    ends = [[[0, 105], [160, 15]], [[0, 60], [160, 60]], [[0, 15], [160, 105]]]
    assert_array_equal(times.rays - job.grid.origin, ends)
    assert times.reference.flat[0] == 93.25 / 16


def test_the_output_folder_opens_for_results(folder):
    results, warnings = open_results(folder / "output")
    assert (results.report["status"], warnings) == ("complete", [])
    head, rock = results.ensembles.values()
    assert (head.name, head.numbers, head.complete) == ("head", (1, 2), True)
    assert (head.limits, rock.categories) == ((87.5, 110.25), (1, 2, 5))
    assert [path.stem for path in head.maps()] == ["mean", "p05", "p50", "p95", "std"]
    assert (head.read(2)[0, 2, 2], rock.read(1)[0, 5, 13]) == (101.5, 1)


def test_the_output_folder_gets_its_figures(folder):
    assert main(["figures", str(folder / "output")]) == 0
    assert list((folder / "output").rglob("*.png"))


@both_jobs
def test_resuming_extends_the_run_and_leaves_its_realisations_alone(folder, name):
    job, output = folder / name, folder / "output"
    old = {path: path.read_bytes() for path in output.glob("*/realisation_*.tif")}
    job.write_text(job.read_text().replace("realisations = 2", "realisations = 3"))
    assert main(["run", str(job), "--out", str(output), "--threads", "1", "--resume"]) == 0
    assert len(old) == 4 and {path: path.read_bytes() for path in old} == old
    report = json.loads((output / "report.json").read_text())
    assert (report["status"], report["realisations"]) == ("complete", [1, 2, 3])
    heads = [read_tiff(output / f"head/realisation_000{number}.tif") for number in (1, 2, 3)]
    assert heads[2][2, 2] == 101.5
    assert read_tiff(output / "head/mean.tif") == pytest.approx(np.mean(heads, 0), nan_ok=True)
