"""Installing with pip, whole or not at all, and without changing a package that is there."""

import re
import shutil
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from ...ui.translation import tr
from .folders import activate, private_root
from .interpreter import Watcher, call, find_pip, find_python
from .needs import Package
from .pins import write_pins

# --prefix, unlike --target, lets the packages that are present count.
OPTIONS = (
    *("--only-binary=:all:", "--no-user", "--no-input", "--retries=2", "--progress-bar=off"),
    *("--disable-pip-version-check", "--no-warn-script-location", "--no-warn-conflicts"),
    "--no-compile",
)
STAGING, ABANDONED_SECONDS = ".installing-", 24 * 3600
IMPORTING = "import sys; [__import__(name) for name in sys.argv[1:]]"


class InstallError(Exception):
    """An install that failed, with the cause in words and all that pip said."""

    def __init__(self, cause: str, output: str = "") -> None:
        super().__init__(cause)
        self.output = output


def install(packages: Sequence[Package], watch: Watcher) -> None:
    """Install packages and what they need into a new private folder, and make it importable."""
    python, pip = _tools(watch)
    (root := private_root()).mkdir(parents=True, exist_ok=True)
    _remove_abandoned(root)
    staging = Path(tempfile.mkdtemp(prefix=STAGING, dir=root))
    try:
        pins = write_pins(staging / "pins")
        places = ("--prefix", staging / "prefix", "--constraint", pins)
        wanted = (package.requirement for package in packages)
        done = call([*pip, "install", *OPTIONS, *places, *wanted], watch, [pins.parent, *sys.path])
        if not done.succeeded:
            raise InstallError(cause_of(done.output), done.output)
        gathered = _gathered(staging)
        modules = (package.module for package in packages)
        done = call([python, "-c", IMPORTING, *modules], watch, [*sys.path, gathered])
        if not done.succeeded:
            cause = tr("what pip fetched does not work in this QGIS ({})")
            raise InstallError(cause.format(_last_line(done.output)), done.output)
        gathered.rename(root / f"{packages[0].module}-{staging.name.removeprefix(STAGING)}")
    finally:
        shutil.rmtree(staging, ignore_errors=True)
    activate()


def cause_of(output: str) -> str:
    """Return why pip failed, in words."""
    if "No space left" in output:
        return tr("the disk is full")
    if "CERTIFICATE_VERIFY_FAILED" in output:
        return tr("pip does not trust the certificate of its package index, or of a proxy")
    if "connection broken" in output or "timed out" in output:
        return tr("pip cannot reach its package index, so check the network and any proxy")
    if "ResolutionImpossible" in output:
        return tr("no version fits the packages that this QGIS has")
    if found := re.search(r"No matching distribution found for ([\w.-]+)", output):
        return tr("pip found no {} for this Python in its package index").format(found[1])
    return tr("pip failed ({})").format(_last_line(output))


def _tools(watch: Watcher) -> tuple[Path, list[str]]:
    if (python := find_python(watch)) is None:
        raise InstallError(tr("the program that runs QGIS's Python was not found"))
    if (pip := find_pip(python, watch)) is None:
        way_out = {
            "win32": tr("add python3-pip in the OSGeo4W Setup"),
            "linux": tr("add it, on Debian or Ubuntu with: sudo apt install python3-pip"),
        }.get(sys.platform, tr("add it with: {} -m ensurepip").format(python))
        raise InstallError(tr("QGIS's Python has no pip, so {}").format(way_out))
    return python, pip


def _gathered(staging: Path) -> Path:
    """Move the packages into one folder. Where pip puts them depends on the system."""
    (gathered := staging / "packages").mkdir()
    sites = {record.parent for record in (staging / "prefix").rglob("*.dist-info")}
    for site in sites:
        if not sites.intersection(site.parents):  # which would be a package's vendored copies
            for entry in list(site.iterdir()):
                entry.rename(gathered / entry.name)
    shutil.rmtree(gathered / "numpy", ignore_errors=True)  # fetched if QGIS's has no metadata
    return gathered


def _remove_abandoned(root: Path) -> None:
    """Remove what a killed QGIS left. A recent folder may be another QGIS's."""
    for folder in root.glob(f"{STAGING}*"):
        if time.time() - folder.stat().st_mtime > ABANDONED_SECONDS:
            shutil.rmtree(folder, ignore_errors=True)


def _last_line(output: str) -> str:
    return output.strip().rpartition("\n")[2].strip()[:200]
