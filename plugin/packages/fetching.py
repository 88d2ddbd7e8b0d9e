"""Having pip fetch packages into a folder of their own, which counts only once it is renamed."""

import re
import shutil
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

from ...ui.translation import tr
from .interpreter import Python, Watcher, last_line
from .needs import Package
from .pins import write_pins

# --prefix, unlike --target, lets the packages that are present count.
OPTIONS = (
    *("--only-binary=:all:", "--no-user", "--no-input", "--retries=2", "--progress-bar=off"),
    *("--disable-pip-version-check", "--no-warn-script-location", "--no-warn-conflicts"),
    "--no-compile",
)
STAGING, ABANDONED_SECONDS = ".installing-", 24 * 3600


class InstallError(Exception):
    """An install that failed, with the cause in words and all that pip said."""

    def __init__(self, cause: str, output: str = "") -> None:
        super().__init__(cause)
        self.output = output


@contextmanager
def fetched(
    packages: Iterable[Package],
    python: Python,
    pip: Sequence[str],
    present: Mapping[str, str],
    root: Path,
    watch: Watcher,
) -> Iterator[Path]:
    """Give a folder below ``root`` with some packages and their needs. Rename it to keep it.

    Args:
        present: the versions of the packages to rely on. With none, pip fetches all afresh.
    """
    root.mkdir(parents=True, exist_ok=True)
    _remove_abandoned(root)
    # Not mkdtemp: on Windows its folder, and all that leaves it, is shut to other accounts.
    (staging := root / f"{STAGING}{uuid4().hex[:8]}").mkdir()
    try:
        pins = write_pins(staging / "pins", present)
        options = [*OPTIONS, "--prefix", str(staging / "prefix"), "--constraint", str(pins)]
        options += [] if present else ["--ignore-installed"]
        wanted = (package.requirement for package in packages)
        pinned = python._replace(path=[pins.parent, *python.path])
        done = pinned.call([*pip, "install", *options, *wanted], watch)
        if not done.succeeded:
            raise InstallError(cause_of(done.output), done.output)
        yield _gathered(staging)
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def cause_of(output: str) -> str:
    """Return why pip failed, in words."""
    if "No space left" in output:
        return tr("the disk is full")
    if "CERTIFICATE_VERIFY_FAILED" in output:
        return tr("pip does not trust the certificate of its package index, or of a proxy")
    if "connection broken" in output or "timed out" in output:
        return tr("pip cannot reach its package index, so check the network and any proxy")
    if "ResolutionImpossible" in output:
        return tr("no version fits the packages that are there already")
    if found := re.search(r"No matching distribution found for ([\w.-]+)", output):
        return tr("pip found no {} for this Python in its package index").format(found[1])
    return tr("pip failed ({})").format(last_line(output))


def _gathered(staging: Path) -> Path:
    """Move the packages into one folder. Where pip puts them depends on the system."""
    (gathered := staging / "packages").mkdir()
    sites = {record.parent for record in (staging / "prefix").rglob("*.dist-info")}
    for site in sites:
        if not sites.intersection(site.parents):  # which would be a package's vendored copies
            for entry in list(site.iterdir()):
                entry.rename(gathered / entry.name)
    return gathered


def _remove_abandoned(root: Path) -> None:
    """Remove what a killed QGIS left. A recent folder may be another QGIS's."""
    for folder in root.glob(f"{STAGING}*"):
        if time.time() - folder.stat().st_mtime > ABANDONED_SECONDS:
            shutil.rmtree(folder, ignore_errors=True)
