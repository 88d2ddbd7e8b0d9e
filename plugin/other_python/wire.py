"""What QGIS and another Python say to each other, as lines of JSON.

QGIS sends one request, and cancels it by closing the pipe. The other answers with messages, each a
kind and its content, of which the last is a result or an error.
"""

import dataclasses
import json
import traceback
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...engine.errors import Cancelled, InputError, Located, Place
from ...engine.jit.numba_versions import UnusableNumba

MARK = "@terraloom "  # sets a message apart from whatever else is printed
STARTED, PROGRESS, RESULT, ERROR = "started", "progress", "result", "error"
LAST_SECONDS = 15.0  # that a cancelled run gets for its report
PLAIN_ERRORS = {
    kind.__name__: kind for kind in (Cancelled, UnusableNumba, ConnectionError, MemoryError)
}


class WorkerFault(Exception):
    """An error in another Python that is not the user's. Its cause holds the traceback."""


def message_line(kind: str, content: Any) -> bytes:
    return f"\n{MARK}{json.dumps([kind, content])}\n".encode()


def message_in(line: str) -> tuple[str, Any] | None:
    """Return the message on a line, or None if something else printed it."""
    if not line.startswith(MARK):
        return None
    try:
        kind, content = json.loads(line.removeprefix(MARK))
    except ValueError:
        return None
    return kind, content


def packed(entry: Any) -> Any:
    """Return a job's tables, with their sources, in a form that JSON gives back exactly."""
    if isinstance(entry, Mapping):  # whose keys may be numbers
        return {"table": [[packed(key), packed(value)] for key, value in entry.items()]}
    if isinstance(entry, list):
        return [packed(part) for part in entry]
    if isinstance(entry, tuple):
        return {"tuple": packed(list(entry))}
    if isinstance(entry, Path):
        return {"path": str(entry)}
    if dataclasses.is_dataclass(entry):
        fields = {field.name: getattr(entry, field.name) for field in dataclasses.fields(entry)}
        return {type(entry).__name__: packed(fields)}
    return entry.tolist() if hasattr(entry, "tolist") else entry


def unpacked(entry: Any) -> Any:
    """Return what was ``packed``."""
    from ...engine.files.formats.features import Features
    from ...engine.files.reading.sources import Source

    makers: dict[str, Any] = {
        **{"table": dict, "tuple": tuple, "path": Path},
        "Features": lambda fields: Features(**fields),
        "Source": lambda fields: Source(**fields),
    }

    def restored(part: Any) -> Any:
        if isinstance(part, dict):
            ((kind, content),) = part.items()
            return makers[kind](restored(content))
        return [restored(item) for item in part] if isinstance(part, list) else part

    return restored(entry)


def packed_error(error: BaseException) -> list[Any]:
    if isinstance(error, InputError):
        return ["InputError", str(error), error.place]
    for name, kind in PLAIN_ERRORS.items():
        if isinstance(error, kind):
            return [name, str(error)]
    if isinstance(error, OSError) and error.errno is not None:
        first, second = (name and str(name) for name in (error.filename, error.filename2))
        code = getattr(error, "winerror", None)
        return ["OSError", error.errno, error.strerror, first, code, second]
    if isinstance(error, OSError):
        return ["OSError", str(error)]
    return ["fault", repr(error), "".join(traceback.format_exception(error))]


def unpacked_error(content: list[Any]) -> BaseException:
    name, *arguments = content
    if name == "InputError":
        return InputError(Located(arguments[0], Place(*arguments[1])))
    if name in (kinds := {**PLAIN_ERRORS, "OSError": OSError}):
        return kinds[name](*arguments)
    fault = WorkerFault(arguments[0])
    fault.__cause__ = WorkerFault(arguments[1])
    return fault
