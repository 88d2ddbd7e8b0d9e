"""Bringing the plugin's threads to rest, before QGIS unloads it or exits.

A thread that ran on would import into a half unloaded package, or be inside LLVM as that is
taken down.
"""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from qgis.core import QgsApplication, QgsTask
from qgis.PyQt.QtCore import QCoreApplication, QEvent

PACKAGE = __name__.partition(".")[0]
PATIENCE_SECONDS, POLL_SECONDS = 20.0, 0.02
_algorithms: dict[int, Any] = {}  # the feedback of each that is running, by its thread


class Unloading(BaseException):
    """Ends a compilation. Numba would take an ``Exception`` for a fault in the kernel."""


@contextmanager
def stoppable(feedback: Any) -> Iterator[None]:
    """Have an algorithm cancelled, and waited for, if the plugin is unloaded meanwhile."""
    _algorithms[threading.get_ident()] = feedback
    try:
        yield
    finally:
        del _algorithms[threading.get_ident()]


def stop_everything() -> None:
    """Cancel the plugin's work, and wait until that has written what it finished."""
    tasks = [t for t in QgsApplication.taskManager().tasks() if _is_ours(type(t).__module__)]
    for task in tasks:
        with suppress(AttributeError, TypeError):  # it has no such signal, or no listener
            task.ended.disconnect()
        task.cancel()
    for feedback in list(_algorithms.values()):
        feedback.cancel()
    deadline = time.monotonic() + PATIENCE_SECONDS
    with _compilations_ending():
        while _is_busy(tasks) and time.monotonic() < deadline:
            time.sleep(POLL_SECONDS)
            # A task's status changes only as its queued calls are delivered. `waitForFinished`
            # would do that, but before QGIS 3.40 a second call of it never returns.
            for task in tasks:
                QCoreApplication.sendPostedEvents(task, QEvent.Type.MetaCall)


def forget_modules() -> None:
    """Drop all of the plugin's modules. QGIS misses those that ``importlib`` loaded."""
    for name in list(filter(_is_ours, list(sys.modules))):
        sys.modules.pop(name, None)


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] == PACKAGE


def _is_busy(tasks: list[Any]) -> bool:
    return (
        any(task.status() == QgsTask.TaskStatus.Running for task in tasks)
        or bool(_algorithms.keys() - {threading.get_ident()})
        or any(map(_is_our_thread, threading.enumerate()))
    )


def _is_our_thread(thread: threading.Thread) -> bool:
    return thread.name.startswith("terraloom")


@contextmanager
def _compilations_ending() -> Iterator[None]:
    """Make our threads leave Numba's compiler at its next pass."""
    event: Any = sys.modules.get("numba.core.event")
    if not hasattr(event, "install_listener"):  # Numba is not imported, so nothing compiles
        yield
        return

    class Interrupter(event.Listener):
        def on_start(self, _: Any) -> None:
            if _is_our_thread(threading.current_thread()):
                raise Unloading

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:run_pass", Interrupter()):
        yield
