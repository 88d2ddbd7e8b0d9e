"""Following slow work from the thread that asked for it: progress, waiting and Cancel."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import NamedTuple, TypeVar

from .errors import Cancelled

Result = TypeVar("Result")
POLL_SECONDS = 0.05


class Monitor(NamedTuple):
    """A caller's view of a run. Both functions are called on the thread that runs it."""

    progress: Callable[[float, str], None] | None = None
    cancelled: Callable[[], bool] | None = None

    def report(self, fraction: float, activity: str) -> None:
        """Pass on the progress, and raise ``Cancelled`` if the caller has asked to stop."""
        if self.progress is not None:
            self.progress(fraction, activity)
        if self.cancelled is not None and self.cancelled():
            raise Cancelled("The run was cancelled.")

    def waiting_for(self, function: Callable[[], Result], activity: str) -> Result:
        """Return the result of a step that cannot be interrupted, or abandon it on a cancel."""
        return awaited(in_background(function), lambda: self.report(0.0, activity))

    def part(self, start: float, end: float) -> "Monitor":
        """Return a monitor for the part of a run between two fractions."""
        return Monitor(lambda done, activity: self.report(start + done * (end - start), activity))


def awaited(future: "Future[Result]", poll: Callable[..., None]) -> Result:
    """Return a future's result, calling ``poll`` until it is there."""
    poll()
    while not wait([future], POLL_SECONDS).done:
        poll()
    return future.result()


def in_background(function: Callable[[], Result]) -> "Future[Result]":
    """Start a function that cannot be interrupted, on a thread that nothing has to wait for."""
    future: Future[Result] = Future()

    def call() -> None:
        try:
            future.set_result(function())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=call, name="terraloom-preparing", daemon=True).start()
    return future
