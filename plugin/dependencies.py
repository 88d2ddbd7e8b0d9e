"""The packages that the engine needs and QGIS may lack."""

import sys
from importlib import import_module

# Module: its package for pip, and for Debian and OSGeo4W.
PACKAGES = {
    "numba": ("numba", "python3-numba"),
    "rasterio": ("rasterio", "python3-rasterio"),
    "scipy": ("scipy", "python3-scipy"),
    "tomli_w": ("tomli-w", "python3-tomli-w"),
}
if sys.version_info < (3, 11):
    PACKAGES["tomli"] = ("tomli", "python3-tomli")


def missing_packages() -> str | None:
    """Return what to install, or None if every package can be imported."""
    faults = {module: fault for module in PACKAGES if (fault := _fault(module))}
    if not faults:
        return None
    for_pip, for_apt = (" ".join(PACKAGES[module][n] for module in faults) for n in (0, 1))
    numpy = f'"numpy=={import_module("numpy").__version__}"'  # QGIS's own must stay
    command = f"In QGIS's own Python, run: python -m pip install {for_pip} {numpy}"
    if sys.platform == "win32":
        command = f"In the OSGeo4W Shell, run: python -m pip install {for_pip} {numpy}"
    elif sys.platform == "linux":
        command = f"On Debian or Ubuntu, run: sudo apt install {for_apt}"
        command += f"\nElsewhere: python3 -m pip install {for_pip} {numpy}"
    facts = "; ".join(f"{module} {fault}" for module, fault in faults.items())
    return f"Terraloom cannot run yet: {facts}.\n{command}\nThen restart QGIS."


def _fault(module: str) -> str | None:
    try:
        import_module(module)
    except Exception as error:  # a numba built for another NumPy raises SystemError
        if isinstance(error, ModuleNotFoundError) and error.name == module:
            return "is not installed"
        return f"is broken ({type(error).__name__}: {error})"
    return None
