"""The packages that the engine uses, with the versions that ``pyproject.toml`` asks for."""

import sys
from typing import NamedTuple

from ...engine.jit.numba_versions import REQUIREMENT


class Package(NamedTuple):
    module: str
    title: str
    requirement: str


NUMBA = Package("numba", "Numba", REQUIREMENT)
NUMPY = Package("numpy", "NumPy", "numpy>=1.24")
FOR_FILES = (  # to read and check jobs and to show results, which runs no compiled kernel
    Package("rasterio", "rasterio", "rasterio>=1.3"),
    Package("scipy", "SciPy", "scipy>=1.10"),
    Package("tomli_w", "tomli-w", "tomli-w>=1"),
    *([Package("tomli", "tomli", "tomli>=2")] if sys.version_info < (3, 11) else []),
)
REQUIRED = (NUMBA, *FOR_FILES)
MATPLOTLIB = Package("matplotlib", "Matplotlib", "matplotlib>=3.6")
GSTOOLS = Package("gstools", "GSTools", "gstools>=1.5")
PYOGRIO = Package("pyogrio", "pyogrio", "pyogrio>=0.7")
OPTIONAL = (MATPLOTLIB, GSTOOLS)
# Another Python draws nothing, and has neither QGIS's NumPy nor its reader of vector files.
REQUIRED_ELSEWHERE, OPTIONAL_ELSEWHERE = (NUMPY, *REQUIRED), (GSTOOLS, PYOGRIO)
LIMITS = {"affine": "<3"}  # on what those need in turn, unless it is present
