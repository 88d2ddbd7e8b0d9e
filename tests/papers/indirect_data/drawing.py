"""Figures like the paper's figures 3 to 9."""

import numpy as np

from ..setting import panels


def ensembles(case, outcomes, exact=None):
    """Return a row of maps and misfit curves for each outcome, by its label.

    ``exact`` holds the analytic mean and standard deviation, which get a row of their own.
    """
    figure, grid = panels(len(outcomes) + bool(exact), 7, 1.9, 3.3)
    slowness = {"vmin": case.reference.min(), "vmax": case.reference.max(), "cmap": "viridis"}
    highest = max(np.quantile(found.fields.std(axis=0), 0.99) for found in outcomes.values())
    spread = {"vmin": 0, "vmax": highest, "cmap": "magma"}
    rows = {label: _maps(case, found) for label, found in outcomes.items()}
    if exact:
        rows["analytic"] = {"Reference": case.reference, "Mean": exact[0], "sd": exact[1]}
    for line, (label, maps) in zip(grid, rows.items(), strict=True):
        line[0].set_ylabel(label)
        for axes, (title, values) in zip(line, maps.items(), strict=False):
            axes.imshow(values, **(spread if title == "sd" else slowness))
            axes.set(xticks=[], yticks=[])
            axes.set_title(title, fontsize="small")
        if label in outcomes:
            _curves(line[-1], outcomes[label])
        else:
            for axes in line[len(maps) :]:
                axes.set_axis_off()
    for column, label in ((0, "Slowness, ns/m"), (2, "Standard deviation, ns/m")):
        image = grid[0, column].images[0]
        figure.colorbar(
            image, ax=grid[:, column], location="bottom", label=label, aspect=10, pad=0.01
        )
    return figure


def _maps(case, found):
    errors = np.mean((found.fields - case.reference) ** 2, axis=(1, 2))
    return {
        "Reference": case.reference,
        f"Mean of {len(found.fields)}": found.fields.mean(axis=0),
        "sd": found.fields.std(axis=0, ddof=1),
        f"Best fit, {found.wrmse.min():.2f}": found.fields[found.wrmse.argmin()],
        f"Worst fit, {found.wrmse.max():.2f}": found.fields[found.wrmse.argmax()],
        "Nearest the reference": found.fields[errors.argmin()],
    }


def _curves(axes, found):
    for curve, outlier in zip(found.curves, found.outliers, strict=True):
        if curve is not None:
            steps = np.linspace(0, found.fields[0].size, len(curve))
            axes.plot(steps, curve, color="tab:red" if outlier else "tab:blue", lw=0.5, alpha=0.5)
    axes.axhline(1, color="black", lw=0.5)
    axes.set(xlabel="Cells simulated", ylim=(0.5, 6))
    axes.set_title("WRMSE, first path", fontsize="small")
