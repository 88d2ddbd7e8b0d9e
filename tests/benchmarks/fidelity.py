"""The defaults on real rasters, of which a part is hidden and then simulated from the rest."""

import numpy as np
from matplotlib.colors import LightSource
from papers.setting import Setting, panels

from support import scores
from support.images import ROOT, terrain
from support.jobs import block_errors, semivariance, tiles
from terraloom.engine.simulation.plan import Plan

from . import hidden
from .hidden import IMAGES, SEEDS, beside, job_for, simulated, within
from .timing import side_by_side

FOUR_GAPS = (
    np.s_[120:180, 60:130],
    np.s_[30:90, 90:160],
    np.s_[240:300, 120:190],
    np.s_[40:100, 270:340],
)
LARGEST_PATCH = 0.1


def in_gaps(claims):
    """Square gaps an eighth of the image wide, in nine sets that cover it. 3 realisations each."""
    for label, load in IMAGES.items():
        _filled(claims, f"{label}, gaps", load(), hidden.squares)


def in_stripes(claims):
    """Stripes 12 cells wide, in four sets that cover the image. 3 realisations each."""
    for label, load in IMAGES.items():
        _filled(claims, f"{label}, stripes", load(), hidden.stripes)


def _filled(claims, label, truth, sets_for):
    found = np.array([_scores(truth, sets_for(truth.shape[1:], seed), seed) for seed in SEEDS]).T
    slope, curvature, pits, strangeness, spread, patch, crps, direct_crps, direct_spread = found
    within(claims, f"{label}: slope", slope, 0.85, 1.15)
    within(claims, f"{label}: curvature", curvature, 0.85, 1.15)
    within(claims, f"{label}: pits", pits, 0.5, 1.5)
    within(claims, f"{label}: strangeness", strangeness, 0.4, 1.15)
    within(claims, f"{label}: spread", spread, 0.85, 1.2)
    within(claims, f"{label}: CRPS over direct sampling's", crps / direct_crps, 0, 1)
    within(claims, f"{label}: largest patch", patch, 0, LARGEST_PATCH, 3)
    beside(claims, f"{label}: direct sampling's spread", direct_spread)


def _scores(truth, sets, seed):
    """Return the scores of all sets together, as means over the bands."""
    textures, misses, crps, patches = np.zeros((2, len(truth), 3)), 0, 0, []
    for number, cells in enumerate(sets):
        holed = np.where(cells, np.nan, truth)
        jobs = (job_for(holed, 3, 10 * seed + number, m, hard=holed) for m in (None, "direct"))
        (found, patch), (direct, _) = map(simulated, jobs)
        for band, ensemble in enumerate(found):
            textures[0, band] += np.mean([scores.texture(one, cells) for one in ensemble], axis=0)
            textures[1, band] += scores.texture(truth[band], cells)
        cases = [list(zip(both, truth, strict=True)) for both in (found, direct)]
        misses += np.array([[scores.variance_and_error(*c, cells) for c in own] for own in cases])
        crps += np.array([[scores.crps(*c, cells) for c in own] for own in cases]) * cells.sum()
        patches.append(patch)
    strangeness = scores.strangeness(found[0, 0], truth[0], cells, holed[0])
    spread, direct_spread = np.sqrt(misses[..., 0] / misses[..., 1]).mean(axis=1)
    crps = (crps / truth.std(axis=(1, 2))).mean(axis=1)
    ratios = (textures[0] / textures[1]).mean(axis=0)
    return *ratios, strangeness, spread, max(patches), *crps, direct_spread


def four_gaps(claims):
    """Four gaps of 60×70 cells in the terrain, with 10 realisations for each seed."""
    truth, cells = terrain(), _four_gaps()
    holed, pictures = np.where(cells, np.nan, truth)[None], {"Truth": truth}
    for method in (None, "direct"):
        found = [simulated(job_for(holed, 10, seed, method, hard=holed))[0][0] for seed in SEEDS]
        name = method or "defaults"
        crps = [scores.crps(ensemble, truth, cells) for ensemble in found]
        if method:
            beside(claims, f"{name}: CRPS in m", crps, 1)
        else:
            within(claims, f"{name}: CRPS in m", crps, 0, 36, 1)
        beside(claims, f"{name}: spread", [scores.spread(e, truth, cells) for e in found])
        ratios = np.transpose([scores.texture_ratios(e, truth, cells) for e in found])
        for measure, by_seed in zip(("slope", "curvature", "pits"), ratios, strict=True):
            beside(claims, f"{name}: {measure}", by_seed)
        pictures[name.capitalize()] = found[0][0]
    _hillshades("four_gaps", pictures)


def _four_gaps():
    cells = np.zeros(terrain().shape, bool)
    for gap in FOUR_GAPS:
        cells[gap] = True
    return cells


def no_data(claims):
    """4 realisations of the image's own size for each seed."""
    for label, load in IMAGES.items():
        images, lags = load(), np.arange(1, 17)
        found, patches = zip(*(simulated(job_for(images, 4, seed)) for seed in SEEDS), strict=True)
        ratios = np.array(
            [
                [
                    semivariance(own, lag) / semivariance(image, lag)
                    for lag in lags
                    for own, image in zip(bands, images, strict=True)
                ]
                for bands in found
            ]
        )
        worst = np.abs(ratios.mean(axis=0) - 1).argmax()
        name = (
            f"{label}: variogram over the image's, at its worst lag, {lags[worst // len(images)]}"
        )
        within(claims, name, ratios[:, worst], 0.9, 1.1)
        within(claims, f"{label}: largest patch", patches, 0, LARGEST_PATCH, 3)


def downscaled(claims):
    """The terrain's northern half from its block means, with the southern half as the image."""
    truth, image = terrain()[:168, :384], terrain()[None, 172:]
    everywhere, pictures = np.ones(truth.shape, bool), {"Truth": truth}
    for factor in (4, 6, 8):
        blocks = tiles(truth, factor, 0.5)
        jobs = [job_for(image, 2, seed, shape=truth.shape, blocks=blocks) for seed in SEEDS]
        found, patches = zip(*map(simulated, jobs), strict=True)
        slope, curvature, pits = np.transpose(
            [scores.texture_ratios(e[0], truth, everywhere) for e in found]
        )
        within(claims, f"{factor} times: slope", slope, 0.85, 1.15)
        within(claims, f"{factor} times: curvature", curvature, 0.85, 1.15)
        within(claims, f"{factor} times: pits", pits, 0, 2)
        within(claims, f"{factor} times: largest patch", patches, 0, LARGEST_PATCH, 3)
        beside(
            claims,
            f"{factor} times: spread",
            [scores.spread(e[0], truth, everywhere) for e in found],
        )
        is_met = block_errors(jobs[0], np.concatenate(found, axis=1)[0])[1]
        claims.check(f"{factor} times: blocks met to ±0.5 m", f"{is_met.mean():.2%}", is_met.all())
        pictures[f"{factor} times"] = found[0][0, 0]
    _hillshades("downscaled", {name: picture[:, :192] for name, picture in pictures.items()})


def cost(claims):
    """The defaults over direct sampling, for a prepared job on one thread."""
    truth, wall = terrain(), IMAGES["stone wall"]()
    holed = np.where(_four_gaps(), np.nan, truth)[None]
    tiled = {"shape": (168, 192), "blocks": tiles(truth[:168, :192], 6, 0.5)}
    for label, images, more in (
        ("terrain gaps", holed, {"hard": holed}),
        ("terrain downscaled 6 times", truth[None, 172:], tiled),
        ("stone wall, 100×100 cells", wall, {"shape": (100, 100)}),
        ("Walker Lake, 200×200 cells", IMAGES["Walker Lake"](), {"shape": (200, 200)}),
        ("two bands, 200×200 cells", IMAGES["two bands"](), {"shape": (200, 200)}),
    ):
        plans = [Plan(job_for(images, 1, 0, method, **more)) for method in (None, "direct")]
        ours, direct = side_by_side(*(plan.realise for plan in plans), rounds=7)
        claims.check(
            label, f"{ours / direct:.2f} times", ours <= 3 * direct, f"{ours:.2f} s; at most 3"
        )


def _hillshades(name, pictures):
    figure, (row,) = panels(1, len(pictures), 5.5, 5)
    for axes, (title, heights) in zip(row, pictures.items(), strict=True):
        axes.imshow(LightSource().hillshade(heights, dx=80, dy=80), cmap="gray")
        axes.set(title=title, xticks=[], yticks=[])
    Setting(ROOT / "build" / "bench").save(figure, name)
