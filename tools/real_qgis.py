"""Starting the real QGIS in a throwaway profile, with the plugin installed from its ZIP.

It is the QGIS beside this Python's base: Debian's for ``.venv``, and conda-forge's under
``conda_qgis.sh``.
"""

import os
import shutil
import sys
import sysconfig
import tempfile
import zipfile
from pathlib import Path

from package import write_zip

BASE = Path(sys.base_prefix)
# QGIS takes its Python from the first on the path, and hangs if that is not its own.
QGIS_PATH = os.pathsep.join(dict.fromkeys((str(BASE / "bin"), "/usr/bin", "/bin")))
SCREEN = "-screen 0 1440x900x24 -dpi 96"
SETTINGS = """\
[PythonPlugins]
terraloom=true
[qgis]
checkVersion=false
askToSaveProjectChanges=false
[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
httpsfeedqgisorg\\disabled=true
[fonts]
downloadMissingFonts=false
[app]
news-feed\\items\\httpsfeedqgisorg\\disabled=true
[plugin-manager]
automatically-check-for-updates=false
"""


def has_qgis() -> bool:
    """Return whether this environment was made to work inside a QGIS."""
    return (BASE / "bin" / "qgis").is_file()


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
    if headless and shutil.which("xvfb-run", path=QGIS_PATH):
        command = ["xvfb-run", "--auto-servernum", f"--server-args={SCREEN}", *command]
    elif headless:
        command = ["env", "QT_QPA_PLATFORM=offscreen", *command]
    return [*command, "--code", str(script)]


def qgis_environment(*python_path: Path) -> dict[str, str]:
    """Return variables under which QGIS finds its own Python, and this environment's packages."""
    own = {k: v for k, v in os.environ.items() if not k.startswith(("QGIS_", "PYTHON"))}
    if (BASE / "conda-meta").is_dir():
        own["QGIS_PREFIX_PATH"] = str(BASE)
    folders = (*python_path, sysconfig.get_path("purelib"))
    return own | {"PATH": QGIS_PATH, "PYTHONPATH": os.pathsep.join(map(str, folders))}
