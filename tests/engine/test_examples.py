"""The shipped examples run, and honour their data."""

import dataclasses

import pytest

from terraloom.engine import load_job, run
from terraloom.resources.examples import write_example


@pytest.mark.parametrize(
    ("name", "variable"), [("gap_filling", "elevation"), ("channels", "facies")]
)
def test_an_example_runs_without_a_warning_or_a_breach(name, variable, tmp_path):
    job = dataclasses.replace(load_job(write_example(name, tmp_path)), realisations=2)
    report = run(job, tmp_path / "out")
    fit = report["variables"][variable]
    limits = [fit[key] for key in ("hard", "lower", "upper") if key in fit] + fit["inequalities"]
    assert len(limits) >= 2
    assert [limit["violations"] for limit in limits] == [0] * len(limits)
    assert [block["share_inside"] for block in fit["blocks"]] == [1] * len(job.variables[0].blocks)
    assert report["warnings"] == []


def test_the_boreholes_example_follows_its_logs(tmp_path):
    job = dataclasses.replace(load_job(write_example("boreholes", tmp_path)), realisations=4)
    report = run(job, tmp_path / "out")
    soft = report["variables"]["facies"]["soft"]
    assert (len(soft["data"]), report["warnings"]) == (40, [])
    assert soft["favoured"]["frequency"] > 0.75


def test_the_crosshole_example_fits_its_travel_times(tmp_path):
    job = dataclasses.replace(load_job(write_example("crosshole", tmp_path)), realisations=3)
    report = run(job, tmp_path / "out")
    assert report["warnings"] == []
    assert report["indirect"]["median_wrmse"] < 1.15
