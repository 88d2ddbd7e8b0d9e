"""E3 (section 4.3): four facies in 3D, in both categorical modes."""

import numpy as np

from terraloom.engine import Grid, Job, Sampling, Variable
from terraloom.engine.statistics.spatial import connectivity, proportions

from ..setting import panels
from .comparison import (
    BY_FACTOR_AND_MODE,
    compare_gaps,
    compare_proportions,
    curve_gaps,
    draw_bands,
    draw_facies,
    run_in_turns,
    show_times,
)

NAMES = ("floodplain", "levee", "channel", "splay")
FLOODPLAIN, LEVEE, CHANNEL, SPLAY = CODES = range(4)
GOLDEN_SECTION = 0.618  # spreads the channels evenly: so few at random would leave a trend


def volume(claims, setting):
    """E3, four facies in 3D; generated channels with levees stand in for the paper's TI."""
    image = channel_belt(setting.size((36, 80, 72), (32, 48, 48)))
    job = Job(
        Variable("facies", image, neighbours=32, threshold=0.05),
        Grid(setting.size((40, 72, 24), (36, 36, 20))),
        realisations=setting.size(8, 3),
        sampling=Sampling("direct", scan_fraction=0.3),
    )
    setups = setting.size(BY_FACTOR_AND_MODE, BY_FACTOR_AND_MODE[:3])
    runs = run_in_turns(claims, job, setups, "50 of 75 × 150 × 50")
    _compare_proportions(claims, setting, image, runs)
    _compare_connectivity(claims, setting, image, runs)
    show_times(claims, setting, runs, 131, (108, 65, 160, 88))
    setting.save(_sections(image, runs), "pyramids_e3_realisations")


def channel_belt(shape, seed=1):
    """Return channels that wind along y, with levees on both banks and a few splays beyond."""
    random = np.random.default_rng(seed)
    layers, rows, columns = np.ogrid[tuple(map(slice, shape))]
    image = np.full(shape, float(FLOODPLAIN))
    for number, top in enumerate(np.linspace(0, shape[0] + 3, shape[0] * shape[2] // 130)):
        phase = 2 * np.pi * (rows / random.uniform(45, 75) + random.random())
        centre = number * GOLDEN_SECTION % 1 * shape[2] + random.uniform(2, 5) * np.sin(phase)
        across, depth = columns - centre, np.where(layers <= top, top - layers, np.inf)
        for row in random.integers(shape[1], size=shape[1] // 40):
            beyond = across - random.choice([-9, 9])
            image[(beyond / 5) ** 2 + ((rows - row) / 6) ** 2 + (depth / 3) ** 2 < 1] = SPLAY
        image[(across / 8) ** 2 + (depth / 3) ** 2 < 1] = LEVEE
        image[(across / 4) ** 2 + (depth / 5.5) ** 2 < 1] = CHANNEL
    return image


def _compare_proportions(claims, setting, image, runs):
    """Figure 19."""
    reference = proportions(image, CODES)
    shares = [run.each(lambda found: proportions(found, CODES)) for run in runs]
    figure = compare_proportions(claims, runs, shares, reference, NAMES)
    gaps = [np.abs(found - reference).sum(axis=1) / 2 for found in shares]
    compare_gaps(
        claims,
        "gap to the TI's proportions",
        runs,
        gaps,
        "closer with indicators, fig. 19",
        lambda run: "indicators" in run.label,
    )
    setting.save(figure, "pyramids_e3_proportions")


def _compare_connectivity(claims, setting, image, runs):
    """Figure 20."""
    lags = np.arange(1, min(image.shape[1], runs[0].images.shape[2]) * 3 // 4 + 1)

    def along_y(found):
        return connectivity(found == CHANNEL, "y", len(lags))

    reference, curves = along_y(image), [run.each(along_y) for run in runs]
    gaps = curve_gaps(curves, reference)
    compare_gaps(claims, "gap to the TI's τy of channels", runs, gaps, "closer, fig. 20")
    figure, axes = panels(1, 2, 5, 3.6)
    for first, (panel, mode) in enumerate(zip(axes[0], ("indicators", "ordered"), strict=True), 1):
        chosen = [[entries[0], *entries[first::2]] for entries in (runs, curves)]
        draw_bands(panel, lags, reference, *chosen, title=mode, xlabel="lag", ylabel="τy")
    setting.save(figure, "pyramids_e3_connectivity")


def _sections(image, runs):
    """Figure 18, as a map and a cross-section through the middle."""
    figure, axes = panels(2, len(runs) + 1, 2.4, 3)
    shown = [("TI", image), *((run.label, run.images[0]) for run in runs)]
    for (top, bottom), (label, facies) in zip(axes.T, shown, strict=True):
        draw_facies(top, facies[len(facies) // 2], label)
        draw_facies(bottom, facies[:, facies.shape[1] // 2], "x–z section", origin="lower")
    return figure
