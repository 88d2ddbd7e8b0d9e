"""Maps of a probability, side by side."""

import numpy as np

from ..setting import panels


def probability_maps(rows, soft=None):
    """Return a figure from rows of maps by title. ``soft`` has each column's sparse data."""
    figure, grid = panels(len(rows), len(rows[0]), 2.9, 2.6)
    for line, row in zip(grid, rows, strict=True):
        for column, (axes, (title, values)) in enumerate(zip(line, row.items(), strict=True)):
            image = axes.imshow(values, cmap="viridis", vmin=0, vmax=1)
            axes.set(xticks=[], yticks=[])
            axes.set_title(title, fontsize="small")
            if soft and np.isnan(soft[column]).any():
                axes.plot(*np.nonzero(~np.isnan(soft[column]))[::-1], "w+", markersize=5)
    figure.colorbar(image, ax=grid, shrink=0.5, label="Probability of a channel")
    return figure
