"""What a user gets who gives only a training image and a grid: its quality, and its cost."""

import numpy as np
from papers.setting import Setting, panels

from support.images import ROOT, facies, shared_image
from support.jobs import ensemble, job_of
from terraloom.engine.simulation.plan import TRACED, Plan
from terraloom.engine.statistics.copying import largest_patch

from . import measures
from .speed import IMAGES, standard_job, timed
from .timing import side_by_side

COUNT = 20
TUNED_ON = {
    "three facies": "ti.txt",
    "dunes": "dunes_3facies.SGEMS",
    "aquifer, 3D": "TI1_3D.SGEMS",
    "horizons, 3D": "TI_horizons_categorical.SGEMS",
}
HELD_BACK = {
    "Bangladesh": "bangladesh.sgems",
    "concrete": "concrete.gslib",
    "Walker Lake": "C_WLTICAT.sgems",
    "Herten": "herten.txt",
}


def default_job(image, count=COUNT):
    shape = (100, 1, 100) if image.ndim == 3 and image.shape[1] == 1 else (100, 100)
    shape = (20, 30, 30) if image.ndim == 3 and image.shape[1] > 1 else shape
    return job_of(image, shape, count=count, derived=True)


def quality(claims):
    """20 realisations of 100×100 cells, with only the training image and the grid given."""
    image = shared_image(IMAGES["Strebelle"])
    found = ensemble(default_job(image))
    _at_most(claims, "Strebelle, specks per 10,000 cells", measures.specks(found), 1)
    for spacing, limit in ((1, 0.002), (4, 0.010)):
        divergence = measures.pattern_divergence(found, image, spacing)
        _at_most(claims, f"Strebelle, pattern divergence at spacing {spacing}", divergence, limit)
    _at_most(claims, "Strebelle, error in the proportion", abs(found.mean() - image.mean()), 0.015)
    image = shared_image(IMAGES["stone wall"])
    found = ensemble(default_job(image))
    _at_most(claims, "stone wall, variogram error", measures.variogram_error(found, image), 0.08)
    _at_most(claims, "stone wall, error in the deviation", abs(found.std() / image.std() - 1), 0.05)


def gallery(claims):
    """The same on every public image, among them those that the rules were not tuned on."""
    images = {label: shared_image(name) for label, name in (IMAGES | TUNED_ON | HELD_BACK).items()}
    figure, axes = panels(len(images), 4, 2.6, 2.2)
    for row, (label, image) in zip(axes, images.items(), strict=True):
        plan = Plan(default_job(image))
        results = [plan.result(index) for index in range(COUNT)]
        found = np.array([result.values["v"] for result in results])
        patch = max(largest_patch(found[n], image, results[n].sources) for n in range(TRACED))
        figures = [f"largest patch {patch / found[0].size:.1%}"]
        if image.ndim == 3 and image.shape[1] == 1:
            image, found = image[::-1, 0], found[:, ::-1, 0]
        if plan.job.variables[0].categorical:
            figures += [
                f"specks {measures.specks(found):.1f} (TI {measures.specks([image]):.1f})",
                f"divergence {measures.pattern_divergence(found, image, 1):.4f}",
                f"proportions within {measures.proportion_error(found, image):.3f}",
            ]
        claims.show(label, ", ".join(figures), "held back" * (label in HELD_BACK))
        for one, values in zip(row, [image, *found], strict=False):
            one.imshow(
                values[::-1, :, values.shape[2] // 2] if values.ndim == 3 else values,
                vmin=image.min(),
                vmax=image.max(),
            )
            one.set(xticks=[], yticks=[])
        row[0].set_ylabel(label)
    Setting(ROOT / "build" / "bench").save(figure, "gallery")


def cost(claims):
    """A run with the defaults over the benchmark job, each of 20 realisations."""
    for label, name in IMAGES.items():
        jobs = default_job(shared_image(name)), standard_job(shared_image(name), count=COUNT)
        ours, standard = side_by_side(*map(timed, jobs), rounds=11)
        _at_most(claims, label, ours / standard, 2)


def image_size(claims):
    """A run with the defaults, on generated images of ever more cells."""
    whole, sides = facies((2000, 2000), (0, 1, 2), 4.0), (200, 632, 2000)
    seconds = side_by_side(*(timed(default_job(whole[:side, :side])) for side in sides), rounds=3)
    for side, smaller, larger in zip(sides[1:], seconds, seconds[1:], strict=False):
        _at_most(claims, f"{side}×{side} cells, over a tenth as many", larger / smaller, 3)


def _at_most(claims, label, value, limit):
    claims.check(label, f"{value:.3g}", value <= limit, f"at most {limit}")
