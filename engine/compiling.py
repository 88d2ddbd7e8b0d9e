"""How kernels are compiled, and where the compiled code is kept."""

import hashlib
import os
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels never allocate, so they go without Numba's reference counts: those are atomic, and
# threads that share a training image would queue on them.
OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result in the user's cache."""
    elsewhere = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder())  # read once, as the function is decorated
    try:
        return cast(Function, numba.njit(cache=True, **OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = elsewhere


def inlined(function: Function) -> Function:
    """Compile a function that only kernels call, into each of its callers."""
    return cast(
        Function, numba.njit(forceinline=True, no_cpython_wrapper=True, **OPTIONS)(function)
    )


def is_cached() -> bool:
    """Return whether an earlier run left compiled kernels for this engine."""
    return any(cache_folder().glob("*/loop.*.nbc"))


@cache
def cache_folder() -> Path:
    """Return a folder named after the kernels' source.

    Numba's own check misses a change in the file of a function that a kernel calls.
    """
    engine = Path(__file__).parent
    build = (engine, __package__, numba.__version__, sys.version, numba.config.BOUNDSCHECK)
    digest = hashlib.sha256(repr(build).encode())
    for path in sorted(engine.rglob("*.py")):
        source = path.read_bytes()
        if b"compiling import" in source or b"numba" in source:
            digest.update(source)
    return _user_cache() / digest.hexdigest()[:16]


def _user_cache() -> Path:
    if chosen := os.environ.get("TERRALOOM_CACHE"):
        return Path(chosen)
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA", Path.home())) / "terraloom" / "cache"
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Caches" / "terraloom"
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "terraloom"
