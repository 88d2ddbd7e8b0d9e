"""Beyond the paper: a tolerance of 5% of the image's standard deviation, with default settings."""

import numpy as np
from matplotlib import cbook

from support.images import shared_image
from support.jobs import job_of, tiles
from terraloom.engine import Sampling
from terraloom.resources.images import elevation_model

from ..setting import panels
from .outcome import LEAST_INSIDE, draw_errors, draw_map, mean_variogram, outcome_of

SIDE, TOLERANCE, MOST_ROUGHNESS = 20, 0.05, 1.5


def coast():
    """Return the map of land and sea floor that ships with Matplotlib."""
    with np.load(cbook.get_sample_data("topobathy.npz", asfileobj=False)) as sample:
        return sample["topo"][::-1].astype(float)


# Each image, and the part that gives the targets, whose columns the training image leaves out.
# The steered error's constants were chosen on the first two, and on none of the others.
IMAGES = {
    "elevation model": (lambda: elevation_model()[0], np.s_[100:260, :120]),
    "stone wall": (lambda: shared_image("ti_stonewall.sgems"), np.s_[:, :60]),
    "coast (held out)": (coast, np.s_[:80, :40]),
    "Walker Lake's classes (held out)": (
        lambda: shared_image("A_WLreferenceCAT.sgems"),
        np.s_[:160, :80],
    ),
    "ti_2var (held out, synthetic)": (lambda: shared_image("ti_2var.txt", "val"), np.s_[:160, :80]),
}


def tight(claims, setting):
    """Tight tolerances, on 20×20 blocks from the parts of five images that their TIs leave out."""
    count = setting.size(5, 2)
    names = setting.size(list(IMAGES), ["stone wall"])
    claims.show("realisations", count)
    figure, axes = panels(len(names), 5)
    for row, name in zip(axes, names, strict=True):
        load, part = IMAGES[name]
        whole = load()
        image, reference = whole[:, part[1].stop :], whole[part][: setting.size(None, 100)]
        given = {"count": count, "blocks": tiles(reference, SIDE, TOLERANCE * image.std())}
        sampling = {"sampling": Sampling("direct")}
        steered = outcome_of(job_of(image, reference.shape, job=sampling, derived=True, **given))
        sampling = {"sampling": Sampling("direct", block_error="paper")}
        paper = outcome_of(job_of(image, reference.shape, job=sampling, derived=True, **given))
        own = mean_variogram(reference, 1)[0] / mean_variogram(image, 1)[0]
        claims.check(
            f"{name}: block means inside their intervals",
            f"{steered.inside:.1%} of {steered.errors.size}",
            steered.inside >= LEAST_INSIDE,
            f"needs {LEAST_INSIDE:.0%}; eq. 20: {paper.inside:.1%}",
        )
        claims.check(
            f"{name}: lag-1 variogram over the TI's",
            f"{steered.roughness:.2f}",
            steered.roughness <= MOST_ROUGHNESS,
            f"needs {MOST_ROUGHNESS}; eq. 20: {paper.roughness:.2f}; the unused part: {own:.2f}",
        )
        limits = image.min(), image.max()
        draw_map(row[0], reference, name, limits)
        for (left, right), label, outcome in (
            (row[1:3], "steered", steered),
            (row[3:], "eq. 20", paper),
        ):
            draw_map(left, outcome.maps[0], label, limits)
            draw_errors(right, outcome, label)
    setting.save(figure, "blocks_tight")
