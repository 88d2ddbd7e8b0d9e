"""The report and the figures on soft data, from realisations whose frequencies are known."""

import json
import pickle

import numpy as np
import pytest

from support.project import SOUTH, WEST, write_tiff
from terraloom.engine import Grid, Job, Variable, compare
from terraloom.engine.statistics.fit import Fit


def summary(job, realisations):
    fit = Fit(job.variables[0], job.grid.active, None)
    return json.loads(json.dumps(fit.summary([fit.measure(r) for r in realisations])))["soft"]


def test_each_datum_stands_beside_its_frequency(project):
    write_tiff(project / "ti.tif", np.array([[2, 5, 5]] * 2, np.uint8))
    rows = (("A", 5, 0.8), ("B", 25, 0.5), ("C", 26, 0.5))
    lines = (f"{name},{WEST + x},{SOUTH + 15},{p}\n" for name, x, p in rows)
    (project / "p.csv").write_text("name,x,y,p\n" + "".join(lines))
    maps = [np.array([row, row]) for row in ([5, 2, 2], [5, 2, 2], [5, 5, 2], [2, 5, 2])]
    found = summary(project.load('soft = "p.csv"'), maps)
    first, second = found["data"]
    assert (first["name"], first["place"]) == ("p.csv, row 2 (A)", [WEST + 5, SOUTH + 15])
    assert first["probability"] == pytest.approx({"2": 0.2, "5": 0.8})
    assert first["frequency"] == {"2": 0.25, "5": 0.75}
    assert second["name"] == "p.csv, row 3 (B); p.csv, row 4 (C)"
    assert second["frequency"] == {"2": 1, "5": 0}
    assert found["favoured"] == {"cells": 1, "probability": 0.8, "frequency": 0.75}


def test_dense_data_give_a_small_table_and_a_figure_that_show_a_known_bias():
    soft = np.tile(np.arange(0.05, 1, 0.1), (150, 15))
    job = Job(Variable("v", np.eye(4), soft=soft), Grid((150, 150), mask=1 - np.eye(150)))
    draws = np.random.default_rng(0).random((5, 150, 150))
    maps = np.where(job.grid.mask, draws < soft**2, np.nan)
    found = summary(job, maps)
    assert found["cells"] == 150 * 149
    assert "data" not in found
    assert found["rasters"]["frequency"]["1"] == "v/probability_1.tif"
    given, seen = np.array([[b["probability"], b["frequency"]] for b in found["bins"][10:]]).T
    assert given == pytest.approx(soft[0, :10])
    assert seen == pytest.approx(given**2, abs=0.02)
    assert len(pickle.dumps(Fit(job.variables[0], job.grid.active, None).measure(maps[0]))) < 2000
    comparison = compare(job, ({"v": values} for values in maps))["v"]["soft_1"]
    assert comparison.figure().axes[0].lines[0].get_ydata() == pytest.approx(seen)


def test_data_that_are_all_masked_leave_an_empty_list():
    job = Job(Variable("v", np.eye(2), soft=[[0.9, np.nan]]), Grid((2, 1), mask=[[0, 1]]))
    expected = {"cells": 0, "favoured": None, "bins": [], "data": []}
    assert summary(job, [np.array([[np.nan, 1]])]) == expected
