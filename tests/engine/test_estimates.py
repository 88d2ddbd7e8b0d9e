"""An estimate is near what the run then takes. Processor time stands in for the clock's."""

import dataclasses
import time

import numpy as np
import pytest

from support.images import smooth_field
from terraloom.engine import Cancelled, Grid, Job, Pyramid, Variable, estimates, load_job, run
from terraloom.engine.simulation.plan import Plan
from terraloom.resources.examples import write_example


def example(name, folder):
    return dataclasses.replace(load_job(write_example(name, folder)), realisations=3)


@pytest.mark.parametrize("name", ["gap_filling", "boreholes"])
def test_time_and_disk_space_are_near_a_real_runs(name, tmp_path, monkeypatch):
    job = example(name, tmp_path)
    whole = estimates.estimate(Plan(job), threads=1)
    start = time.process_time()
    run(job, tmp_path / "out", threads=1)
    seconds = time.process_time() - start
    size = sum(path.stat().st_size for path in (tmp_path / "out").rglob("*.tif"))
    monkeypatch.setattr(estimates, "SAMPLE_SECONDS", whole.seconds / 6)  # half a realisation
    for estimate in (whole, estimates.estimate(Plan(job), threads=1)):
        assert 1 / 5 < estimate.seconds / seconds < 5
        assert 1 / 2 < estimate.bytes / size < 2


def test_writing_and_mapping_count_where_there_is_little_to_simulate(tmp_path):
    image = smooth_field((20, 20, 20))
    hard = np.resize(image, (40, 10, 10))
    hard[0, 0, 0] = np.nan
    job = Job(Variable("v", image, hard=hard), Grid((10, 10, 40)), 30, pyramid=Pyramid(0))
    estimate = estimates.estimate(Plan(job), threads=1)
    start = time.process_time()
    run(job, tmp_path, threads=1)
    assert 1 / 3 < estimate.seconds / (time.process_time() - start) < 3


def test_an_estimate_can_be_cancelled(tmp_path):
    with pytest.raises(Cancelled):
        estimates.estimate(Plan(example("boreholes", tmp_path)), cancelled=lambda: True)
