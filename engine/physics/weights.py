"""The weights of averages and of a user's own matrix, held against the mask."""

from typing import Any

import numpy as np
from scipy import sparse

from ..errors import InputError, about, counted, listing
from ..job.grid import Grid
from ..job.indirect import Indirect
from .measured import others


def average_weights(data: Indirect, grid: Grid, warnings: list[str]) -> Any:
    """Return the CSR matrix that averages each datum's unmasked cells."""
    active = grid.active.ravel()
    given = np.array([len(cells) for cells in data.cells], np.int64)
    kept = [cells[active[cells]] for cells in data.cells]
    counts = np.array([len(cells) for cells in kept], np.int64)
    _check_touched(data, counts, "all its cells are masked", "Widen the mask")
    if (partly := np.flatnonzero(counts < given)).size:
        warnings.append(
            about(
                listing(map(data.name, partly), 6, "; "),
                f"the mask hides {counted(int((given - counts).sum()), 'cell')} of "
                f"{counted(len(partly), 'average')}, so the average is that of the other cells. "
                "Widen the mask if they are to count.",
            )
        )
    layout = (np.repeat(1 / counts, counts), np.concatenate(kept), np.r_[0, np.cumsum(counts)])
    return sparse.csr_matrix(layout, (len(kept), grid.cell_count))


def checked_matrix(data: Indirect, grid: Grid) -> Any:
    """Return the user's matrix, if each of its rows weighs some cells and no masked one."""
    matrix = data.matrix
    _check_touched(data, np.diff(matrix.indptr), "its row of the matrix is all zeros", "Correct it")
    if (masked := np.flatnonzero(~grid.active.ravel()[matrix.indices])).size:
        faulty = np.unique(np.searchsorted(matrix.indptr, masked, side="right") - 1)
        raise InputError.about(
            data.name(faulty[0]),
            f"its row of the matrix weighs masked cells, such as at "
            f"{grid.place(matrix.indices[masked[0]])}{others(faulty)}. Widen the mask, or take "
            "their effect out of the data and set their columns to zero.",
        )
    return matrix


def _check_touched(data: Indirect, counts: Any, fact: str, way_out: str) -> None:
    if (empty := np.flatnonzero(counts == 0)).size:
        raise InputError.about(
            data.name(empty[0]), f"{fact}{others(empty)}. {way_out}, or remove the datum."
        )
