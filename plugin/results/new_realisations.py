"""Seeing realisations appear in a run's folder. A file that is there is whole."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ...engine.files.output.results import Results


def has_realisation(folder: Path) -> bool:
    """Return whether some realisation is there for every variable."""
    variables = folder.glob("inputs/*/training_image.tif")
    found = [{p.name for p in (folder / v.parent.name).glob("realisation_*")} for v in variables]
    return bool(found and set.intersection(*found))


def grown(results: "Results") -> "Results":
    """Return a run with the realisations that have appeared since it was read."""
    known, ensembles = set(results.ensemble().numbers), results.ensembles.values()
    last = 0
    while last + 1 in known or all(ensemble.path(last + 1).is_file() for ensemble in ensembles):
        last += 1
    if len(numbers := tuple(sorted(known | set(range(1, last + 1))))) == len(known):
        return results
    more = {
        e.name: replace(e, numbers=numbers, counting=numbers, complete=False) for e in ensembles
    }
    return replace(results, report=None, ensembles=more)
