"""A kind of data is one module and one line of registration."""

import json
import subprocess
import sys

import numpy as np
import pytest

from support.new_kind import registered
from support.project import SOUTH, WEST, read_tiff, refusal
from support.runs import contents
from terraloom.engine import load_job, run
from terraloom.engine.conditioning.constraint import Constraint
from terraloom.engine.data.kinds import DATA_KINDS
from terraloom.engine.errors import Place, place_of
from terraloom.engine.files.output.digests import digests
from terraloom.engine.job.capacity import footprint

ENTRY = 'observations = { path = "seen.csv", observed = "level" }'


@pytest.fixture
def load(project):
    def load(entry=ENTRY, level=101.5, count=2, tables=""):
        rows = f"x,y,level\n{WEST + 15},{SOUTH + 5},{level}\n{WEST + 5},{SOUTH + 5},900\n"
        (project / "seen.csv").write_text(rows)
        return project.load(entry, f"realisations = {count}", f"[grid]\nsize = [12, 10]\n{tables}")

    with registered():
        yield load


def test_a_new_kind_is_read_from_a_job_file(load):
    first, _ = load().variables[0].data("observations")
    assert (first.cells.tolist(), first.observed, first.name) == ([109], 101.5, "seen.csv, row 2")
    assert footprint(load()).shared - footprint(load("")).shared == 8 * 120


def test_a_new_kind_is_checked_as_it_declares(load, project):
    assert "Did you mean 'observations'?" in refusal(load, 'observation = "seen.csv"')
    assert "cannot run with observations" in refusal(load, tables='[sampling]\nmethod = "enesim"')
    (project / "codes.txt").write_text("2 2 1\n1\ncode\n0\n1\n1\n0\n")
    message = refusal(project.load, ENTRY, image='"codes.txt"')
    assert message.startswith("seen.csv: observations is for continuous variables")


def test_a_new_kind_is_reported(load, project):
    report = run(load(), project / "out", 1)
    simulated = [read_tiff(path)[-1, 1] for path in (project / "out/head").glob("realisation_*")]
    row, _ = report["variables"]["head"]["observations"]
    assert row == {"name": "seen.csv, row 2", "residual": pytest.approx(101.5 - np.mean(simulated))}
    place = Place("variable", "head", "observations", "seen.csv", "row 3")
    assert place_of(report["warnings"][-1]) == place
    assert json.loads((project / "out/report.json").read_text()) == report


def test_a_new_kind_is_saved_and_resumed(load, project):
    run(load(), project / "whole", 1)
    run(load(count=1), project / "part", 1)
    run(load(), project / "part", 1, resume=True)
    assert contents(project / "part") == contents(project / "whole")
    (project / "seen.csv").unlink()
    (project / "part/head/realisation_0002.tif").unlink()
    run(load_job(project / "part/job.toml"), project / "part", 1, resume=True)
    assert contents(project / "part") == contents(project / "whole")


@pytest.mark.parametrize(
    ("before", "after"), [({}, {"level": 99}), ({}, {"entry": ""}), ({"entry": ""}, {})]
)
def test_a_run_is_not_resumed_with_other_data_of_a_new_kind(load, project, before, after):
    run(load(count=1, **before), project / "out", 1)
    assert "(observations of 'head')" in refusal(run, load(**after), project / "out", resume=True)


def test_a_new_kind_leaves_the_digests_of_other_jobs_alone(project):
    before = digests(project.load())
    with registered():
        assert digests(project.load()) == before


def test_blocks_and_soft_data_steer_the_loop():
    found = {kind.key: constraint for kind in DATA_KINDS if (constraint := kind.constraint())}
    assert list(found) == ["blocks", "soft"]
    assert all(issubclass(constraint, Constraint) for constraint in found.values())


def test_the_declarations_load_with_numpy_alone():
    code = (
        "import sys; sys.modules.update(numba=None, rasterio=None, scipy=None, tomli_w=None);"
        "import terraloom.engine.data.kinds, terraloom.engine.job.job"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
