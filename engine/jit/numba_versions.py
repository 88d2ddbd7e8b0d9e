"""Which Numba the engine can use, and what to say of another. Importing this loads no Numba."""

import re
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

OLDEST, NEWEST_TESTED = (0, 61), (0, 68)
REQUIREMENT = "numba>={}.{},<{}.{}".format(*OLDEST, NEWEST_TESTED[0], NEWEST_TESTED[1] + 1)
WAY_OUT = f'Install one that works: python -m pip install --upgrade "{REQUIREMENT}"'


class UnusableNumba(ImportError):
    """Numba is missing, too old or broken. The message says which, and the way out."""


def version_fault(version: str) -> str | None:
    """Return why a version of Numba cannot be used, as a clause, or None if it can be tried."""
    if (release := _release(version)) is not None and release < OLDEST:
        return "it is version {}, and Terraloom needs {}.{} or later".format(version, *OLDEST)
    return None


def is_tested(version: str) -> bool:
    """Return whether the engine is known to work with the internals of a version of Numba."""
    return (release := _release(version)) is not None and OLDEST <= release <= NEWEST_TESTED


def require_numba() -> None:
    """Import Numba, or raise ``UnusableNumba``. This runs no compiled code of the engine's."""
    try:
        numba = import_module("numba")
        fault = version_fault(numba.__version__)
        if not fault and numba.config.DISABLE_JIT:
            raise UnusableNumba("Numba: NUMBA_DISABLE_JIT turns it off. Unset that variable.")
    except UnusableNumba:
        raise
    except Exception as error:  # one built for another NumPy raises SystemError
        absent = isinstance(error, ModuleNotFoundError) and error.name == "numba"
        fault = "it is not installed" if absent else f"it cannot be loaded ({_cause(error)})"
        raise UnusableNumba(f"Numba: {fault}. {WAY_OUT}") from error
    if fault:
        raise UnusableNumba(f"Numba: {fault}. {WAY_OUT}")


@contextmanager
def blaming_numba() -> Iterator[None]:
    """Turn a failure inside Numba's compiler into ``UnusableNumba``. Other errors pass."""
    try:
        yield
    except (MemoryError, UnusableNumba):
        raise
    except Exception as error:
        frames = traceback.walk_tb(error.__traceback__)
        modules = (frame.f_globals.get("__name__", "") for frame, _ in frames)
        if not any(name.partition(".")[0] in ("numba", "llvmlite") for name in modules):
            raise
        raise UnusableNumba(
            f"Numba: version {import_module('numba').__version__} cannot compile the engine "
            f"({_cause(error)}). {WAY_OUT}"
        ) from error


def _release(version: str) -> tuple[int, int] | None:
    """Return the major and minor number, which a build from a checkout may lack."""
    found = re.match(r"([0-9]+)\.([0-9]+)", version)
    return (int(found[1]), int(found[2])) if found else None


def _cause(error: Exception) -> str:
    first_line = str(error).strip().partition("\n")[0]
    return f"{type(error).__name__}: {first_line.rstrip('.')}"
