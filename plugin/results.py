"""A run's output folder as layers, and its report in words."""

import json
import re
from pathlib import Path
from typing import Any

from qgis.core import QgsLayerTreeGroup, QgsLayerTreeLayer, QgsProject, QgsRasterLayer

from ..engine.errors import counted
from . import styles
from .indirect_summary import fit_in_words
from .ray_layers import TABLE_RAYS, residual_layer
from .stored_shapes import ROLE

MOST_LAYERS = 20  # realisations of a variable in the legend; Export offers them all
RESULT, RESIDUALS = "result", "residuals"
TITLES = {
    "mean": "mean",
    "std": "standard deviation",
    "p05": "5% quantile",
    "p50": "median",
    "p95": "95% quantile",
    "mode": "most likely category",
    "entropy": "entropy",
}
Report = dict[str, Any]


def next_run_folder(parent: Path) -> Path:
    """Return a folder whose number is above that of every earlier run."""
    found = (re.fullmatch(r"run_([0-9]+)", path.name) for path in parent.glob("run_*"))
    return parent / f"run_{max((int(match[1]) for match in found if match), default=0) + 1:03d}"


def read_report(folder: Path) -> Report | None:
    """Return a run's report, or None if it finished no realisation."""
    path = folder / "report.json"
    return dict(json.loads(path.read_bytes())) if path.is_file() else None


def load_results(folder: Path, report: Report, colours: dict[str, Any]) -> QgsLayerTreeGroup:
    """Add a group with the maps and realisations, above the rasters and below the shapes."""
    group = QgsLayerTreeGroup(f"Terraloom {folder.name}")
    numbers = report["realisations"][:MOST_LAYERS]
    if fit := report.get("indirect"):
        _add_indirect(group, folder / fit["variable"])
    for name, summary in report["variables"].items():
        look = (summary, colours.get(name))
        for statistic in summary["maps"]:
            title = TITLES.get(statistic, statistic.replace("_", " of "))
            _add(group, folder / name / f"{statistic}.tif", f"{name} {title}", *look)
        realisations = group.addGroup(f"{name} realisations")
        for number in numbers:
            path = folder / name / f"realisation_{number:04d}.tif"
            _add(realisations, path, f"{name} {number}", *look)
        realisations.setIsMutuallyExclusive(True, 0)
        realisations.children()[0].setItemVisibilityChecked(True)
        realisations.setExpanded(False)
    root = QgsProject.instance().layerTreeRoot()
    has_rasters = [_has_rasters(node) for node in root.children()]
    group.setExpanded(False)  # the legend only follows a change
    root.insertChildNode([*has_rasters, True].index(True), group)
    group.setExpanded(True)
    return group


def summary_of(report: Report, folder: Path) -> str:
    """Return what a user wants to know first of a run."""
    count, seconds = len(report["realisations"]), sum(report["timings"].values())
    lines = [f"{folder.name} {report['status']}: {counted(count, 'realisation')}, {seconds:.0f} s."]
    if "indirect" in report:
        lines += fit_in_words(report["indirect"])
    for name, fit in report["variables"].items():
        limits = [fit[key] for key in ("hard", "lower", "upper") if key in fit]
        if limits := limits + fit["inequalities"]:
            broken = sum(limit["violations"] for limit in limits)
            fact = f"are broken in {counted(broken, 'cell')}" if broken else "hold in every cell"
            lines.append(f"{name}: hard data and bounds {fact}.")
        if shares := [block["share_inside"] for block in fit["blocks"]]:
            inside = sum(shares) / len(shares)
            lines.append(f"{name}: {inside:.0%} of block averages are within their intervals.")
        if favoured := fit.get("soft", {}).get("favoured"):
            lines.append(
                f"{name}: the category that soft data favour occurs {favoured['frequency']:.0%} of "
                f"the time, for a mean probability of {favoured['probability']:.0%} "
                f"({counted(favoured['cells'], 'cell')})."
            )
    if chains := report.get("metropolis"):
        lines.append(_chain_summary(chains))
    lines += [f"Warning: {warning}" for warning in report["warnings"]]
    if count > MOST_LAYERS:
        lines.append(f"The first {MOST_LAYERS} realisations are layers; Export offers them all.")
    return "\n".join(lines)


def rasters_in_project() -> dict[str, list[Path]]:
    """Return every raster of each run and variable that has a layer, the newest run first."""
    layers = QgsProject.instance().mapLayers().values()
    folders = {Path(x.source()).parent for x in layers if x.customProperty(ROLE) == RESULT}
    rasters: dict[str, list[Path]] = {}
    for folder in sorted(folders, reverse=True):
        heading = f"{folder.parent.name}: {folder.name}"
        paths = sorted(folder.glob("*.tif"), key=lambda p: (p.stem.startswith("real"), p.stem))
        rasters[str(folder) if heading in rasters else heading] = paths
    return {heading: paths for heading, paths in rasters.items() if paths}


def _chain_summary(chains: Report) -> str:
    accepted = f"Metropolis: {chains['acceptance_rate']:.0%} of steps accepted"
    if (r_hat := chains["r_hat"]) is None:
        return f"{accepted}. R-hat needs more chains or steps."
    median, largest = (
        "infinite" if r_hat[key] is None else f"{r_hat[key]:.2f}" for key in ("median", "largest")
    )
    return f"{accepted}. R-hat: median {median}, largest {largest}; near 1 is converged."


def _add_indirect(group: Any, folder: Path) -> None:
    """Add the coverage and any rays, which a run writes once it is complete."""
    if not (path := folder / "coverage.tif").is_file():
        return
    coverage, project = (
        _add(group, path, f"{folder.name} coverage", {}, None),
        QgsProject.instance(),
    )
    if (path := folder / "residuals.geojson").is_file():
        for node in project.layerTreeRoot().findLayers():  # other rays would hide these
            if node.layer() and node.layer().customProperty(ROLE) in (TABLE_RAYS, RESIDUALS):
                node.setItemVisibilityChecked(False)
        rays = residual_layer(path, f"{folder.name} residual / sd", coverage.crs())
        rays.setCustomProperty(ROLE, RESIDUALS)
        group.insertLayer(0, project.addMapLayer(rays, False))


def _add(group: Any, path: Path, title: str, summary: Report, colours: Any) -> QgsRasterLayer:
    options = QgsRasterLayer.LayerOptions()
    options.skipCrsValidation = True
    layer = QgsRasterLayer(str(path), title, "gdal", options)
    layer.setCustomProperty(ROLE, RESULT)
    if path.stem.startswith("probability"):
        styles.colour_by_ramp(layer, styles.PROBABILITY, 0, 1)
    elif path.stem in ("std", "entropy", "coverage"):
        styles.colour_by_ramp(layer, styles.SPREAD, 0, None)
    elif colours is not None:
        styles.colour_like(layer, colours)
    elif "categories" in summary:
        styles.colour_by_category(layer, summary["categories"])
    else:
        styles.colour_by_ramp(layer, styles.VALUES, *summary["range"])
    QgsProject.instance().addMapLayer(layer, False)
    node = group.addLayer(layer)
    node.setItemVisibilityChecked(False)
    node.setExpanded(False)
    return layer


def _has_rasters(node: Any) -> bool:
    leaves = [node] if isinstance(node, QgsLayerTreeLayer) else node.findLayers()
    return any(isinstance(leaf.layer(), QgsRasterLayer) for leaf in leaves)
