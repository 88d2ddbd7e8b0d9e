"""Installing for another Python. The packages go to the QGIS profile, and it is not changed."""

import shlex
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

from ...engine.errors import InputError
from ...engine.monitor import Monitor
from ...ui.translation import tr
from ..packages.fetching import InstallError, fetched
from ..packages.interpreter import Watcher, find_pip
from ..packages.needs import Package
from .asking import Survey, survey_of

NO_FIT = ("ResolutionImpossible", "No matching distribution")


def install_for(survey: Survey, packages: Sequence[Package], watch: Watcher) -> Survey:
    """Install packages whole or not at all, and return what the Python has then.

    If those that a run needs cannot stand on the packages that it has, it gets a whole new set.
    """
    python = survey.python._replace(path=survey.folders)
    if (pip := find_pip(python, survey.pips, watch)) is None:
        raise InstallError(tr("that Python has no pip, so add it or name another"))
    if not survey.faults:
        try:
            return _install(survey, packages, pip, survey.present or {}, watch)
        except InstallError as error:
            if not survey.needed or not any(words in error.output for words in NO_FIT):
                raise
    return _install(survey, survey.required, pip, {}, watch)


def command_there(survey: Survey) -> str:
    """Return the command with which a user installs into that Python itself."""
    wanted = (package.requirement for package in survey.needed or survey.lacking)
    words = [str(survey.python.program), "-m", "pip", "install", *wanted]
    return " ".join(f'"{word}"' for word in words) if sys.platform == "win32" else shlex.join(words)


def _install(
    survey: Survey,
    packages: Sequence[Package],
    pip: Sequence[str],
    present: Mapping[str, str],
    watch: Watcher,
) -> Survey:
    python, root = survey.python._replace(path=survey.folders), Path(survey.root)
    with fetched(packages, python, pip, present, root, watch) as folder:
        try:
            after = survey_of(survey.python, Monitor(None, lambda: watch("")), folder)
        except InputError as error:
            raise InstallError(tr("what pip fetched stops that Python"), str(error)) from None
        if after.problem:
            raise InstallError(tr("what pip fetched does not work ({})").format(after.problem))
        place = folder.rename(root / f"{time.time_ns()}-{packages[0].module}")
    return after._replace(folders=[str(place), *survey.folders])
