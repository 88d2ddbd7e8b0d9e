"""Background work of which only the newest request matters. It touches no layer or widget.

It has a thread of its own: a ``QgsTask`` would take one from the pool that draws the map.
"""

import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from qgis.core import QgsMessageLog
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...engine.errors import Cancelled, InputError
from ...engine.jit.numba_versions import UnusableNumba
from ...ui.translation import tr
from ..packages.dependencies import missing_packages, numba_in_words
from .shutdown import Unloading

CLOSING_SECONDS = 1.0


class Request:
    """A worker's link to whoever asked."""

    def __init__(self, work: Callable[["Request"], None], send: Callable[..., None]) -> None:
        self.work, self._send, self.outdated = work, send, False

    def check(self, *_: Any) -> None:
        """Raise ``Cancelled`` if nobody waits for this any more."""
        if self.outdated:
            raise Cancelled

    def answer(self, result: Any) -> None:
        """Hand a result to the main thread. There may be several."""
        self.check()
        self._send(self, result)


class Latest(QObject):
    """Runs one request at a time. A new one cancels the last, whose answers are then dropped."""

    answered = pyqtSignal(object)
    failed = pyqtSignal(str)
    _arrived = pyqtSignal(object, object)

    def __init__(self, needs_packages: bool = True) -> None:
        super().__init__()
        self._needs_packages = needs_packages
        self._request: Request | None = None
        self._turn = threading.Lock()
        self._arrived.connect(self._deliver)

    def ask(self, work: Callable[[Request], None]) -> None:
        self.cancel()
        self._request = request = Request(work, self._arrived.emit)
        threading.Thread(
            target=self._serve, name="terraloom-latest", args=(request,), daemon=True
        ).start()

    def cancel(self) -> None:
        if self._request is not None:
            self._request.outdated = True

    def close(self) -> None:
        """Cancel, and give the work a moment to let go of its files."""
        self.cancel()
        if self._turn.acquire(timeout=CLOSING_SECONDS):
            self._turn.release()

    def _serve(self, request: Request) -> None:
        with self._turn, suppress(Cancelled, Unloading):
            try:
                request.check()
                if self._needs_packages and (problem := missing_packages()):
                    raise InputError(problem)
                request.work(request)
            except Exception as error:
                request.answer(error)

    def _deliver(self, request: Request, result: Any) -> None:
        if request.outdated:
            return
        if isinstance(result, Exception):
            self.failed.emit(_in_words(result))
        else:
            self.answered.emit(result)


def _in_words(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, UnusableNumba):
        return numba_in_words(error)
    if isinstance(error, MemoryError):
        return tr("Grid: it needs more memory than there is. Use a smaller one.")
    QgsMessageLog.logMessage("".join(traceback.format_exception(error)), "Terraloom")
    return tr("Terraloom failed: {}. The Log Messages panel has the details.").format(repr(error))
