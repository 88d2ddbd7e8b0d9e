"""An output folder of categories whose codes are fractions."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from support.project import read_tiff
from support.runs import FACIES, SHAPE, SOFT, contents
from terraloom.engine import Grid, Job, Variable, load_job, run, simulate
from terraloom.engine.files.output.results import read_results


@pytest.mark.parametrize("precision", [np.float32, np.float64])
def test_the_files_hold_the_codes_and_the_folders_job_resumes(tmp_path, precision):
    codes = np.array([1e-5, 0.2], precision).astype(np.float64)
    variable = Variable("k", codes[(FACIES > 0).astype(int)], "categorical", soft=SOFT)
    run(job := Job(variable, Grid(SHAPE[::-1]), 2), tmp_path)
    first = read_tiff(tmp_path / "k/realisation_0001.tif")
    assert_array_equal(first, next(iter(simulate(job)))["k"])
    assert_array_equal(np.unique(read_tiff(tmp_path / "k/mode.tif")), codes)
    assert read_tiff(tmp_path / "k/probability_0.2.tif").max() == 1
    assert list(map(str, read_results(tmp_path).ensemble().categories)) == ["1e-05", "0.2"]
    whole = contents(tmp_path)
    (tmp_path / "k/probability_1e-05.tif").unlink()
    run(load_job(tmp_path / "job.toml"), tmp_path, resume=True)
    assert contents(tmp_path) == whole
