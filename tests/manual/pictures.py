"""Each data page's picture, from a run of the job file on that page."""

import io
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.colors import LightSource, ListedColormap
from matplotlib.figure import Figure
from PIL import Image

from support.project import read_tiff
from terraloom.engine import Sampling, load_job, run, simulate
from terraloom.resources.images import elevation_model

from .pages import DOCS, beside_its_files, job_files, write_examples

WIDTH, DPI = 780, 100  # pixels; the dock's Help does not scale pictures
LARGEST = 100_000  # bytes
FACIES = {"cmap": ListedColormap(["#ece4cf", "#dfa24a", "#2b5f94"]), "vmin": -0.5, "vmax": 2.5}
FACIES_NAMES = ("Floodplain", "Levee", "Channel")
PROBABILITY = {"cmap": "Purples", "vmin": 0, "vmax": 1}
SPREAD = {"cmap": "YlOrRd", "vmin": 0}


class Picture:
    """A run, and a row of maps of it. Positions are in cells from the north-west cell."""

    def __init__(self, job_file):
        self.folder, self.job = job_file.parent, load_job(job_file)
        self.variable = self.job.variables[0]
        self.report = run(self.job, self.folder / "out")
        self.figure, self.colours = None, 256

    def result(self, name):
        return read_tiff(self.folder / "out" / self.variable.name / f"{name}.tif")

    def maps(self, height, *panels):
        """Draw panels of (title, values, colours), and return their axes."""
        self.figure = Figure((WIDTH / DPI, height / DPI), DPI, layout="constrained")
        row = self.figure.subplots(1, len(panels))
        for axes, (title, values, colours) in zip(row, panels, strict=True):
            image = axes.imshow(values, interpolation="nearest", **colours)
            axes.set(xticks=[], yticks=[], autoscale_on=False)
            axes.set_title(title, fontsize=10)
            bar = self.figure.colorbar(image, location="bottom", shrink=0.85, pad=0.03)
            bar.ax.tick_params(labelsize=8)
            if colours is FACIES:
                bar.set_ticks(range(3), labels=FACIES_NAMES)
        return row

    def hillshades(self, height, panels):
        """Draw three panels of (title, elevations), lit from the north-west."""
        self.figure = Figure((WIDTH / DPI, height / DPI), DPI, layout="constrained")
        self.colours = 40
        for axes, (title, heights) in zip(self.figure.subplots(1, 3), panels, strict=True):
            axes.imshow(LightSource().hillshade(heights, dx=80, dy=80), cmap="gray")
            axes.set(xticks=[], yticks=[])
            axes.set_title(title, fontsize=10)

    def save(self, path):
        self.figure.savefig(drawn := io.BytesIO(), format="png")
        image = Image.open(drawn).convert("RGB")
        image.quantize(self.colours, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)


def hard(picture):
    """Wells in a channel image."""
    wells = picture.variable.hard
    rows, columns = np.nonzero(~np.isnan(wells))
    _, *results = picture.maps(
        260,
        ("Training image", picture.variable.training_image, FACIES),
        ("A realisation, and the wells", picture.result("realisation_0001"), FACIES),
        ("Probability of channel", picture.result("probability_2"), PROBABILITY),
    )
    for axes in results:
        axes.scatter(columns, rows, 45, wells[rows, columns], edgecolors="red", **FACIES)


def bounds(picture):
    """A gap in a terrain model, between two maps."""
    variable, window, row = picture.variable, np.s_[34:154, 10:170], 94
    count = picture.job.realisations
    fields = [picture.result(f"realisation_{index + 1:04d}") for index in range(count)]
    colours = _spanning(fields[0][window])
    *maps, section = picture.maps(
        250,
        ("Hard data, with a gap (m)", variable.hard[window], colours),
        ("A realisation (m)", fields[0][window], colours),
        ("", [[0]], {}),
    )
    maps[1].axhline(row - window[0].start, color="red", linewidth=1)
    section.images[0].colorbar.remove()
    section.clear()
    cells = np.arange(window[1].start, 80)
    section.fill_between(cells, variable.lower[row, cells], variable.upper[row, cells], color="0.8")
    section.plot(cells, np.transpose([field[row, cells] for field in fields]), "#2b5f94", lw=0.6)
    section.set(aspect="auto", xticks=[], xlabel="West end of the red line")
    section.autoscale()
    section.set_title("Realisations in the bounds (m)", fontsize=10)
    section.tick_params(labelsize=8)


def blocks(picture):
    """Shares of channel sand in three circles."""
    field = picture.result("realisation_0001")
    _, *results = picture.maps(
        290,
        ("Training image", picture.variable.training_image, FACIES),
        ("A realisation, and its shares", field, FACIES),
        ("Probability of channel, and targets", picture.result("probability_2"), PROBABILITY),
    )
    for block in picture.variable.blocks:
        inside = np.isin(np.arange(field.size), block.cells).reshape(field.shape)
        row, column = np.argwhere(inside).mean(axis=0)
        for axes, share in zip(results, ((field[inside] == 2).mean(), block.target), strict=True):
            axes.contour(inside, [0.5], colors="red", linewidths=1)
            box = {"color": "white", "pad": 1}
            axes.text(column, row, f"{share:.2f}", ha="center", va="center", size=9, bbox=box)


def downscaling(picture):
    """A coarse terrain model."""
    field = picture.result("realisation_0001")
    picture.maps(
        335,
        ("Coarse raster (m)", read_tiff(picture.folder / "coarse.tif"), _spanning(field)),
        ("A realisation (m)", field, _spanning(field)),
        ("Standard deviation (m)", picture.result("std"), SPREAD),
    )


def soft(picture):
    """Uncertain borehole logs."""
    channel = picture.variable.soft[2]
    rows, columns = np.nonzero(~np.isnan(channel))
    logs, _, result = picture.maps(
        250,
        ("Probability of channel in the logs", np.full(channel.shape, np.nan), PROBABILITY),
        ("A realisation", picture.result("realisation_0001"), FACIES),
        ("Probability of channel", picture.result("probability_2"), PROBABILITY),
    )
    for axes in (logs, result):
        axes.scatter(columns, rows, 22, channel[rows, columns], edgecolors="red", **PROBABILITY)


def indirect(picture):
    """Travel times between two boreholes."""
    truth, grid = read_tiff(picture.folder / "truth.tif"), picture.job.grid
    colours = _spanning(truth)
    rays, *_ = picture.maps(
        335,
        ("Rays", np.full(truth.shape, np.nan), colours),
        ("Truth (ns/m)", truth, colours),
        ("A realisation", picture.result("realisation_0001"), colours),
        ("Mean", picture.result("mean"), colours),
        ("Standard deviation", picture.result("std"), SPREAD),
    )
    rays.images[0].colorbar.ax.set_visible(False)
    east, north = ((picture.job.indirect.rays - grid.origin) / grid.cell).T
    rays.plot(east - 0.5, len(truth) - north - 0.5, "0.2", linewidth=0.25)


def gap(picture):
    """The terrain that was cut out, and two ways to fill it."""
    window, truth = np.s_[34:154, 10:170], elevation_model()[0]
    direct = replace(picture.job, realisations=1, sampling=Sampling("direct"))
    fills = picture.result("realisation_0001"), next(simulate(direct))["elevation"]
    titles = ("The real ground", 'Filled by "patch"', 'Filled by "direct"')
    picture.hillshades(215, zip(titles, (own[window] for own in (truth, *fills)), strict=True))


def _spanning(values):
    return {"cmap": "viridis", "vmin": np.nanmin(values), "vmax": np.nanmax(values)}


def _remake(draw, page, position, claims):
    job = job_files(DOCS / "data" / f"{page}.md")[position]
    with tempfile.TemporaryDirectory() as folder:
        draw(picture := Picture(beside_its_files(job, write_examples(Path(folder)))))
    (path := DOCS / "images" / f"{draw.__name__}.png").parent.mkdir(exist_ok=True)
    picture.save(path)
    for warning in picture.report["warnings"]:
        claims.show("warning", warning)
    size = path.stat().st_size
    claims.check(path.name, f"{size / 1e3:.0f} kB", size <= LARGEST)


def _section(draw, page=None, position=0):
    section = partial(_remake, draw, page or draw.__name__, position)
    section.__doc__ = draw.__doc__
    return draw.__name__, section


SECTIONS = dict(
    [
        *map(_section, (hard, bounds, blocks, soft, indirect)),
        _section(downscaling, "blocks", 1),
        _section(gap, "hard", 1),
    ]
)
