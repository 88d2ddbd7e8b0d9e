"""An estimate is near what the run then takes. Processor time stands in for the clock's."""

import dataclasses
import time

import pytest

from terraloom.engine import Cancelled, estimates, load_job, run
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


def test_an_estimate_can_be_cancelled(tmp_path):
    with pytest.raises(Cancelled):
        estimates.estimate(Plan(example("boreholes", tmp_path)), cancelled=lambda: True)
