"""How kernels are compiled, and where the compiled code is kept."""

import gc
import hashlib
import inspect
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

from .numba_versions import is_tested, require_numba

try:
    import numba
    from numba.extending import models, overload_method, register_model, typeof_impl
finally:
    require_numba()  # whether the imports failed or not, its error is the one that says what to do

Function = TypeVar("Function", bound=Callable[..., Any])
Class = TypeVar("Class", bound=type)


def _known(**options: Any) -> dict[str, Any]:
    """Return those of some undocumented options that this Numba has. They only save time."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


def _fragment_pipeline() -> dict[str, Any]:
    """Return the option that spares inlined functions their machine code, where it is safe."""
    if is_tested(numba.__version__):
        with suppress(ImportError, AttributeError):
            from .fragments import FragmentCompiler

            return {"pipeline_class": FragmentCompiler}
    return {}


# Kernels never allocate, so they go without Numba's reference counts: those are atomic, and
# threads that share a training image would queue on them.
OPTIONS = {"nogil": True, "error_model": "numpy"} | _known(_nrt=False, no_cfunc_wrapper=True)
INLINED = OPTIONS | _known(forceinline=True, no_cpython_wrapper=True) | _fragment_pipeline()
_COLLECTING = threading.Lock()
_EXPOSED: set[str] = set()  # methods of one name must have one list of arguments


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result in the user's cache."""
    compiled, elsewhere = numba.njit(**OPTIONS)(function), numba.config.CACHE_DIR
    # With nowhere to write, or a Numba whose cache differs, every process compiles for itself.
    with suppress(Exception):
        from .kernel_cache import ForgivingCache

        numba.config.CACHE_DIR = folder = str(cache_folder())  # read once, by the next line
        kept = ForgivingCache(function)
        if kept.cache_path.startswith(folder):  # in a fallback of Numba's, code would go stale
            compiled._cache = kept
    numba.config.CACHE_DIR = elsewhere
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """Compile a function that only kernels call, into each of its callers."""
    compiled = numba.njit(**INLINED)(function)
    with suppress(AttributeError):  # or else Numba compiles it anew for each constant argument
        typed, plain = compiled.get_call_template, numba.types.unliteral
        compiled.get_call_template = lambda given, *rest: typed(tuple(map(plain, given)), *rest)
    return cast(Function, compiled)


def variant(function: Function, name: str) -> Function:
    """Return a kernel of a function for one set of argument types, with cache files of its own.

    Two processes that add different types to one kernel's cache can overwrite each other's code.
    """
    copy = FunctionType(function.__code__, function.__globals__)
    copy.__qualname__ = f"{function.__name__}_{name}"
    return cast(Function, kernel(copy))


class TupleWithMethods(numba.types.NamedTuple):
    """Numba's type for a tuple ``with_methods``, whose methods must not hide others' fields."""


register_model(TupleWithMethods)(models.TupleModel)


def with_methods(named_tuple: Class) -> Class:
    """Let kernels call a named tuple's methods. They are chosen, and inlined, when compiling."""
    typeof_impl.register(named_tuple)(
        lambda value, context: TupleWithMethods(
            [typeof_impl(v, context) for v in value], named_tuple
        )
    )
    for name, method in vars(named_tuple).items():
        if isinstance(method, FunctionType) and not name.startswith("_") and name not in _EXPOSED:
            _expose(name, inspect.signature(method))
    return named_tuple


def _expose(name: str, signature: inspect.Signature) -> None:
    def choose(owner: Any, *_: Any) -> Any:
        return getattr(owner.instance_class, name, None)

    choose.__signature__ = signature  # type: ignore[attr-defined]
    overload_method(TupleWithMethods, name, strict=False, jit_options=INLINED)(choose)
    _EXPOSED.add(name)


@contextmanager
def rare_collections() -> Iterator[None]:
    """Spare the compiler most of Python's garbage collections, which find little to free."""
    with _COLLECTING:
        usual = gc.get_threshold()
        gc.set_threshold(100_000)
        try:
            yield
        finally:
            gc.set_threshold(*usual)


def is_cached(name: str) -> bool:
    """Return whether an earlier run left this engine's variant of that name compiled."""
    try:
        return any(cache_folder().glob(f"*/*_{name}-*.nbc"))
    except (OSError, RuntimeError):  # no home folder, or one that cannot be read
        return False


@cache
def cache_folder() -> Path:
    """Return a folder named after the kernels' source.

    Numba's own check misses a change in the file of a function that a kernel calls.
    """
    engine = Path(__file__).parents[1]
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
