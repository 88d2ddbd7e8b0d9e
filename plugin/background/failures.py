"""From an exception in the background to the words that the user reads."""

import traceback
from pathlib import Path
from typing import NamedTuple

from qgis.core import QgsMessageLog

from ...engine.errors import InputError, Place, way_out
from ...engine.jit.numba_versions import UnusableNumba
from ...ui.translation import tr
from ..packages.dependencies import numba_in_words


class Failure(NamedTuple):
    """Why some work failed. Unlike an exception, it holds none of the work's arrays or files."""

    text: str
    place: Place = Place()  # in the job
    traceback: str = ""  # only of a fault that is Terraloom's own

    def log(self) -> None:
        """Put any traceback in QGIS's Log Messages panel."""
        if self.traceback:
            QgsMessageLog.logMessage(self.traceback, "Terraloom")


def failure_of(error: BaseException, folder: Path = Path()) -> Failure:
    """Return an error in words. ``folder`` is blamed for a disk error that names no file."""
    if isinstance(error, InputError):
        return Failure(str(error), error.place)
    if isinstance(error, ConnectionError):
        return Failure(str(error))
    if isinstance(error, UnusableNumba):
        return Failure(numba_in_words(error))
    if isinstance(error, OSError):
        path, cause = error.filename2 or error.filename or folder, error.strerror or error
        return Failure(f"{path}: {str(cause).rstrip('.')}. {tr(way_out(error))}")
    if isinstance(error, MemoryError):
        return Failure(tr("The run needs more memory than there is. Use a smaller grid."))
    text = tr("Terraloom failed: {!r}. The Log Messages panel has the details.").format(error)
    return Failure(text, traceback="".join(traceback.format_exception(error)))
