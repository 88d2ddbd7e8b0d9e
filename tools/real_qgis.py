"""Starting the real QGIS in a throwaway profile, with the plugin installed from its ZIP."""

import os
import shutil
import sys
import sysconfig
import tempfile
import zipfile
from pathlib import Path

from package import write_zip

SYSTEM_PATH = "/usr/bin:/bin"
SCREEN = "-screen 0 1440x900x24"
SETTINGS = """\
[PythonPlugins]
terraloom=true
[qgis]
checkVersion=false
askToSaveProjectChanges=false
[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
[app]
news-feed\\items\\httpsfeedqgisorg\\disabled=true
[plugin-manager]
automatically-check-for-updates=false
"""


def has_qgis() -> bool:
    """Return whether this environment was made to work inside the system's QGIS."""
    return bool(shutil.which("qgis", path=SYSTEM_PATH)) and sys.base_prefix == "/usr"


def unpack_plugin(plugins: Path) -> None:
    """Unpack a new ZIP of the plugin into a folder of plugins, as Install from ZIP does."""
    with tempfile.TemporaryDirectory() as folder:
        write_zip(archive := Path(folder) / "terraloom.zip")
        with zipfile.ZipFile(archive) as unpacking:
            unpacking.extractall(plugins)


def make_profile(folder: Path, with_plugin: bool = True) -> None:
    """Make a profile in which the plugin is enabled. ``QGIS_PLUGINPATH`` may supply it instead."""
    profile = folder / "profiles" / "default"
    (profile / "QGIS").mkdir(parents=True)
    (profile / "QGIS" / "QGIS3.ini").write_text(SETTINGS)
    if with_plugin:
        unpack_plugin(profile / "python" / "plugins")


def qgis_command(folder: Path, script: Path, headless: bool) -> list[str]:
    """Return the command that opens a profile and runs a script in it."""
    command = ["qgis", "--nologo", "--noversioncheck", "--profiles-path", str(folder)]
    virtual_screen = ["xvfb-run", "--auto-servernum", f"--server-args={SCREEN}"]
    return [*(virtual_screen if headless else []), *command, "--code", str(script)]


def qgis_environment(*python_path: Path) -> dict[str, str]:
    """Return variables under which QGIS finds its own Python, and this environment's packages."""
    own = {k: v for k, v in os.environ.items() if not k.startswith(("QGIS_", "PYTHON"))}
    folders = (*python_path, sysconfig.get_path("purelib"))
    return own | {"PATH": SYSTEM_PATH, "PYTHONPATH": os.pathsep.join(map(str, folders))}
