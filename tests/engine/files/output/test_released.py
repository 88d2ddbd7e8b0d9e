"""An output folder's job.toml gives the rasters that the release which wrote it gave."""

import shutil

import numpy as np
import pytest
import rasterio

from support.images import ROOT
from terraloom.engine import load_job, run
from terraloom.engine.files.output.digests import differences
from terraloom.engine.files.output.folder import DIGESTS, read_json

RELEASED = ROOT / "tests/fixtures/released"
RUNS = sorted("/".join(path.parts[-3:-1]) for path in RELEASED.glob("*/*/job.toml"))
RESUMED = ("joint", "downscaling", "volume_continuous", "metropolis_soft", "bent_rays", "matrix")


def rasters(folder):
    found = {}
    for path in folder.glob("*/realisation_*.tif"):
        with rasterio.open(path) as file:
            place = [file.transform[:6], str(file.crs), file.dtypes, file.nodata]
            found[path.relative_to(folder).as_posix()] = [place, file.read()]
    assert len(found) >= 2
    return found


def test_the_runs_cover_every_method_and_physics():
    jobs = [load_job(RELEASED / name / "job.toml") for name in RUNS]
    methods = {job.sampling.method for job in jobs}
    physics = {job.indirect.physics for job in jobs if job.indirect}
    assert methods >= {"direct", "quick", "enesim", "snesim", "metropolis"}
    assert physics >= {"straight_rays", "bent_rays", "averages", "matrix"}


@pytest.mark.parametrize("name", RUNS)
def test_a_released_job_gives_the_same_rasters_and_digests(tmp_path, name):
    run(load_job(RELEASED / name / "job.toml"), tmp_path, 2)
    np.testing.assert_equal(rasters(tmp_path), rasters(RELEASED / name))
    old, new = (read_json(folder / DIGESTS)["digests"] for folder in (RELEASED / name, tmp_path))
    assert differences(old, new) == []


@pytest.mark.parametrize("name", RESUMED)
def test_a_released_run_is_resumed(tmp_path, name):
    out = shutil.copytree(released := RELEASED / "0.1.0" / name, tmp_path / "out")
    for path in list(out.glob("*/realisation_0002.tif")):
        path.unlink()
    assert run(load_job(out / "job.toml"), out, 1, resume=True)["status"] == "complete"
    np.testing.assert_equal(rasters(out), rasters(released))
