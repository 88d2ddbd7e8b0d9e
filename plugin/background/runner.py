"""Background work beside the dock's task: checks, previews, maps, plots and exports.

It gets a thread of its own. A ``QgsTask`` would take one from the pool that draws the map, and
QGIS 3.22 announces the end of every slow task, and may never start one that is added just as
another ends.
"""

import threading
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsTask
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...engine.errors import Cancelled
from ..packages.dependencies import missing_packages
from .failures import Failure, failure_of
from .shutdown import Unloading
from .tasks import start

CLOSING_SECONDS = 1.0
Work = Callable[["Request"], Any]  # it must touch no layer, project or widget


class Request:
    """The link from a piece of work to whoever asked for it. Its methods are for the work."""

    def __init__(self, key: str, title: str, send: Callable[..., None]) -> None:
        self.key, self.title, self._send = key, title, send
        self.is_cancelled, self.percent = False, 0
        self.task: QgsTask | None = None  # that stands for it in QGIS's list

    def check(self, *_: object) -> None:
        """Raise ``Cancelled`` if nobody waits for this work any more."""
        if self.is_cancelled:
            raise Cancelled

    def answer(self, result: Any) -> None:
        """Hand a result to the main thread, while the work goes on."""
        self.check()
        self._send(self, result, False)

    def progress(self, fraction: float) -> None:
        """Tell how much is done, and raise ``Cancelled`` if the rest is not wanted."""
        self.check()
        if (percent := int(100 * fraction)) != self.percent:
            self.percent = percent
            self._send(self, None, False)
            if self.task is not None:
                self.task.setProgress(percent)


class Runner(QObject):
    """Runs work in the background. Under each key, only the newest request counts.

    A new request cancels the last of its key, drops its answers, and waits for it to stop. A runner
    has no parent, so that it outlives the threads that signal through it.
    """

    failed = pyqtSignal(Failure)
    progressed = pyqtSignal(str, int)  # the newest work's title and percentage; "" once all is done
    _arrived = pyqtSignal(object, object, bool)  # a request, an outcome, and whether it is the last

    def __init__(self, needs_packages: bool = True) -> None:
        super().__init__()
        self._needs_packages = needs_packages
        self._wanted: dict[str, tuple[Request, Callable[[Any], None]]] = {}
        self._turns: dict[str, threading.Lock] = defaultdict(threading.Lock)
        self._arrived.connect(self._deliver)

    @property
    def busy(self) -> bool:
        return bool(self._wanted)

    def has(self, *keys: str) -> bool:
        """Return whether work under any of these keys is going on."""
        return any(key in self._wanted for key in keys)

    def start(
        self,
        work: Work,
        then: Callable[[Any], None],
        key: str = "",
        title: str = "",
        folder: Path = Path(),
        listed: bool = False,
    ) -> None:
        """Start some work.

        Args:
            then: is given, on the main thread, each of the work's answers and what it returns,
                unless that is None.
            title: for ``progressed``.
            folder: the one that the work reads or writes, for messages about the disk.
            listed: whether it is among QGIS's tasks, so that QGIS asks before it quits.
        """
        self.cancel(key)
        request = Request(key, title, self._arrived.emit)
        self._wanted[key] = (request, then)
        self._announce()
        serve = partial(self._serve, work, request, self._turns[key], folder)
        if listed:
            start(_ListedWork(request, serve, partial(self._drop, request)))
        else:
            threading.Thread(target=serve, name="terraloom-background", daemon=True).start()

    def cancel(self, *keys: str) -> None:
        """Stop the work under some keys, or all work, and drop its answers."""
        for request, _ in list(self._wanted.values()):
            if request.key in keys or not keys:
                self._drop(request)

    def close(self) -> None:
        """Cancel all work, and give it a moment to let go of its files."""
        self.cancel()
        for turn in self._turns.values():
            if turn.acquire(timeout=CLOSING_SECONDS):
                turn.release()

    def _serve(self, work: Work, request: Request, turn: threading.Lock, folder: Path) -> bool:
        """Do the work, on the background thread, and return whether it succeeded."""
        outcome = None
        with turn:
            try:
                request.check()
                lacking = self._needs_packages and missing_packages()
                outcome = Failure(lacking) if lacking else work(request)
            except (Cancelled, Unloading):
                pass
            except Exception as error:
                outcome = failure_of(error, folder)
        if not request.is_cancelled:
            self._arrived.emit(request, outcome, True)
        return not (request.is_cancelled or isinstance(outcome, Failure))

    def _deliver(self, request: Request, outcome: Any, is_last: bool) -> None:
        if not self._is_wanted(request):
            return
        _, then = self._wanted.pop(request.key) if is_last else self._wanted[request.key]
        self._announce()
        if isinstance(outcome, Failure):
            outcome.log()
            self.failed.emit(outcome)
        elif outcome is not None:
            then(outcome)

    def _drop(self, request: Request) -> None:
        request.is_cancelled = True
        if self._is_wanted(request):
            del self._wanted[request.key]
            self._announce()

    def _is_wanted(self, request: Request) -> bool:
        return self.has(request.key) and self._wanted[request.key][0] is request

    def _announce(self) -> None:
        newest = [request for request, _ in self._wanted.values()][-1:]
        self.progressed.emit(*((newest[0].title, newest[0].percent) if newest else ("", 0)))


class _ListedWork(QgsTask):
    """A request as an entry in QGIS's list of tasks, from which it can be cancelled too."""

    def __init__(
        self, request: Request, serve: Callable[[], bool], drop: Callable[[], None]
    ) -> None:
        super().__init__(f"Terraloom: {request.title}", QgsTask.Flag.CanCancel)
        self._serve, self._drop = serve, drop
        request.task = self

    def run(self) -> bool:
        return self._serve()

    def cancel(self) -> None:
        self._drop()
        super().cancel()
