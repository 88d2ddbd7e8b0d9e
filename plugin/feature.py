"""What a feature of the dock is, and what it may ask of the controller that holds it."""

from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from qgis.PyQt.QtCore import pyqtBoundSignal

from ..engine.errors import InputError
from .background.tasks import EngineTask
from .job.edits import Edits
from .job.stale_errors import StaleErrors
from .packages.readiness import Readiness


class Feature(Protocol):
    """A part of the plugin that works around the dock's job, such as the checks or the preview.

    The controller makes each of its ``FEATURES`` from QGIS's interface, the dock and itself.
    """

    def close(self) -> None:
        """Stop all work, and disconnect from whatever outlives the dock."""


class FeatureHost(Protocol):
    """The controller, as its features see it."""

    job_edited: pyqtBoundSignal
    refused: pyqtBoundSignal  # with the Failure for which the job cannot be run or saved
    run_started: pyqtBoundSignal  # with the run's folder
    run_ended: pyqtBoundSignal  # likewise, however it ended, unless its project has gone
    became_idle: pyqtBoundSignal  # after any task

    task: EngineTask | None  # the one that is going on
    readiness: Readiness
    edits: Edits
    stale_errors: StaleErrors

    def begin(self, task: EngineTask, then: Callable[[], None]) -> None:
        """Start a task unless one is going on. ``then`` follows it, while its project is open."""

    def refuse(self, error: InputError) -> None:
        """Say why the job cannot be used."""

    def parent_folder(self) -> Path:
        """Return the folder in which each run gets one of its own."""
