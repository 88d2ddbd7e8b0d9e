"""The packages that the engine uses, with the versions that ``pyproject.toml`` asks for."""

import sys
from typing import NamedTuple


class Package(NamedTuple):
    module: str
    title: str
    requirement: str


REQUIRED = (
    Package("numba", "Numba", "numba>=0.61"),
    Package("rasterio", "rasterio", "rasterio>=1.3"),
    Package("scipy", "SciPy", "scipy>=1.10"),
    Package("tomli_w", "tomli-w", "tomli-w>=1"),
    *([Package("tomli", "tomli", "tomli>=2")] if sys.version_info < (3, 11) else []),
)
MATPLOTLIB = Package("matplotlib", "Matplotlib", "matplotlib>=3.6")
GSTOOLS = Package("gstools", "GSTools", "gstools>=1.5")
OPTIONAL = (MATPLOTLIB, GSTOOLS)
LIMITS = {"affine": "<3"}  # on what those need in turn, unless it is present
