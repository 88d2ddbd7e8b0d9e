"""What the Python that runs this has of the engine's packages. It needs none of them."""

import sys
import sysconfig
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ...engine.jit.numba_versions import WAY_OUT, UnusableNumba, require_numba
from ..packages import hardening
from ..packages.interpreter import shipped_pips
from ..packages.needs import NUMBA, OPTIONAL_ELSEWHERE, REQUIRED_ELSEWHERE, Package
from ..packages.pins import present_versions


def activate(home: Path, trial: str | None) -> tuple[Path, list[str]]:
    """Put the folders that were installed for this Python first on its path, the newest foremost.

    Return the folder that holds them, and themselves. ``trial`` is one that is not yet among them.
    """
    root = home / f"{sys.implementation.cache_tag}-{sysconfig.get_platform()}"
    finished = sorted(map(str, root.glob("[!.]*")), reverse=True)
    sys.path[:0] = folders = [trial, *finished] if trial else finished
    return root, folders


def survey() -> dict[str, Any]:
    """Return the fields of a ``Survey`` that say whether a job can run."""
    is_forbidden = hardening.own_signature().forbids_compiling
    lacking = [p for p in REQUIRED_ELSEWHERE + OPTIONAL_ELSEWHERE if find_spec(p.module) is None]
    present = [] if is_forbidden else [p for p in REQUIRED_ELSEWHERE if p not in lacking]
    return {
        "version": ".".join(map(str, sys.version_info[:3])),
        "is_forbidden": is_forbidden,
        "required": REQUIRED_ELSEWHERE,
        "lacking": lacking,
        "faults": [fault for package in present if (fault := _fault_of(package))],
    }


def means_to_install() -> dict[str, Any]:
    """Return the other fields of a ``Survey``."""
    return {"present": present_versions(), "pips": shipped_pips()}


def _fault_of(package: Package) -> str | None:
    try:
        if package == NUMBA:
            require_numba()
            return None
        version = getattr(import_module(package.module), "__version__", "")
    except UnusableNumba as error:
        return str(error).removesuffix(WAY_OUT).strip()
    except Exception as error:  # one built for another NumPy can raise anything
        cause = str(error).strip().partition("\n")[0]
        return f"{package.title}: it cannot be loaded ({type(error).__name__}: {cause})."
    oldest = package.requirement.partition(">=")[2]
    if _numbers(version) and _numbers(version) < _numbers(oldest):
        return f"{package.title}: it is version {version}, and Terraloom needs {oldest} or later."
    return None


def _numbers(version: str) -> list[int]:
    return [int(part) for part in version.split(".")[:2] if part.isdecimal()]
