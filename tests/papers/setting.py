"""What every experiment is given: its size, and a place for its figures."""

from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

from support.claims import Claims


class Setting(NamedTuple):
    folder: Path
    full: bool = True  # otherwise the small version that the tests run

    def size(self, full, small):
        return full if self.full else small

    def save(self, figure, name):
        self.folder.mkdir(parents=True, exist_ok=True)
        figure.savefig(self.folder / f"{name}.png", dpi=self.size(110, 30))
        print(f"        figure: {self.folder / name}.png")


def panels(rows, columns, width=3.2, height=3.0):
    """Return a figure and its axes, as a 2D array."""
    figure = Figure((width * columns, height * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False)


def holds_when_small(section, folder):
    """Run an experiment's small version, and fail unless it makes claims and all of them hold."""
    claims = Claims()
    section(claims, Setting(folder, full=False))
    assert claims.checked
    assert claims.failed == []
