"""The task that validates a job. It touches no layer, project or widget."""

from pathlib import Path
from typing import Any

from ...engine.monitor import Monitor
from ...engine.validation.settings import REPORT
from ..background.launching import launch
from ..background.tasks import EngineTask
from ..packages.dependencies import missing_packages, why_no_run
from ..results.plotting import DOCK_DPI


class ValidationTask(EngineTask):
    """Validates a job into a folder, here or in another Python.

    Attributes:
        report: what ``validation.json`` holds, once the task has ended well.
        figures: each variable's reliability plot, unless Matplotlib is missing.
    """

    def __init__(self, description: dict[str, Any], folder: Path, options: dict[str, Any]) -> None:
        super().__init__(folder.name, folder)
        self._description, self._options = description, options
        self.report: dict[str, Any] | None = None
        self.figures: dict[str, Any] = {}

    def _work(self) -> None:
        from ...engine.files.output.folder import read_json

        monitor = Monitor(self._report, self.isCanceled)
        launch(self._description, self.folder, monitor, "validate", **self._options)
        report = read_json(self.folder / REPORT)
        if not missing_packages("matplotlib"):
            from ...engine.validation.figure import reliability_figure

            for name, found in report["variables"].items():
                self.figures[name] = reliability_figure(name, found)
                self.figures[name].set_dpi(DOCK_DPI)
        self.report = report

    def _obstacle(self) -> str | None:
        return why_no_run()
