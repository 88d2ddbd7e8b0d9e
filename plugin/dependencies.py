"""Which of the engine's packages this QGIS lacks."""

from collections.abc import Iterable
from importlib import import_module
from importlib.util import find_spec

from ..ui.translation import tr
from .packages.by_hand import command_for, where_to_type
from .packages.folders import activate
from .packages.needs import OPTIONAL, REQUIRED, Package


def absent(packages: Iterable[Package] = REQUIRED + OPTIONAL) -> list[Package]:
    """Return the packages that are not installed, without importing any."""
    activate()
    return [package for package in packages if find_spec(package.module) is None]


def broken(packages: Iterable[Package] = REQUIRED) -> list[str]:
    """Import the packages that are installed, and return a message for each that fails."""
    messages = []
    for package in packages:
        if absent([package]):
            continue
        try:
            import_module(package.module)
        except Exception as error:  # a numba built for another NumPy raises SystemError
            message = tr(
                "{title}: it is installed but broken ({error}). Update it, or remove it so that "
                "Terraloom can install its own, and restart QGIS."
            )
            fault = f"{type(error).__name__}: {error}"
            messages.append(message.format(title=package.title, error=fault))
    return messages


def missing_packages(*also: str, by_hand: bool = False) -> str | None:
    """Return what stops a run, or None. ``also`` names optional modules that are needed too."""
    needed = [*REQUIRED, *(package for package in OPTIONAL if package.module in also)]
    messages = broken(needed)
    if lacking := absent(needed):
        message = tr("Python packages: this QGIS lacks {}. Press Install in the Terraloom dock.")
        messages.append(message.format(titles(lacking)))
        if by_hand:
            messages += [where_to_type(), command_for(lacking)]
    return "\n".join(messages) or None


def titles(packages: Iterable[Package]) -> str:
    """Return names as in 'Numba, SciPy and rasterio'."""
    *first, last = (package.title for package in packages)
    return tr("{} and {}").format(", ".join(first), last) if first else last
