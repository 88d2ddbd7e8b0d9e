"""How soon the live preview answers an edit, in the real QGIS."""

import sys
import tempfile
from pathlib import Path

import numpy as np

from support.images import ROOT
from terraloom.resources.examples import write_example

MOST_SECONDS = 1.0


def edit_to_picture(claims):
    """From an edit until the map shows the new preview, on 200×200 cells (medians of five)."""
    sys.path.append(str(ROOT / "tools"))
    from support.scenarios import Profile

    with tempfile.TemporaryDirectory() as folder:
        write_example("channels", Path(folder) / "channels")
        write_example("gap_filling", Path(folder))
        seen = Profile(Path(folder)).play("preview_speed")
    for edit, seconds in seen["seconds"].items():
        first, finished = np.median(seconds, axis=0)
        figures = f"first picture {first:.2f} s, finished {finished:.2f} s"
        claims.check(edit, figures, first < MOST_SECONDS, f"the first within {MOST_SECONDS:g} s")
