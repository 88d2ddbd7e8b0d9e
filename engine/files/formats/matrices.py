"""A user's own matrix: NumPy's and SciPy's files, Matrix Market, or delimited text."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import scipy
from scipy import sparse

from ...arrays import Floats
from ...errors import InputError, counted, in_row
from .sizes import out_of_memory
from .text import parse_number, read_bytes, read_text

FORMATS = "numpy.save, scipy.sparse.save_npz or scipy.io.mmwrite, or as delimited text"
COMMENT = re.compile(r"\s*(%|#(?!N/A|[A-Z/0]+[!?]))")  # a spreadsheet's #DIV/0! starts none


def read_matrix(path: Path, label: str) -> Any:
    """Return a dense or sparse matrix. The file's first bytes tell its format."""
    head = read_bytes(path, label, 20)
    try:
        if head.startswith((b"\x93NUMPY", b"PK\x03\x04")):
            return _from_numpy(path)
        if head.lower().startswith(b"%%matrixmarket"):
            with path.open("rb") as file:
                return scipy.io.mmread(file)
    except MemoryError:
        raise out_of_memory(label) from None
    except Exception as error:  # the libraries' own errors share no base class
        raise InputError.about(
            label, f"it cannot be read as a matrix ({error}). Save it again with {FORMATS}."
        ) from None
    return _from_text(read_text(path, label), label)


def _from_numpy(path: Path) -> Any:
    with path.open("rb") as file:
        found = np.load(file, allow_pickle=False)
        if isinstance(found, np.ndarray):
            return found
        if len(found.files) == 1:
            return found[found.files[0]]
    matrix = sparse.load_npz(path)
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)  # SciPy would follow a stray index out of the array
    return matrix


def _from_text(text: str, label: str) -> Floats:
    if "\0" in text:
        raise InputError.about(label, f"its format is not known. Save it with {FORMATS}.")
    rows: list[Floats] = []
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip(" \t,;") and not COMMENT.match(line):
            rows.append(_row(_cells(line.strip()), in_row(label, f"line {number}")))
            if len(rows[-1]) != len(rows[0]):
                raise InputError.about(
                    in_row(label, f"line {number}"),
                    f"it has {counted(len(rows[-1]), 'number')}, and the "
                    f"first row has {len(rows[0]):,}. Give each row a number for every cell.",
                )
    if not rows:
        raise InputError.about(label, "the file is empty. Check that it was saved whole.")
    return np.array(rows)


def _cells(line: str) -> list[str]:
    """Split a line. Its commas are decimal if something else stands between its numbers."""
    line = line.replace('"', "").rstrip(",; \t")
    if mark := next((mark for mark in ";\t|" if mark in line), None):
        return line.split(mark)
    return line.split() if re.search(r"[^,\s]\s+[^,\s]", line) else line.split(",")


def _row(cells: list[str], source: str) -> Floats:
    try:
        return np.array(cells, np.float64)
    except ValueError:
        numbers = [parse_number(cell) for cell in cells]
    if None in numbers:
        raise InputError.about(
            source,
            f"{cells[numbers.index(None)].strip()[:40]!r} is not a number. Give numbers "
            "alone, and start any header with #.",
        )
    return np.array(numbers, np.float64)
