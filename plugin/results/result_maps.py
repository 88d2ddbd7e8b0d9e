"""What each raster of a run is called, and how it is coloured."""

import math
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...ui.translation import tr
from .. import styles

if TYPE_CHECKING:
    from ...engine.files.output.results import Ensemble

ORDER = ("mean", "std", "mode", "probability", "entropy", "p", "above", "coverage")


def parts(path: Path) -> tuple[str, str]:
    """Return the kind of a raster and the number in its name, such as ``p`` and ``05``."""
    found = re.fullmatch(
        r"([a-z]+)_?(-?[0-9]+(?:\.[0-9]+)?(?:e[-+][0-9]+)?)?", path.stem.partition("_of_")[0]
    )
    return (found[1], found[2] or "") if found else ("", "")


def in_order(paths: list[Path]) -> list[Path]:
    """Return maps with the most useful first."""

    def rank(path: Path) -> tuple[int, float]:
        kind, number = parts(path)
        return [*ORDER, kind].index(kind), float(number or 0)

    return sorted(paths, key=rank)


def title(path: Path) -> str:
    kind, number = parts(path)
    titles = {
        "realisation": tr("realisation {}"),
        "mean": tr("mean"),
        "std": tr("standard deviation"),
        "mode": tr("most likely category"),
        "probability": tr("probability of {}"),
        "entropy": tr("uncertainty (entropy)"),
        "p": tr("median") if number == "50" else tr("{}% quantile"),
        "above": tr("probability above {}"),
        "coverage": tr("coverage"),
        "patches": tr("copied patches of realisation {}"),
        "sources": tr("source cells of realisation {}"),
    }
    return titles[kind].format(re.sub(r"^0+(?=\d)", "", number)) if kind in titles else path.stem


def meaning(path: Path) -> str:
    """Return what a raster shows, for someone new to ensembles."""
    meanings = {
        "realisation": tr("One of many maps that are equally likely, given the data."),
        "mean": tr("The average of the realisations. It is smoother than any of them."),
        "std": tr("How much the realisations differ. Where it is large, little is known."),
        "mode": tr("The category that most realisations have."),
        "probability": tr("The share of the realisations that have this category."),
        "entropy": tr("How much the realisations disagree. At 0, all have one category."),
        "p": tr("At each cell, this share of the realisations is below the value shown."),
        "above": tr("The share of the realisations that are above this value."),
        "coverage": tr("How much the indirect data see of each cell."),
        "patches": tr("Areas taken from the training image in one piece. Darker ones are larger."),
        "sources": tr("The cell of the training image that each cell copies, counted row by row."),
    }
    return meanings.get(parts(path)[0], "")


def colour(layer: Any, ensemble: "Ensemble", colours: Any) -> None:
    """Colour a raster for what it holds. Values take ``colours``, if there are any."""
    kind, agreement = parts(Path(layer.source()))[0], (tr("{}: all agree"), tr("{}: least known"))
    if kind in ("probability", "above"):
        styles.colour_by_ramp(layer, styles.PROBABILITY, 0, 1, (tr("0: never"), tr("1: always")))
    elif kind == "entropy":
        most = math.log2(max(len(ensemble.categories), 2))
        styles.colour_by_ramp(layer, styles.SPREAD, 0, most, agreement)
    elif kind == "std":
        styles.colour_by_ramp(layer, styles.SPREAD, 0, None, agreement)
    elif kind == "coverage":
        styles.colour_by_ramp(layer, styles.SPREAD, 0, None)
    elif kind == "patches":
        styles.colour_by_ramp(layer, styles.SPREAD, 1, None, (tr("{} cell"), tr("{} cells")))
    elif kind == "sources":
        flat = tr("the image's top row"), tr("the image's bottom row")
        deep = tr("the image's lowest layer"), tr("the image's highest layer")
        ends = deep if ensemble.grid.volume[0] > 1 else flat
        styles.colour_by_ramp(layer, styles.PLACES, 0, None, ends)
    elif colours is not None:
        styles.colour_like(layer, colours)
        if ensemble.categories:
            styles.list_categories(layer, ensemble.categories)
    elif ensemble.categories:
        styles.colour_by_category(layer, ensemble.categories)
    else:
        styles.colour_by_ramp(layer, styles.VALUES, *ensemble.limits)
