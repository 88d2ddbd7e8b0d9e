"""Starting QGIS's programs several times on one profile, as a user does over some days."""

import json
import shutil
import subprocess

import pytest

from real_qgis import SYSTEM_PATH, has_qgis, make_profile, qgis_command, qgis_environment

from .scenarios import SCENARIOS


class Profile:
    """A new profile with the plugin. A bare one sees only the packages that QGIS came with."""

    def __init__(self, folder, bare=False, **variables):
        if not has_qgis():
            pytest.skip("QGIS is not installed")
        make_profile(folder)
        self.folder, self.environment = folder, qgis_environment(SCENARIOS) | variables
        self.environment |= {
            "SCENARIO_FOLDER": str(folder),
            "TERRALOOM_CACHE": str(folder / "cache"),
        }
        if bare:
            self.environment["PYTHONPATH"] = str(SCENARIOS)

    def play(self, name):
        """Return what a scenario saw, with QGIS's exit status and output."""
        (notes := self.folder / "seen.json").unlink(missing_ok=True)
        done = self._call(qgis_command(self.folder, SCENARIOS / f"{name}.py", headless=True))
        assert notes.exists(), done.stdout
        seen = json.loads(notes.read_text())
        assert "crash" not in seen, f"{seen['crash']}\nThe screenshot is in {self.folder}"
        assert not seen["python_errors"], seen["python_errors"][0]
        return seen | {"status": done.returncode, "output": done.stdout}

    def process(self, *arguments):
        """Call ``qgis_process``. Debian's wrapper passes a flag that the program rejects."""
        program = shutil.which("qgis_process.bin", path=SYSTEM_PATH) or "qgis_process"
        variables = {"QGIS_CUSTOM_CONFIG_PATH": str(self.folder), "QT_QPA_PLATFORM": "offscreen"}
        return self._call([program, *map(str, arguments)], **variables)

    def _call(self, command, **variables):
        return subprocess.run(
            ["timeout", "600", *command],
            env=self.environment | variables,
            cwd=self.folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
