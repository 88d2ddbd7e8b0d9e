"""QGIS's end of the pipes to another Python. It waits, so it belongs on a background thread."""

import json
import queue
import threading
import time
from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...engine.errors import InputError
from ...engine.monitor import Monitor
from ...ui.translation import tr
from ..packages.interpreter import Python, has_ended, last_line
from . import wire
from .choice import home_of

LAUNCH = Path(__file__).with_name("launch.py")
POLL_SECONDS, STARTING_SECONDS, KEPT_LINES = 0.05, 60.0, 50


def ask(python: Python, request: dict[str, Any], monitor: Monitor) -> Any:
    """Return the answer to a request, or raise its error. The process has ended by then."""
    line = json.dumps({"home": str(home_of(python)), **request}).encode() + b"\n"
    try:
        process = python.start([LAUNCH])
    except OSError as error:
        raise _no_python(python, str(error.strerror)) from None
    talk = _Talk(python, process)
    try:
        return talk.answer(line, monitor)
    finally:
        talk.end()


class _Talk:
    def __init__(self, python: Python, process: Any) -> None:
        self._python, self._process = python, process
        self._messages: queue.SimpleQueue[tuple[str, Any] | None] = queue.SimpleQueue()
        self._printed: deque[str] = deque(maxlen=KEPT_LINES)
        self._over, self._has_started = threading.Event(), False

    def answer(self, request: bytes, monitor: Monitor) -> Any:
        for work, arguments in ((self._write, [request]), (self._read, [])):
            threading.Thread(None, work, "terraloom-other-python", arguments, daemon=True).start()
        progress, deadline = (0.0, "Starting"), time.monotonic() + STARTING_SECONDS
        while self._has_started or time.monotonic() < deadline:
            monitor.report(*progress)
            try:
                message = self._messages.get(timeout=POLL_SECONDS)
            except queue.Empty:
                continue
            if message is None:
                raise self._ended_early()
            (kind, content), self._has_started = message, True
            if kind == wire.RESULT:
                return content
            if kind == wire.ERROR:
                raise wire.unpacked_error(content)
            progress = content or progress
        raise _no_python(self._python, tr("it does not answer"))

    def end(self) -> None:
        """Close the pipe, which cancels any run, and wait while that writes its report."""
        self._over.set()
        if not has_ended(self._process, wire.LAST_SECONDS + 1 if self._has_started else 0):
            self._process.kill()
            self._process.wait()

    def _write(self, request: bytes) -> None:
        with suppress(OSError), self._process.stdin as pipe:  # the reader tells of an early end
            pipe.write(request)
            pipe.flush()
            self._over.wait()

    def _read(self) -> None:
        with self._process.stdout as pipe:
            for raw in pipe:
                if message := wire.message_in(line := raw.decode("utf-8", "replace")):
                    self._messages.put(message)
                elif line.strip():
                    self._printed.append(line)
        self._messages.put(None)

    def _ended_early(self) -> InputError:
        has_ended(self._process, wire.LAST_SECONDS)
        status = tr("exit status {}").format(self._process.returncode)
        said = last_line("".join(self._printed))
        if not self._has_started:
            return _no_python(self._python, said or status)
        message = tr(
            "{}: it ended before its work did ({}). It may have run out of memory, or have a "
            "damaged package. Try again, use a smaller grid, or name another Python under Output."
        )
        return InputError(
            message.format(self._python.program, "; ".join(filter(None, [status, said])))
        )


def _no_python(python: Python, cause: str) -> InputError:
    message = tr("{}: it does not work as a Python 3.10 or later ({}). Name another under Output.")
    return InputError(message.format(python.program, cause))
