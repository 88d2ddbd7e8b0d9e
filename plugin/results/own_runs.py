"""Which runs are the open project's own. Projects may share one folder of results."""

import json
from pathlib import Path

from qgis.core import QgsProject, QgsSettings

from .run_folders import run_folders
from .run_layers import runs_in_project

OWNERS, MOST_KEPT = "terraloom/projects_of_runs", 100


class OwnRuns:
    """Remembers each project's runs: those that it started, and those that have layers in it."""

    def __init__(self) -> None:
        self._project = QgsProject.instance()
        self._started: list[Path] = []  # since the project was opened
        self._project.cleared.connect(self._forget)
        self._project.projectSaved.connect(self._store)

    def close(self) -> None:
        self._project.cleared.disconnect(self._forget)
        self._project.projectSaved.disconnect(self._store)

    def add(self, folder: Path) -> None:
        self._started.append(folder)
        self._store()

    def last_in(self, parent: Path) -> Path | None:
        """Return the project's newest run in a folder of results."""
        owners, name, shown = _owners(), self._name(), runs_in_project()

        def is_own(folder: Path) -> bool:
            owner = owners.get(str(folder))
            if folder in self._started or folder in shown or (name and owner == name):
                return True
            # A run that was killed has no report. Untitled projects cannot be told apart.
            return owner in (None, name) and not (folder / "report.json").exists()

        runs = (folder for folder in run_folders(parent) if (folder / "job.toml").is_file())
        return next(filter(is_own, runs), None)

    def _name(self) -> str:
        return str(self._project.absoluteFilePath() or self._project.fileName())

    def _forget(self) -> None:
        self._started = []

    def _store(self) -> None:
        if self._started:
            own = dict.fromkeys(map(str, self._started), self._name())
            pairs = [pair for pair in _owners().items() if pair[0] not in own] + list(own.items())
            (settings := QgsSettings()).setValue(OWNERS, json.dumps(dict(pairs[-MOST_KEPT:])))
            settings.sync()


def _owners() -> dict[str, str]:
    """Return the project's file, or no text, by the folder of each of the latest runs."""
    try:
        return dict(json.loads(QgsSettings().value(OWNERS, "{}", str)))
    except (TypeError, ValueError):
        return {}
