"""Playing the scenarios of ``tests/plugin/in_qgis`` in the real program."""

import fcntl
import json
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import pytest
from package import write_zip

from real_qgis import (
    QGIS_PATH,
    has_qgis,
    make_profile,
    qgis_command,
    qgis_environment,
    unpack_plugin,
)

from .images import ROOT

SCENARIOS = ROOT / "tests" / "plugin" / "in_qgis"
SHARED_PLUGINS = ROOT / "build" / "plugins"


class Profile:
    """A new profile, on which QGIS's programs may start several times.

    Profiles share one unpacked ZIP, since compiled kernels are kept by its path. A ``cold`` one has
    its own, and an empty cache. A ``bare`` one sees only the packages that QGIS came with.
    """

    def __init__(self, folder, cold=False, bare=False, **variables):
        if not has_qgis():
            pytest.skip("QGIS is not installed")
        make_profile(folder, with_plugin=cold)
        self.folder, self.environment = folder, qgis_environment(SCENARIOS) | variables
        self.environment["SCENARIO_FOLDER"] = str(folder)
        if cold:
            self.environment["TERRALOOM_CACHE"] = str(folder / "cache")
        else:
            self.environment["QGIS_PLUGINPATH"] = str(_shared_plugins())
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
        wrapper = shutil.which("qgis_process", path=QGIS_PATH)
        program = shutil.which(f"{wrapper}.bin") or wrapper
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


def newcomer(folder, **variables):
    """Return a profile with neither the plugin nor its packages, and the ZIP lying beside it."""
    (temporary := folder / "temporary").mkdir()  # so that the user's own files are not in it
    profile = Profile(folder, cold=True, bare=True, TMPDIR=str(temporary), **variables)
    shutil.rmtree(folder / "profiles" / "default" / "python" / "plugins" / "terraloom")
    settings = folder / "profiles" / "default" / "QGIS" / "QGIS3.ini"
    settings.write_text(settings.read_text().replace("terraloom=true\n", ""))
    write_zip(folder / "terraloom.zip")
    return profile


@cache
def _shared_plugins():
    """Make the shared copy equal a new ZIP. A file that is rewritten would be compiled again."""
    SHARED_PLUGINS.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, (SHARED_PLUGINS / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        unpack_plugin(Path(folder))
        wanted, present = _files(Path(folder)), _files(SHARED_PLUGINS)
        for name in present.keys() - wanted.keys():
            (SHARED_PLUGINS / name).unlink()
        for name, content in wanted.items() - present.items():
            (SHARED_PLUGINS / name).parent.mkdir(parents=True, exist_ok=True)
            (SHARED_PLUGINS / name).write_bytes(content)
    return SHARED_PLUGINS


def _files(plugins):
    paths = (p for p in plugins.glob("terraloom/**/*") if p.is_file() and p.suffix != ".pyc")
    return {path.relative_to(plugins): path.read_bytes() for path in paths}
