"""Which of the engine's packages this QGIS lacks, and whether compiled code may run in it."""

from collections.abc import Iterable, Sequence
from importlib import import_module
from importlib.util import find_spec

from ...engine.errors import InputError
from ...engine.jit.numba_versions import WAY_OUT, UnusableNumba, require_numba
from ...ui.translation import tr
from ..other_python.choice import chosen_python
from . import hardening
from .by_hand import command_for, where_to_type
from .folders import activate
from .needs import FOR_FILES, NUMBA, OPTIONAL, Package


def absent(packages: Iterable[Package]) -> list[Package]:
    """Return the packages that are not installed, without importing any."""
    activate()
    return [package for package in packages if find_spec(package.module) is None]


def installable() -> list[Package]:
    """Return what Install is to fetch for QGIS. That is no Numba where none would be used."""
    return absent([*([NUMBA] if _may_compile() else []), *FOR_FILES, *OPTIONAL])


def broken(packages: Iterable[Package] = FOR_FILES) -> list[str]:
    """Import the packages that are installed, and return a message for each that fails."""
    messages = []
    for package in packages:
        if absent([package]):
            continue
        try:
            import_module(package.module)
        except Exception as error:  # one built for another NumPy can raise anything
            message = tr(
                "{title}: it is installed but broken ({error}). Update it, or remove it so that "
                "Terraloom can install its own, and restart QGIS."
            )
            fault = f"{type(error).__name__}: {error}"
            messages.append(message.format(title=package.title, error=fault))
    return messages


def missing_packages(*also: str, by_hand: bool = False) -> str | None:
    """Return what stops the reading of jobs and results, or None. It never imports Numba.

    Args:
        also: optional modules that are needed too.
    """
    needed = [*FOR_FILES, *(package for package in OPTIONAL if package.module in also)]
    return "\n".join(broken(needed) + _lacks(absent(needed), by_hand)) or None


def numba_fault() -> str | None:
    """Return what Install cannot mend of this QGIS's Numba. Where it is safe, this imports it."""
    if hardening.own_signature().forbids_compiling:
        return tr(
            "macOS does not let this QGIS run the code that Terraloom compiles, and would close "
            "QGIS if it tried. Name another Python under Output, and runs will go there. Any "
            "from 3.10 on will do, such as one from conda or Homebrew."
        )
    try:
        if not absent([NUMBA]):
            require_numba()
    except UnusableNumba as error:
        return numba_in_words(error)
    return None


def numba_in_words(error: UnusableNumba) -> str:
    """Return the engine's complaint, with the ways out that there are inside QGIS."""
    if (fact := str(error).removesuffix(WAY_OUT)) == str(error):
        return fact
    return fact + tr(
        "Update it, or remove it so that Terraloom can install its own, and restart QGIS. Or name "
        "another Python under Output, and runs will go there."
    )


def why_no_kernels(by_hand: bool = False) -> str | None:
    """Return why no compiled code may run in this QGIS, or None. Ask before Numba is imported."""
    if chosen_python():
        return tr("Python: another is named under Output, so nothing is simulated inside QGIS.")
    fault, lacking = numba_fault(), absent([*([NUMBA] if _may_compile() else []), *FOR_FILES])
    return "\n".join(filter(None, [fault, *broken(), *_lacks(lacking, by_hand)])) or None


def require_kernels() -> None:
    """Refuse to go on, unless compiled code may run in this QGIS."""
    if problem := why_no_kernels():
        raise InputError(problem)


def why_no_run(by_hand: bool = False) -> str | None:
    """Return what this QGIS lacks for a run, be that in its own Python or in another."""
    return missing_packages(by_hand=by_hand) if chosen_python() else why_no_kernels(by_hand)


def titles(packages: Iterable[Package]) -> str:
    """Return names as in 'Numba, SciPy and rasterio'."""
    *first, last = (package.title for package in packages)
    return tr("{} and {}").format(", ".join(first), last) if first else last


def _may_compile() -> bool:
    return not chosen_python() and not hardening.own_signature().forbids_compiling


def _lacks(lacking: Sequence[Package], by_hand: bool) -> list[str]:
    if not lacking:
        return []
    message = tr("Python packages: this QGIS lacks {}. Press Install in the Terraloom dock.")
    return [message.format(titles(lacking)), *[where_to_type(), command_for(lacking)] * by_hand]
