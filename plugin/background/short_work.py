"""Short background work on results, each piece with what to do with its outcome."""

import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsMessageLog
from qgis.PyQt.QtCore import QObject, pyqtSignal

from .tasks import EngineTask, start

Work = Callable[[Callable[[float], None]], Any]  # it is given a function for its progress


def reviewing(name: str, *arguments: Any) -> Work:
    """Return a function of ``engine.reviewing`` as work, without importing that on this thread."""

    def work(progress: Callable[[float], None]) -> Any:
        from ...engine import reviewing

        return getattr(reviewing, name)(*arguments, progress)

    return work


class _Errand(EngineTask):
    def __init__(self, title: str, folder: Path, work: Work) -> None:
        super().__init__(title, folder)
        self.title, self._function = title, work
        self.outcome: list[Any] = []

    def _work(self) -> None:
        self.outcome.append(self._function(lambda done: self._report(done, self.title)))

    def run_unlisted(self) -> None:
        self.run()
        self.ended.emit()


class Errands(QObject):
    """Runs work that touches no layer. Newer work under a key takes the place of older."""

    failed = pyqtSignal(str)
    progressed = pyqtSignal(str, int)  # the title is empty once nothing is left

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._running: dict[str, tuple[_Errand, Callable[[Any], None]]] = {}

    @property
    def busy(self) -> bool:
        return bool(self._running)

    def has(self, *keys: str) -> bool:
        return any(key in self._running for key in keys)

    def start(
        self, key: str, title: str, folder: Path, work: Work, then: Any, listed: bool = False
    ) -> None:
        """Start some work. If it is ``listed`` among QGIS's tasks, QGIS asks before it quits.

        The rest gets a thread, because it often starts just as a task ends, and QGIS 3.22 can then
        leave a new task waiting for ever.
        """
        self.cancel(key)
        self._running[key] = (task := _Errand(title, folder, work), then)
        task.ended.connect(partial(self._conclude, key, task))
        task.progressChanged.connect(self._announce)
        self._announce()
        if listed:
            start(task)
        else:
            task.ended.connect(task.deleteLater)
            threading.Thread(target=task.run_unlisted, name="terraloom-errand", daemon=True).start()

    def cancel(self, *keys: str) -> None:
        """Stop some work, or all of it. Its outcome is dropped."""
        for key in keys or list(self._running):
            if key in self._running:
                self._running.pop(key)[0].cancel()
        self._announce()

    def _conclude(self, key: str, task: _Errand) -> None:
        if self._running.get(key, (None,))[0] is not task:
            return
        then = self._running.pop(key)[1]
        self._announce()
        if task.traceback:
            QgsMessageLog.logMessage(task.traceback, "Terraloom")
        if task.problem:
            self.failed.emit(task.problem)
        elif task.outcome:
            then(task.outcome[0])

    def _announce(self) -> None:
        newest = [task for task, _ in self._running.values()][-1:]
        self.progressed.emit(*((newest[0].title, int(newest[0].progress())) if newest else ("", 0)))
