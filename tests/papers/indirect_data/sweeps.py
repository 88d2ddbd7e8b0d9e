"""Appendix B: the number of candidates and the distance kernel, on 50×50 cells."""

import numpy as np

from terraloom.engine import Sampling
from terraloom.engine.statistics.misfit import noise_limit

from ..setting import panels
from .case import SMALL_SIZE, outcome, survey

# The paper's SSIM and WRMSE, by the number of candidates and by the kernel's alpha.
CANDIDATES = (10, 25, 50, 100, 500)
TABLE_B1 = {
    "Gaussian": [(0.49, 1.02), (0.49, 1.01), (0.51, 1.00), (0.51, 1.00), (0.52, 1.00)],
    "connected": [(0.47, 1.04), (0.56, 1.02), (0.50, 1.02), (0.54, 1.02), (0.49, 1.01)],
    "channels": [(0.66, 4.14), (0.84, 1.81), (0.89, 1.05), (0.89, 1.05), (0.89, 1.04)],
}
TABLE_B2 = {0.0: (0.54, 1.02), 0.03: (0.53, 1.02), 0.3: (0.48, 1.03)}


def sweeps(claims, setting):
    """The method as published, with means over realisations (tables B.1 and B.2)."""
    count, size = setting.size((10, (50, 50)), (2, SMALL_SIZE))
    cases = {name: survey(name, "straight_rays", size) for name in TABLE_B1}
    figure, grid = panels(len(cases), setting.size(6, 3), 2.0, 2.1)

    def measured(name, label, published, **sampling):
        job = cases[name].varied(count, Sampling(**sampling), refinements=0)
        found = outcome(job, cases[name].reference)
        figures = f"SSIM {found.ssim}, WRMSE {found.wrmse.mean():.2f} (median {found.median:.2f})"
        claims.show(f"{name}, {label}", figures, "paper: {:.2f}, {:.2f}".format(*published))
        return found

    for line, (name, row) in zip(grid, TABLE_B1.items(), strict=True):
        table, counts = dict(zip(CANDIDATES, row, strict=True)), setting.size(CANDIDATES, (10, 100))
        found = {k: measured(name, f"k = {k}", table[k], candidates=k) for k in counts}
        many, limit = found[100].wrmse.mean(), noise_limit(len(cases[name].job.indirect.values))
        beside = f"the noise allows {limit:.2f}"
        claims.check(f"{name}, k = 100 fits", f"{many:.2f}", many <= limit, beside)
        if name == "channels":
            few = found[10].wrmse.mean()
            claims.check("channels, k = 10 fits worse", f"{few:.2f}", few > many)
        _draw(line, cases[name].reference, found)
    for alpha, published in TABLE_B2.items():
        measured("connected", f"alpha = {alpha}", published, distance_kernel=alpha)
    setting.save(figure, "indirect_sweeps")


def _draw(line, reference, found):
    maps = {"Reference": reference} | {f"k = {k}": one.fields[0] for k, one in found.items()}
    for axes, (title, values) in zip(line, maps.items(), strict=True):
        axes.imshow(values, vmin=np.min(reference), vmax=np.max(reference))
        axes.set(xticks=[], yticks=[])
        axes.set_title(title, fontsize="small")
