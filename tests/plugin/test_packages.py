"""Finding QGIS's Python, and a pip for it."""

import subprocess
import sys
import venv

import pytest

from support.images import ROOT
from terraloom.plugin.packages import interpreter


@pytest.mark.parametrize(
    ("platform", "executable", "prefix", "python"),
    [
        ("win32", "Q/bin/qgis-bin.exe", "Q/apps/Python312", "Q/apps/Python312/python.exe"),
        ("darwin", "Contents/MacOS/QGIS", "Contents/MacOS", "Contents/MacOS/bin/python3"),
        ("darwin", "Contents/MacOS/QGIS", "Contents/Frameworks", "Contents/MacOS/python"),
        ("linux", "usr/bin/python3", "usr", "usr/bin/python3"),
    ],
)
def test_python_is_looked_for_where_qgis_keeps_it(platform, executable, prefix, python):
    found = interpreter.candidates(platform, ROOT / executable, ROOT / prefix)
    assert ROOT / python in found
    assert all(path.name.startswith("python") for path in found)


@pytest.mark.skipif(sys.platform == "win32", reason="a venv has another layout")
def test_a_python_without_pip_uses_the_wheel_that_it_ships(tmp_path, monkeypatch):
    venv.create(tmp_path, symlinks=True)
    monkeypatch.setattr(sys, "path", [entry for entry in sys.path if "-packages" not in entry])
    pip = interpreter.find_pip(tmp_path / "bin" / "python", lambda _: False)
    assert ".whl" in pip[1]
    assert subprocess.check_output([*pip, "--version"]).startswith(b"pip ")
