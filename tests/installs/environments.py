"""Clean environments. ``OLDEST_PYTHON`` and ``NEWEST_PYTHON`` may name their interpreters."""

import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from support.images import ROOT
from support.project import read_tiff
from terraloom.engine import load_job, simulate
from terraloom.engine.files.job_file import tomllib

EXAMPLES = ("gap_filling", "channels", "crosshole")
SHOWN = ("numpy", "numba", "scipy", "rasterio")
WRITE = (
    "import pathlib, sys; from terraloom.resources.examples import write_example;"
    "write_example(sys.argv[1], pathlib.Path(sys.argv[1]))"
)


def oldest_from_git(claims):
    """pip install git+file://…, with the oldest release series of each dependency."""
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    floors = (re.match(r"([\w-]+)>=([\d.]+)$", need) for need in needs)
    pins = [f"{m[1]}=={m[2]}{'.0' * ('.' not in m[2])}.*" for m in floors if m]
    with tempfile.TemporaryDirectory() as folder:
        environment = _Environment(Path(folder), os.environ.get("OLDEST_PYTHON"))
        environment.pip("install", f"git+{ROOT.as_uri()}", *pins)
        environment.check(claims)


def newest_from_a_wheel(claims):
    """A wheel, with the newest release of each dependency."""
    with tempfile.TemporaryDirectory() as folder:
        environment = _Environment(Path(folder), os.environ.get("NEWEST_PYTHON"))
        environment.call("git", "clone", "--quiet", ROOT, "clone")
        environment.pip("wheel", "--no-deps", "./clone")
        (wheel,) = Path(folder).glob("*.whl")
        claims.show(wheel.name, f"{wheel.stat().st_size / 1e3:.0f} kB")
        environment.pip("install", wheel)
        environment.check(claims)


class _Environment:
    def __init__(self, folder, python):
        self.folder, self.python = folder, folder / "venv/bin/python"
        self.call(python or sys.executable, "-m", "venv", "venv")

    def call(self, *command, cwd=None):
        variables = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
        variables["TERRALOOM_CACHE"] = str(self.folder / "cache")
        done = subprocess.run(
            command, cwd=cwd or self.folder, env=variables, capture_output=True, encoding="utf-8"
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout.strip()

    def pip(self, *arguments):
        return self.call(self.python, "-m", "pip", "--disable-pip-version-check", *arguments)

    def check(self, claims):
        listed = json.loads(self.pip("list", "--format", "json"))
        versions = {entry["name"].lower(): entry["version"] for entry in listed}
        libraries = ", ".join(f"{name} {versions[name]}" for name in SHOWN if name in versions)
        claims.show(self.call(self.python, "--version"), libraries)
        qt = [name for name in versions if re.search("qt|pyside|qgis", name)]
        claims.check("Qt packages", qt or "none", not qt)
        starting = "from terraloom.engine import run; print(run.__name__)"
        found = self.call(self.python, "-c", starting, cwd=ROOT)
        claims.check("Python started inside the checkout imports", found, found == "run")
        for name in EXAMPLES:
            self._check_example(claims, name)

    def _check_example(self, claims, name):
        self.call(self.python, "-c", WRITE, name)
        job, out = self.folder / name / "job.toml", self.folder / name / "out"
        job.write_text(re.sub(r"realisations = \d+", "realisations = 2", job.read_text()))
        self.call(self.python.with_name("terraloom"), "run", job, "--out", out, "--threads", "1")
        status = json.loads((out / "report.json").read_text())["status"]
        ((variable, here),) = next(simulate(load_job(job), 1)).items()
        same = np.array_equal(read_tiff(out / variable / "realisation_0001.tif"), here, True)
        beside = "the same values as in .venv" if same else "other values than in .venv"
        claims.check(name, status, status == "complete", beside)
