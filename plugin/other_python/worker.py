"""Serving one request from QGIS, in another Python. It ends when QGIS stops listening."""

import json
import os
import threading
import time
from contextlib import suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from . import wire
from .survey import activate, means_to_install, survey

PROGRESS_SECONDS = 0.1


class _Link:
    """The pipes to QGIS. The one that leads here closes on a cancel, or with QGIS itself."""

    def __init__(self) -> None:
        # On Windows, a read that waits on the standard input holds up the loading of libraries.
        self._incoming = os.fdopen(os.dup(0), "rb")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        self._outgoing = os.fdopen(1, "wb", closefd=False)
        self.closed, self._activity, self._reported = threading.Event(), "", 0.0

    def request(self) -> dict[str, Any]:
        self.send(wire.STARTED, None)
        request = dict(json.loads(self._incoming.readline()))
        threading.Thread(target=self._watch, daemon=True).start()
        return request

    def send(self, kind: str, content: Any) -> None:
        with suppress(OSError):  # QGIS has gone, and the report is still to be written
            self._outgoing.write(wire.message_line(kind, content))
            self._outgoing.flush()

    def report(self, fraction: float, activity: str) -> None:
        if activity != self._activity or time.monotonic() - self._reported > PROGRESS_SECONDS:
            self._activity, self._reported = activity, time.monotonic()
            self.send(wire.PROGRESS, [float(fraction), activity])

    def _watch(self) -> None:
        with suppress(OSError):
            self._incoming.read()
        self.closed.set()
        time.sleep(wire.LAST_SECONDS)
        os._exit(1)


def main() -> None:
    """Answer with a survey of this Python, after running the request's job if it has one."""
    link = _Link()
    try:
        link.send(wire.RESULT, _serve(link.request(), link))
    except BaseException as error:
        link.send(wire.ERROR, wire.packed_error(error))
    os._exit(0)  # an abandoned compilation may still be inside LLVM, which an exit takes down


def _serve(request: dict[str, Any], link: _Link) -> dict[str, Any]:
    from ...engine.monitor import Monitor

    root, folders = activate(Path(request["home"]), request.get("trial"))
    monitor = Monitor(link.report, link.closed.is_set)
    found = monitor.waiting_for(survey, "Starting") | {"root": str(root), "folders": folders}
    if "job" not in request:
        return found | means_to_install()
    lacks_one = set(found["lacking"]) & set(found["required"])
    if not (found["is_forbidden"] or found["faults"] or lacks_one):
        job = monitor.waiting_for(partial(_job, request["job"]), "Reading the data")
        engine = import_module("...engine", __package__)
        action = monitor.waiting_for(partial(getattr, engine, request["action"]), "Starting")
        watching = {"progress": link.report, "cancelled": link.closed.is_set}
        action(job, Path(request["folder"]), **watching, **wire.unpacked(request["options"]))
    return found


def _job(packed: Any) -> Any:
    from ...engine.files.job_file import build_job, load_job

    job = wire.unpacked(packed)
    return load_job(job) if isinstance(job, Path) else build_job(job, Path())
