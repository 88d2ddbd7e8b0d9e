"""What QGIS asks of another Python: what it has, and to run a job."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ...engine.errors import InputError
from ...engine.jit.numba_versions import WAY_OUT, UnusableNumba
from ...engine.monitor import Monitor
from ...ui.translation import tr
from ..packages.dependencies import titles
from ..packages.interpreter import Python
from ..packages.needs import Package
from .talking import ask
from .wire import packed


class Survey(NamedTuple):
    """What another Python has."""

    python: Python
    version: str
    is_forbidden: bool  # to compile, by macOS
    required: list[Package]
    lacking: list[Package]  # the optional ones too
    faults: list[str]  # of the required packages that it has
    root: str  # where its installs go
    folders: list[str]  # those that are there, in the order of its path
    present: dict[str, str] | None = None
    pips: Sequence[str] = ()

    @property
    def needed(self) -> list[Package]:
        """What must be installed before a run. One bad package takes a new set of them all."""
        return [p for p in self.required if self.faults or p in self.lacking]

    @property
    def problem(self) -> str | None:
        """Why that Python can run no job, without the advice to install."""
        program = self.python.program
        if self.is_forbidden:
            return tr(
                "{}: macOS does not let it run the code that Terraloom compiles. Name another "
                "Python under Output, such as one from conda or Homebrew."
            ).format(program)
        if self.faults:
            return tr("{}: its packages do not suit. {}").format(program, " ".join(self.faults))
        return tr("{}: it lacks {}.").format(program, titles(self.needed)) if self.needed else None


def survey_of(python: Python, monitor: Monitor, trial: Path | None = None) -> Survey:
    """Return what a Python has, with the packages of any ``trial`` folder before its own."""
    return _survey(python, ask(python, {"trial": trial and str(trial)}, monitor))


def run_in(
    python: Python,
    job: dict[str, Any] | Path,
    folder: Path,
    monitor: Monitor,
    action: str,
    **options: Any,
) -> None:
    """Hand a job file, or tables with their sources, to the engine's function ``action``."""
    request = {
        "job": packed(job),
        "folder": str(folder),
        "action": action,
        "options": packed(options),
    }
    try:
        found = _survey(python, ask(python, request, monitor))
    except UnusableNumba as error:
        raise InputError(
            f"{python.program}, {error}".replace(WAY_OUT, tr("Name another Python under Output."))
        ) from None
    if found.problem:
        advice = "" if found.is_forbidden else " " + tr("Press Install in the Terraloom dock.")
        raise InputError(found.problem + advice)


def _survey(python: Python, fields: dict[str, Any]) -> Survey:
    for key in ("required", "lacking"):
        fields[key] = [Package(*entry) for entry in fields[key]]
    return Survey(python, **fields)
