"""The defaults on real images of categories, which are hidden but for wells or around gaps."""

import zipfile

import numpy as np
from papers.setting import Setting, panels

from support import scores
from support.images import ROOT, shared_file, shared_image
from support.jobs import ensemble
from terraloom.engine import Grid, Job, Pyramid, Sampling, Variable
from terraloom.engine.simulation.plan import Plan
from terraloom.engine.validation.kriging import kriged

from . import hidden, measures
from .hidden import SEEDS, beside, within
from .timing import side_by_side

IMAGES = {  # The method was not tuned on the last two.
    "Strebelle": "ti_strebelle.sgems",
    "three facies": "ti.txt",
    "Bangladesh": "bangladesh.sgems",
    "concrete": "concrete.gslib",
}
RIVALS = {"direct": {"method": "direct"}, "direct, no pyramid": {"method": "direct", "levels": 0}}
WELLS, SAND = 0.005, (1, 2)  # the share of the cells with a well; fluvsim's codes
INDICATOR_KRIGING = 0.641  # a Brier score that it reaches on Walker Lake


def job_for(image, hard, count, seed, method=None, levels=None, **data):
    """Return a job on the grid of ``hard``, which is a map of data or just a shape."""
    shape, hard = (hard, None) if isinstance(hard, tuple) else (hard.shape, hard)
    variable = Variable("v", image, "categorical", hard=hard, **data)
    return Job(variable, Grid(shape[::-1]), count, seed, Sampling(method), pyramid=Pyramid(levels))


def in_gaps(claims):
    """Square gaps an eighth of the image wide. For each seed, three sets with 5 realisations."""
    for label, name in IMAGES.items():
        truth, cases = shared_image(name), []
        for seed in SEEDS:
            sets = hidden.squares(truth.shape, seed)[seed % 3 :: 3]
            cases.append([(holed := np.where(own, np.nan, truth), holed, truth) for own in sets])
        _scored(claims, f"{label}, gaps", cases)


def under_wells(claims):
    """Each half of an image from the other, and wells in 0.5% of its cells. 8 realisations each."""
    for label, name in IMAGES.items():
        whole, cases = shared_image(name), []
        halves = np.array_split(whole, 2, axis=int(np.argmax(whole.shape)))
        for random in map(np.random.default_rng, SEEDS):
            pairs = ((halves[n], halves[1 - n][:200, :200]) for n in (0, 1))
            cases.append([(image, drilled(truth, random), truth) for image, truth in pairs])
        found = _scored(claims, f"{label}, wells", cases, 8)
        misses = [
            np.mean([_miss_beside(e, *case[1:]) for e, case in zip(*own, strict=True)])
            for own in zip(found, cases, strict=True)
        ]
        within(claims, f"{label}: alike beside a well, less the truth's", misses, -0.04, 0.04, 3)


def drilled(truth, random, share=WELLS):
    return np.where(random.random(truth.shape) < share, truth, np.nan)


def _miss_beside(found, hard, truth):
    wells = ~np.isnan(hard)
    return measures.likeness_beside(found, wells) - measures.likeness_beside(truth, wells)


def _scored(claims, label, cases, count=5):
    """Check the scores of each seed's cases (image, hard data, truth), and return the ensembles."""

    def scored(**settings):
        found = [
            [
                ensemble(job_for(image, hard, count, 10 * seed + number, **settings))
                for number, (image, hard, _) in enumerate(own)
            ]
            for seed, own in enumerate(cases)
        ]
        sums = [
            sum(scores.category_sums(e, t, np.isnan(h)) for e, (_, h, t) in zip(*own, strict=True))
            for own in zip(found, cases, strict=True)
        ]
        return found, *scores.spread_and_brier(np.transpose(sums))

    (found, spread, brier), least = scored(), np.inf
    for name, settings in RIVALS.items():
        _, their_spread, theirs = scored(**settings)
        beside(claims, f"{label}: {name}: spread", their_spread)
        beside(claims, f"{label}: {name}: Brier", theirs, 3)
        least = min(least, theirs.mean())
    within(claims, f"{label}: spread", spread, 0.9, 1.15)
    within(claims, f"{label}: Brier", brier, 0, least, 3)
    return found


def fluvsim():
    """Return the image, which is the top 68 layers at every second cell, and a truth below it."""
    with zipfile.ZipFile(shared_file("ti_fluvsim_big_channels3D.zip")) as archive:
        words = archive.read(archive.namelist()[0]).split()[-250 * 250 * 100 :]
    volume = np.array(words, float).reshape(100, 250, 250)[:, ::-1][:, ::2, ::2]
    return volume[32:], volume[:30, :100, :80]


def boreholes(truth, seed, count=30):
    columns = np.random.default_rng(seed).permutation(truth[0].size).reshape(truth[0].shape) < count
    return np.where(columns, truth, np.nan)


def reservoir(claims):
    """Fluvsim under 30 boreholes. For each seed, three draws of them with 3 realisations."""
    image, truth = fluvsim()
    pictures = {"Truth": truth}
    for method, draws in ((None, 3), ("direct", 1)):
        jobs = [
            [
                job_for(image, boreholes(truth, 3 * s + n), 3, 3 * s + n, method)
                for n in range(draws)
            ]
            for s in SEEDS
        ]
        found = np.array([np.concatenate([ensemble(job) for job in own]) for own in jobs])
        check = within if method is None else lambda *given: beside(*given[:3])
        name = method or "defaults"
        for code in np.unique(truth):
            share, shares = (truth == code).mean(), (found == code).mean(axis=(1, 2, 3, 4))
            check(claims, f"{name}: facies {code:g} over its {share:.1%}", shares / share, 0.8, 1.2)
        spanning = [np.mean([measures.spans(np.isin(e, SAND), 1) for e in own]) for own in found]
        check(claims, f"{name}: realisations with sand from end to end", spanning, 0.5, 1)
        pictures |= {f"{name.capitalize()} {n + 1}": found[n, 0] for n in range(draws)}
    figure, axes = panels(3, len(pictures), 3, 3)
    for column, (title, volume) in zip(axes.T, pictures.items(), strict=True):
        views = np.isin(volume, SAND).sum(axis=0), volume[15], volume[::-1, 50]
        for one, view, most in zip(column, views, (20, 4, 4), strict=True):
            one.imshow(view, vmin=0, vmax=most, interpolation="nearest")
            one.set(xticks=[], yticks=[])
        column[0].set_title(title)
    Setting(ROOT / "build" / "bench").save(figure, "fluvsim")


def _walker_lake():
    truth = shared_image("A_WLreferenceCAT.sgems")
    x, y, _, values = np.loadtxt(shared_file("B_WLCATsamples.sgems"), skiprows=6).T
    hard = np.full(truth.shape, np.nan)
    hard[len(truth) - 1 - y.astype(int), x.astype(int)] = values
    return shared_image("C_WLTICAT.sgems"), hard, truth


def walker_lake(claims):
    """Walker Lake's three categories from their samples, with 20 realisations for each seed."""
    image, hard, truth = _walker_lake()
    found, cells = [ensemble(job_for(image, hard, 20, seed)) for seed in SEEDS], np.isnan(hard)
    sums = np.transpose([scores.category_sums(own, truth, cells) for own in found])
    spread, brier = scores.spread_and_brier(sums)
    errors = [measures.proportion_error(own, truth) for own in found]
    within(claims, "error in a share", errors, 0, 0.04, 3)
    codes, random = np.unique(truth), np.random.default_rng(0)
    shares = kriged(Grid(truth.shape[::-1]), hard, np.flatnonzero(cells), codes, random)
    kriging = np.square(shares - (truth[cells] == codes[:, None])).sum(axis=0).mean()
    claims.show("Brier of validation's indicator kriging", f"{kriging:.3f}")
    within(claims, "Brier", brier, 0, min(kriging, INDICATOR_KRIGING), 3)
    beside(claims, "spread", spread)


def cost(claims):
    """The defaults over direct sampling, for a prepared job on one thread."""
    sand, (image, truth) = shared_image(IMAGES["Strebelle"]), fluvsim()
    holed = np.where(hidden.squares(sand.shape, 0)[0], np.nan, sand)
    pair = [Variable(name, shared_image("ti_2var.txt", name)) for name in ("code", "val")]
    for label, job in {
        "Strebelle, 100×100 cells": lambda method: job_for(sand, (100, 100), 1, 0, method),
        "Strebelle's gaps": lambda method: job_for(holed, holed, 1, 0, method),
        "Walker Lake": lambda method: job_for(*_walker_lake()[:2], 1, 0, method),
        "fluvsim": lambda method: job_for(image, boreholes(truth, 0), 1, 0, method),
        "facies with values": lambda method: Job(pair, Grid((150, 150)), 1, 0, Sampling(method)),
    }.items():
        plans = [Plan(job(method)) for method in (None, "direct")]
        ours, direct = side_by_side(*(plan.realise for plan in plans), rounds=5)
        is_met = ours <= 3 * direct
        claims.check(label, f"{ours / direct:.2f} times", is_met, f"{ours:.2f} s; at most 3")
