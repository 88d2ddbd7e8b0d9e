"""Categories under proportions and auxiliary variables, and from an image with holes."""

import numpy as np
from scipy import ndimage

from support.images import shared_image
from support.jobs import ensemble
from terraloom.engine import Grid, Job, Sampling, Variable
from terraloom.engine.simulation.plan import Plan

from . import measures
from .facies import IMAGES, drilled, job_for
from .hidden import SEEDS, beside, within
from .timing import side_by_side

SHAPE, OFF = (200, 200), 0.15


def proportions(claims):
    """Category 1 above, below and across the image's share. 4 realisations for each seed."""
    for label in ("Strebelle", "three facies", "Bangladesh"):
        image = shared_image(IMAGES[label])
        share, free = (image == 1).mean(), [job_for(image, SHAPE, 4, seed) for seed in SEEDS]
        usual = np.array([ensemble(job) for job in free])
        trend = np.linspace(share - OFF, share + OFF, SHAPE[1]) * np.ones(SHAPE)
        for name, target in (("more", share + OFF), ("less", share - OFF), ("trend", trend)):
            jobs = [job_for(image, SHAPE, 4, seed, proportions={1: target}) for seed in SEEDS]
            found, case = np.array([ensemble(job) for job in jobs]), f"{label}, {name}"
            misses = (found == 1) - target
            _at_most(claims, f"{case}: worst miss", misses.mean(axis=(2, 3)), 0.02)
            if name == "trend":
                quarters = np.mean(np.split(misses, 4, axis=3), axis=(3, 4))
                _at_most(claims, f"{case}: worst miss in a quarter", quarters, 0.05)
            pairs = list(zip(found, usual, strict=True))
            specks = [measures.specks(own) - measures.specks(other) for own, other in pairs]
            within(claims, f"{case}: more specks", specks, -np.inf, 2, 1)
            widths = [measures.thickness(a == 1) / measures.thickness(b == 1) for a, b in pairs]
            beside(claims, f"{case}: width of the bodies, over that with no target", widths)
            ours, without = side_by_side(Plan(jobs[0]).realise, Plan(free[0]).realise, rounds=9)
            _at_most(claims, f"{case}: time, over that with no target", ours / without, 1.5)


def _at_most(claims, label, values, limit):
    worst = np.abs(values).max()
    claims.check(label, f"{worst:.3f}", worst <= limit, f"at most {limit}")


def auxiliary(claims):
    """Bangladesh under itself smoothed over 15 cells and turned over. 3 realisations a seed."""
    image = shared_image(IMAGES["Bangladesh"])
    smooth = ndimage.gaussian_filter(image, 15)
    given = smooth[::-1, ::-1][: SHAPE[0], : SHAPE[1]]
    sand, trend = Variable("v", image), Variable("trend", smooth, hard=given)
    for name, variables, method in (
        ("defaults", [sand, trend], None),
        ("direct", [sand, trend], "direct"),
        ("without it", [sand], None),
    ):
        jobs = (Job(variables, Grid(SHAPE), 3, seed, Sampling(method)) for seed in SEEDS)
        found = [ensemble(job) for job in jobs]
        smoothed = (ndimage.gaussian_filter(own, (0, 15, 15)).ravel() for own in found)
        ties = [np.corrcoef(own, np.tile(given.ravel(), 3))[0, 1] for own in smoothed]
        beside(claims, f"{name}: correlation with the trend", ties)
        divergences = [measures.pattern_divergence(own, image, 4) for own in found]
        beside(claims, f"{name}: divergence at spacing 4", divergences, 3)


def holed_images(claims):
    """Images with half their cells missing at random. 4 realisations for each seed."""
    for label, name in IMAGES.items():
        image = shared_image(name)
        holed = [drilled(image, np.random.default_rng(seed), 0.5) for seed in SEEDS]
        found = [ensemble(job_for(own, SHAPE, 4, seed)) for seed, own in enumerate(holed)]
        errors = [measures.proportion_error(own, image) for own in found]
        within(claims, f"{label}: error in a share", errors, 0, 0.02, 3)
