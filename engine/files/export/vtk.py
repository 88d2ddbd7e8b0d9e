"""Writing VTK's legacy format, which ParaView and VisIt open."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from ...arrays import Floats
from ...job.grid import Grid


def write_vtk(path: Path, names: Sequence[str], volumes: Iterable[Floats], grid: Grid) -> None:
    """Write structured points with an array of cell data for each volume. Nodata is NaN."""
    geometry = {
        "DIMENSIONS": [count + 1 for count in grid.volume[::-1]],  # of the cells' corners
        "ORIGIN": (*grid.origin, 0)[:3],
        "SPACING": (*grid.cell, min(grid.cell))[:3],
        "CELL_DATA": [grid.cell_count],
    }
    with path.open("wb") as file:
        file.write(b"# vtk DataFile Version 3.0\nTerraloom\nBINARY\nDATASET STRUCTURED_POINTS\n")
        for key, numbers in geometry.items():
            file.write(f"{key} {' '.join(map(str, numbers))}\n".encode())
        file.write(f"FIELD results {len(names)}\n".encode())  # readers skip further SCALARS
        for name, values in zip(names, volumes, strict=True):
            word = re.sub(r"[\s%]", lambda found: _escaped(found[0]), name)
            file.write(f"{word} 1 {grid.cell_count} double\n".encode())
            file.write(values[:, ::-1].astype(">f8").tobytes() + b"\n")


def _escaped(character: str) -> str:
    return "".join(f"%{byte:02X}" for byte in character.encode())
