"""Section 6.1 and figures 6 to 10: downscaling 72 blocks."""

import numpy as np

from support.jobs import ensemble, tiles
from terraloom.engine.conditioning.block_statistics import ShapeSampler, local_deviation

from ..setting import panels
from .outcome import METHODS, check_centred, check_inside, draw_map, outcome_of
from .river import LIMITS, draw_column, log_permeability, river_job, spread

SIDE = 20
TOLERANCES = (0.1, 0.5, 1.0)


def downscaling(claims, setting):
    """Section 6.1's 72 blocks. The Bangladesh river, with generated values, stands in as TI."""
    image = log_permeability()[setting.size(np.s_[:], np.s_[:160, :260])]
    shape, count = setting.size((120, 240), (60, 80)), setting.size(10, 4)
    tolerances = setting.size(TOLERANCES, (0.5,))
    reference = ensemble(river_job("paper", image, shape, seed=7))[0]
    setting.save(_inputs(image, reference), "blocks_downscaling_inputs")
    claims.show("realisations", f"{count} of {shape}", "paper: 100")
    claims.show("blocks", reference.size // SIDE**2, "paper: 72")
    for method in METHODS:
        figure, axes = panels(4, len(tolerances), 4.6, 2.3)
        spreads = []
        for column, tolerance in zip(axes.T, tolerances, strict=True):
            blocks, label = tiles(reference, SIDE, tolerance), f"{method}, tolerance {tolerance}"
            outcome = outcome_of(river_job(method, image, shape, count=count, blocks=blocks))
            check_inside(claims, label, outcome)
            check_centred(claims, label, outcome, setting)
            claims.show(f"{label}: lag-1 variogram over the TI's", f"{outcome.roughness:.2f}")
            spreads.append(spread(outcome))
            draw_column(column, outcome, label)
        claims.show(
            f"{method}: spread between realisations, by tolerance",
            ", ".join(f"{value:.3f}" for value in spreads),
            "paper: lowest at 0.1, and alike at 0.5 and 1",
        )
        setting.save(figure, f"blocks_downscaling_{method}")


def _inputs(image, reference):
    figure, axes = panels(2, 2, 5.5, 3)
    coarse = reference.reshape(len(reference) // SIDE, SIDE, -1, SIDE).mean(axis=(1, 3))
    draw_map(axes[0, 0], image, "training image", LIMITS)
    draw_map(axes[1, 0], reference, "reference", LIMITS)
    draw_map(axes[1, 1], coarse, "targets", LIMITS)
    sample = ShapeSampler([image[None]]).sample(np.argwhere(np.ones((1, SIDE, SIDE))))
    means = np.linspace(sample.means.min(), sample.means.max(), 100)
    axes[0, 1].hexbin(sample.means[0], sample.deviations, gridsize=40, cmap="Blues")
    axes[0, 1].plot(means, local_deviation(sample, means), "black")
    axes[0, 1].set(xlabel="block mean in the TI", ylabel="deviation within the block")
    return figure
