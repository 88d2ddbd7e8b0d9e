"""The boreholes at Kasted, Denmark, as hard and as soft data, read through a job file.

Every hard borehole is in the soft file too. Those in a valley (code 1) have a P CLAY of 0.7 or
more there, and the others a P SAND of 0.9, which settles the columns' categories.
"""

import tempfile
from pathlib import Path

import numpy as np
import tomli_w

from support.images import shared_file
from support.jobs import ensemble
from terraloom.engine import Grid, load_job
from terraloom.engine.files.formats.rasters import write_raster
from terraloom.engine.simulation.plan import Plan

from ..setting import panels
from .valleys import CELL, buried_valleys

ORIGIN, SIZE = (561_500, 6_225_200), (152, 104)
COLUMNS = {"0": "P SAND", "1": "P CLAY"}


def kasted(claims, setting):
    """Not in the paper: the Kasted boreholes, on a generated image of buried valleys."""
    image, count = buried_valleys(setting.size(300, 150)), setting.size(100, 12)
    hard = {"hard": {"path": str(shared_file("kasted_hard_well.dat")), "value": "Prob(valley)"}}
    soft = {"soft": {"path": str(shared_file("kasted_soft_well.dat")), "columns": COLUMNS}}
    sources = {"hard": hard, "soft": soft, "hard and soft": hard | soft}
    jobs = {name: _loaded(image, count, data) for name, data in sources.items()}
    maps = {name: ensemble(job) for name, job in jobs.items()}
    wells, valley = jobs["hard"].variables[0].hard, jobs["soft"].variables[0].soft[1]
    valley = np.where(np.isclose(valley, 0.5), np.nan, valley)
    for name, found in maps.items():
        claims.show(f"{name}, share of valleys", f"{found.mean():.2f}", f"TI: {image.mean():.2f}")
    _check_hard(claims, wells, maps)
    _check_soft(claims, wells, valley, {name: found.mean(axis=0) for name, found in maps.items()})
    swapped = {"soft": soft["soft"] | {"columns": dict(zip("10", COLUMNS.values(), strict=True))}}
    right, wrong = (len(Plan(_loaded(image, 1, hard | s)).warnings) for s in (soft, swapped))
    claims.check(
        "warnings",
        f"{right}, and {wrong} with the columns swapped",
        right < wrong,
        "more if swapped",
    )
    setting.save(_figure(image, wells, valley, maps), "soft_kasted")


def _loaded(image, count, data):
    job = {
        "realisations": count,
        "grid": {"size": SIZE, "origin": ORIGIN, "cell": [CELL, CELL]},
        "variable": [{"name": "v", "training_image": "valleys.tif"} | data],
    }
    with tempfile.TemporaryDirectory() as folder:
        write_raster(Path(folder, "valleys.tif"), image, Grid(image.shape, cell=CELL), np.uint8)
        Path(folder, "job.toml").write_text(tomli_w.dumps(job))
        return load_job(Path(folder, "job.toml"))


def _check_hard(claims, wells, maps):
    cells = ~np.isnan(wells)
    missed = sum((maps[name][:, cells] != wells[cells]).sum() for name in ("hard", "hard and soft"))
    claims.check(f"hard data missed, in {cells.sum()} cells", missed, missed == 0, "none")


def _check_soft(claims, wells, valley, means):
    cells = ~np.isnan(valley)
    for level in (0.1, 0.6, 0.7, 0.8, 0.9):
        alike = np.isclose(valley, level)
        found = f"{means['soft'][alike].mean():.2f} in {alike.sum()} cells"
        claims.show(f"soft, frequency of a valley where the datum is {level}", found)
    match = np.corrcoef(valley[cells], means["soft"][cells])[0, 1]
    claims.check(
        f"soft, correlation of frequency and datum in {cells.sum()} cells",
        f"{match:.2f}",
        match > 0.8,
        "over 0.8",
    )
    further = (valley > 0.5) & np.isnan(wells)
    without, both = (means[name][further].mean() for name in ("hard", "hard and soft"))
    claims.check(
        f"frequency of a valley in the {further.sum()} cells where only soft data favour one",
        f"{both:.2f}, against {without:.2f} from hard data alone",
        both > without,
        "higher",
    )


def _figure(image, wells, valley, maps):
    figure, axes = panels(3, 2, 6.2, 4.1)
    colours = {"cmap": "viridis", "vmin": 0, "vmax": 1}
    pictures = {
        "Training image": image,
        "One realisation, hard and soft data": maps["hard and soft"][0],
    } | {f"Probability of a valley, {name} data": found.mean(0) for name, found in maps.items()}
    data = (None, wells, wells, valley, np.where(np.isnan(wells), valley, wells))
    for one, (title, values), points in zip(axes.flat, pictures.items(), data, strict=False):
        shown = one.imshow(values, **colours)
        one.set(title=title, xticks=[], yticks=[])
        if points is not None:
            cells = np.nonzero(~np.isnan(points))
            one.scatter(*cells[::-1], 22, points[cells], edgecolors="white", **colours)
    axes[-1, -1].set_axis_off()
    figure.colorbar(shown, ax=axes, shrink=0.4, label="Probability of a valley")
    return figure
