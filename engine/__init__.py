"""Terraloom's Python API. The names in ``__all__`` are public; the modules below are not.

Names load on first use, so that the plugin can read the parameters without Numba or rasterio.
Only ``run``, ``simulate`` and ``validate`` need Numba.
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
    from .job.proportions import Curve
    from .job.settings import Metropolis, Pyramid, Sampling, Transform
    from .job.variable import Variable
    from .running import run
    from .simulation.ensemble import simulate
    from .statistics.comparison import Comparison, compare
    from .validation.validating import validate

__all__ = [
    "Block",
    "Cancelled",
    "Comparison",
    "Curve",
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
    "validate",
]

_MODULES = {
    "errors": ("Cancelled", "InputError", "InputWarning"),
    "files.job_file": ("load_job",),
    "job.data": ("Block", "Inequality"),
    "job.grid": ("Grid",),
    "job.indirect": ("Indirect",),
    "job.job": ("Job",),
    "job.proportions": ("Curve",),
    "job.settings": ("Metropolis", "Pyramid", "Sampling", "Transform"),
    "job.variable": ("Variable",),
    "running": ("run",),
    "simulation.ensemble": ("simulate",),
    "statistics.comparison": ("Comparison", "compare"),
    "validation.validating": ("validate",),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
