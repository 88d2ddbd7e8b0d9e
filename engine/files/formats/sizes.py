"""Refusing a file that is too large to hold, before it is read."""

from ...errors import InputError
from ...job.grid import MOST_CELLS
from ...memory import in_words, total_bytes, usable_bytes

CELL_BYTES = 32  # a raster as float64, and the copies made while it is checked
TEXT_BYTES = 10  # for each byte of a text file: its lines as strings, and their numbers
IMAGE_BYTES = 100  # less than any job takes for each cell of its training image
SMALLER = "Clip it to the area that you need, or use larger cells."


def check_cells(label: str, columns: int, rows: int, layers: int) -> None:
    """Refuse a raster whose header gives more cells than can be held."""
    cells, size = columns * rows * layers, f"{columns:,}×{rows:,}×{layers:,}"
    if cells > MOST_CELLS:
        raise InputError.about(
            label, f"it has {size} cells, and the limit is {MOST_CELLS:,}. {SMALLER}"
        )
    check_bytes(label, CELL_BYTES * cells, f"its {size} cells")


def check_image(label: str, cells: int) -> None:
    """Refuse a training image that no job could use here, before time goes into checking it."""
    if (needed := IMAGE_BYTES * cells) > (total := total_bytes()):
        raise InputError.about(
            label,
            f"with its {cells:,} cells the job needs at least {in_words(needed)} of "
            f"memory, and a run can have {in_words(total)} here. Clip the training image.",
        )


def check_bytes(label: str, needed: float, what: str) -> None:
    """Refuse a file whose reading takes more memory than a run may use."""
    if needed > (usable := usable_bytes()):
        raise InputError.about(
            label,
            f"reading {what} takes about {in_words(needed)} of memory, and a run may use "
            f"{in_words(usable)} here. {SMALLER}",
        )


def out_of_memory(label: str) -> InputError:
    """Return the error for a file that turned out too large while it was read."""
    return InputError.about(
        label,
        "it holds, or its header promises, more than fits in memory. Check that the "
        "file is whole, or use a smaller one.",
    )
