"""Terraloom's Python API. The names in ``__all__`` are public; the modules below are not.

Names load on first use, so that the plugin can read the parameters without Numba or rasterio.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .errors import Cancelled, InputError, InputWarning
    from .files.job_file import load_job
    from .job.data import Block, Inequality
    from .job.grid import Grid
    from .job.indirect import Indirect
    from .job.job import Job
    from .job.settings import Metropolis, Pyramid, Sampling, Transform
    from .job.variable import Variable
    from .running import run
    from .simulation.ensemble import simulate
    from .statistics.comparison import Comparison, compare

__all__ = [
    "Block",
    "Cancelled",
    "Comparison",
    "Grid",
    "Indirect",
    "Inequality",
    "InputError",
    "InputWarning",
    "Job",
    "Metropolis",
    "Pyramid",
    "Sampling",
    "Transform",
    "Variable",
    "compare",
    "load_job",
    "run",
    "simulate",
]

_MODULES = (
    *("errors", "job.data", "job.grid", "job.settings", "job.variable", "job.indirect"),
    *("job.job", "simulation.ensemble", "files.job_file", "running", "statistics.comparison"),
)


def __getattr__(name: str) -> Any:
    if name in __all__:
        for module in _MODULES:
            if found := getattr(import_module(f".{module}", __name__), name, None):
                return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
