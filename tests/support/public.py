"""The public files in ../shared/data, read with NumPy alone."""

import numpy as np

from .images import shared_file

# Each grid's shape (nz, ny, nx) and the names of its variables.
GRIDS = {
    "ti_strebelle.sgems": ((1, 250, 250), ["facies"]),
    "ti_stonewall.sgems": ((1, 200, 200), ["code"]),
    "bangladesh.sgems": ((1, 243, 768), ["code"]),
    "dunes_3facies.SGEMS": ((1, 114, 114), ["code"]),
    "concrete.gslib": ((1, 292, 292), ["value"]),
    "child_rgb.sgems": ((1, 70, 70), ["R", "G", "B"]),
    "TI1_3D.SGEMS": ((30, 60, 50), ["facies"]),
    "TI_horizons_categorical.SGEMS": ((40, 40, 40), ["v"]),
    "A_WLreferenceCAT.sgems": ((1, 300, 260), ["var"]),
    "C_WLTICAT.sgems": ((1, 400, 400), ["var"]),
    "mpslib_realisation.gslib": ((1, 100, 100), ["v"]),
    "ti.txt": ((1, 250, 300), ["code"]),
    "ti_inc.txt": ((1, 250, 300), ["code"]),
    "ti_2var.txt": ((1, 250, 300), ["code", "val"]),
    "herten.txt": ((140, 1, 320), ["facies"]),
}
# Each point file's lines of header, and its last column.
POINTS = {
    "B_WLCATsamples.sgems": (6, "var"),
    "hd.txt": (1, "code"),
    "kasted_hard_well.dat": (6, "Prob(valley)"),
    "kasted_soft_well.dat": (7, "P CLAY"),
}


def grid_values(name):
    """Return a grid as (variable, layer, row, column), first row north."""
    shape, names = GRIDS[name]
    words = shared_file(name).read_text().split()[-len(names) * np.prod(shape) :]
    values = np.moveaxis(np.array(words, float).reshape(*shape, -1), -1, 0)[:, :, ::-1]
    return np.where(values == -9999999, np.nan, values)


def point_rows(name):
    return np.loadtxt(shared_file(name), skiprows=POINTS[name][0])
