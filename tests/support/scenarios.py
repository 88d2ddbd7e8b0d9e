"""Playing a scenario of ``tests/plugin/in_qgis`` in the real program."""

import json
import subprocess

import pytest

from real_qgis import has_qgis, make_profile, qgis_command, qgis_environment
from terraloom.resources.examples import write_example

from .images import ROOT

SCENARIOS = ROOT / "tests" / "plugin" / "in_qgis"


def play(name, folder, packages=None):
    """Return what the scenario saw. ``packages`` replaces the environment's own."""
    if not has_qgis():
        pytest.skip("QGIS is not installed")
    make_profile(folder)
    write_example("gap_filling", folder)
    environment = qgis_environment(SCENARIOS)
    environment |= {"SCENARIO_FOLDER": str(folder), "TERRALOOM_CACHE": str(folder / "cache")}
    if packages is not None:
        environment["PYTHONPATH"] = f"{SCENARIOS}:{packages}"
    command = ["timeout", "480", *qgis_command(folder, SCENARIOS / f"{name}.py", headless=True)]
    done = subprocess.run(command, env=environment, cwd=folder, capture_output=True, text=True)
    assert (folder / "seen.json").exists(), done.stdout + done.stderr
    seen = json.loads((folder / "seen.json").read_text())
    assert "crash" not in seen, f"{seen['crash']}\nThe screenshot is in {folder}"
    assert not seen["python_errors"], seen["python_errors"][0]
    return seen
