"""What a user gets who gives only a training image and a grid: its quality, and its cost."""

import numpy as np
from papers.setting import Setting, panels
from scipy import ndimage

from support.images import ROOT, facies, shared_bands, shared_image
from support.jobs import ensemble, job_of
from terraloom.engine import Sampling
from terraloom.engine.simulation.plan import Plan
from terraloom.engine.statistics.copying import largest_patch

from . import measures
from .facies import job_for
from .hidden import SEEDS, beside, mean_and_error, within
from .speed import IMAGES, standard_job, timed
from .timing import side_by_side

COUNT, SHARE_ERROR = 20, 0.015
TUNED_ON = {
    "three facies": "ti.txt",
    "dunes": "dunes_3facies.SGEMS",
    "aquifer, 3D": "TI1_3D.SGEMS",
    "horizons, 3D": "TI_horizons_categorical.SGEMS",
    "Walker Lake": "C_WLTICAT.sgems",
    "Herten": "herten.txt",
}
HELD_BACK = {"Bangladesh": "bangladesh.sgems", "concrete": "concrete.gslib"}


def default_job(image, count=COUNT, seed=0, method=None):
    shape = (100, 1, 100) if image.ndim == 3 and image.shape[1] == 1 else (100, 100)
    shape = (20, 30, 30) if image.ndim == 3 and image.shape[1] > 1 else shape
    settings = {"seed": seed, "sampling": Sampling(method)}
    return job_of(image, shape, count=count, derived=True, job=settings)


def by_seed(image, method=None):
    return [ensemble(default_job(image, seed=seed, method=method)) for seed in SEEDS]


def quality(claims):
    """20 realisations of 100×100 cells for each seed, with only the image and the grid given."""
    image = shared_image(IMAGES["Strebelle"])
    found = by_seed(image)
    _at_every_seed(claims, "Strebelle, specks", [measures.specks(own) for own in found], 1, 2)
    for spacing, limit in ((1, 0.002), (4, 0.010)):
        divergences = [measures.pattern_divergence(own, image, spacing) for own in found]
        _at_every_seed(claims, f"Strebelle, divergence at spacing {spacing}", divergences, limit, 4)
    errors = [measures.proportion_error(own, image) for own in found]
    _at_every_seed(claims, "Strebelle, error in the proportion", errors, SHARE_ERROR)
    image = shared_image(IMAGES["stone wall"])
    found = by_seed(image)
    errors = [measures.variogram_error(own, image) for own in found]
    _at_every_seed(claims, "stone wall, variogram error", errors, 0.08)
    errors = [abs(own.std() / image.std() - 1) for own in found]
    _at_every_seed(claims, "stone wall, error in the deviation", errors, 0.05)


def continuity(claims):
    """Strebelle's blind channel ends, and the lines of lines_arrows.tiff, on 250×250 cells."""
    image, ends = shared_image(IMAGES["Strebelle"]), {}
    for method in ("direct", None):
        jobs = (job_for(image, (250, 250), 8, seed, method) for seed in SEEDS)
        ends[method] = [measures.blind_ends(ensemble(job)) for job in jobs]
    claims.show("the image's blind ends per 10,000 cells", f"{measures.blind_ends([image]):.2f}")
    beside(claims, "direct sampling's", ends["direct"])
    within(claims, "the defaults'", ends[None], 0, np.mean(ends["direct"]) / 2)
    lines = np.unique(shared_bands("lines_arrows.tiff")[0], return_inverse=True)[1]
    lines = lines.reshape(shared_bands("lines_arrows.tiff").shape[1:])
    for method in ("direct", None):
        jobs = (job_for(lines, (250, 250), 4, seed, method) for seed in SEEDS)
        shares = [np.mean([_in_whole_lines(one) for one in ensemble(job)]) for job in jobs]
        label = f"{method or 'defaults'}: share of the lines' cells in lines from edge to edge"
        beside(claims, label, shares, 3) if method else within(claims, label, shares, 0.99, 1, 3)


def _in_whole_lines(image):
    """Lines that the northern or the southern edge cuts do not count."""
    labels = ndimage.label(image == 1)[0]
    counted = labels[(labels > 0) & ~np.isin(labels, labels[[0, -1]])]
    return np.isin(counted, np.intersect1d(labels[:, 0], labels[:, -1])).mean()


def gallery(claims):
    """The same on every public image of categories, among them those not tuned on."""
    images = {label: shared_image(name) for label, name in (TUNED_ON | HELD_BACK).items()}
    figure, axes = panels(len(images), 4, 2.6, 2.2)
    for row, (label, image) in zip(axes, images.items(), strict=True):
        plans = (Plan(default_job(image, seed=seed)) for seed in SEEDS)
        firsts = [plan.result(0) for plan in plans]
        patches = [largest_patch(r.values["v"], image, r.sources) / r.sources.size for r in firsts]
        found, direct = np.array(by_seed(image)), np.array(by_seed(image, "direct"))
        if image.ndim == 3 and image.shape[1] == 1:
            image, found, direct = (own[..., ::-1, 0, :] for own in (image, found, direct))
        usual = measures.specks([image])
        specks = [measures.specks(own) for own in found]
        _at_every_seed(claims, f"{label}: specks, beside {usual:.1f}", specks, usual + 1, 1)
        ours, theirs = (
            [measures.pattern_divergence(e, image, 1) for e in own] for own in (found, direct)
        )
        beside(claims, f"{label}: direct sampling's divergence", theirs, 4)
        _at_every_seed(claims, f"{label}: divergence", ours, max(0.002, np.mean(theirs)), 4)
        errors = [measures.proportion_error(own, image) for own in found]
        _at_every_seed(claims, f"{label}: error in a proportion", errors, SHARE_ERROR)
        beside(claims, f"{label}: largest patch", patches)
        for one, values in zip(row, [image, *found[0]], strict=False):
            one.imshow(
                values[::-1, :, values.shape[2] // 2] if values.ndim == 3 else values,
                vmin=image.min(),
                vmax=image.max(),
            )
            one.set(xticks=[], yticks=[])
        row[0].set_ylabel(label)
    Setting(ROOT / "build" / "bench").save(figure, "gallery")


def _at_every_seed(claims, label, values, limit, digits=3):
    (mean, error), worst = mean_and_error(values), max(values)
    figure = f"{mean:.{digits}f} ± {error:.{digits}f}, at worst {worst:.{digits}f}"
    claims.check(label, figure, worst <= limit, f"at most {limit:.4g}")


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
