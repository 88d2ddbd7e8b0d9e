"""What passes between QGIS and another Python, and programs that are no use as one."""

import errno
import json
import sys
from pathlib import Path

import pytest

pytest.importorskip("qgis")

from terraloom.engine.errors import InputError, Place, in_variable
from terraloom.engine.files.formats.features import Features
from terraloom.engine.files.reading.sources import Source
from terraloom.engine.monitor import Monitor
from terraloom.plugin.other_python import talking, wire
from terraloom.plugin.other_python.asking import survey_of
from terraloom.plugin.other_python.choice import clean_variables, python_at

pytestmark = pytest.mark.usefixtures("qgis_app")


def program(folder, script, name="python"):
    (path := folder / name).write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)
    return str(path)


def test_a_job_arrives_exactly_as_it_was_sent():
    shapes = [{"type": "Point", "coordinates": [0.1 + 0.2, -1e-300]}, None]
    rows = Features("wells é", ["feature 1", "feature 2"], [("path", [2**60, None])], shapes)
    options = {"columns": {0: "clay", 1: "sand"}, "nodata": [-float("inf"), 5], "crs": None}
    sources = [Source("wells", rows, options), Source("a", Path("a.asc")), Source("b", "GPKG:b:x")]
    job = {"variable": [{"soft": sources}], "grid": {"size": (3, 2)}, "table": True}
    assert repr(wire.unpacked(json.loads(json.dumps(wire.packed(job))))) == repr(job)


@pytest.mark.parametrize(
    "error",
    [
        InputError("wells.csv: bad"),
        ConnectionError("the scheduler is lost"),
        MemoryError(),
        PermissionError(errno.EACCES, "Denied", "a.partial", None, "a.tif"),
    ],
)
def test_an_error_arrives_as_its_own_kind(error):
    arrived = wire.unpacked_error(json.loads(json.dumps(wire.packed_error(error))))
    assert (type(arrived), str(arrived)) == (type(error), str(error))


def test_an_error_arrives_with_its_place():
    error = InputError.about(in_variable("flow", "hard"), "bad", source="wells", row="feature 3")
    arrived = wire.unpacked_error(json.loads(json.dumps(wire.packed_error(error))))
    assert arrived.place == Place("variable", "flow", "hard", "wells", "feature 3")


def test_a_fault_of_the_engines_keeps_its_traceback():
    with pytest.raises(ZeroDivisionError) as caught:
        _ = 1 / 0
    arrived = wire.unpacked_error(wire.packed_error(caught.value))
    assert "ZeroDivisionError" in str(arrived)
    assert "_ = 1 / 0" in str(arrived.__cause__)


def test_nothing_of_qgis_is_in_the_other_pythons_environment():
    qgis = dict.fromkeys(("PYTHONHOME", "PYTHONPATH", "PROJ_DATA", "PROJ_LIB", "GDAL_DATA"), "x")
    kept = {"HTTPS_PROXY": "proxy", "TERRALOOM_CACHE": "cache"}
    path = {"OSGEO4W_ROOT": "C:/QGIS", "PATH": r"C:\qgis\bin;C:\QGIS\apps\Python312;C:\Windows"}
    clean = clean_variables(qgis | kept | path, Path("env/python.exe"), "win32")
    assert clean == kept | {"PATH": r"env;env/Library/bin;C:\Windows"}


@pytest.mark.parametrize(
    ("script", "name", "words"),
    [
        ("exit 0", "qgis", "by its name, it is not a Python"),
        ("echo 'no such option'; exit 2", "python", r"3.10 or later \(no such option\)"),
        ("exec sleep 600", "python", "it does not answer"),
    ],
)
def test_a_program_that_is_no_python_is_refused(tmp_path, monkeypatch, script, name, words):
    monkeypatch.setattr(talking, "STARTING_SECONDS", 1 if "sleep" in script else 60)
    with pytest.raises(InputError, match=words):
        survey_of(python_at(program(tmp_path, script, name)), Monitor())


def test_a_package_that_is_too_old_there_is_named_and_takes_a_new_set(tmp_path):
    (tmp_path / "scipy.py").write_text("__version__ = '1.9.3'\nprint('chatter', end='')")
    (tmp_path / "numba.py").write_text("raise SystemError('initialization of _internal failed')")
    wrapper = program(tmp_path, f'PYTHONPATH="{tmp_path}" exec "{sys.executable}" "$@"')
    found = survey_of(python_at(wrapper), Monitor())
    assert "SciPy: it is version 1.9.3, and Terraloom needs 1.10 or later" in found.problem
    assert "Numba: it cannot be loaded (SystemError" in found.problem
    assert {"numpy", "numba", "scipy", "rasterio"} <= {package.module for package in found.needed}
