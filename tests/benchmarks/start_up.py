"""What the plugin costs a user who does not open it."""

import statistics
import sys
import tempfile
from pathlib import Path

from support.images import ROOT

STARTS, MOST_SECONDS = 4, 0.2


def added_to_qgis(claims):
    """The time that the plugin adds to the start of the real QGIS."""
    sys.path.append(str(ROOT / "tools"))
    from real_qgis import SETTINGS
    from support.scenarios import Profile

    with tempfile.TemporaryDirectory() as folder:
        profile, seconds = Profile(Path(folder), cold=True), []
        for _ in range(STARTS):
            settings = Path(folder, "profiles", "default", "QGIS", "QGIS3.ini")
            settings.write_text(SETTINGS.replace("terraloom=true", "terraloom=false"))
            seconds.append(profile.play("start_up")["seconds"])
    first, later = seconds[0], statistics.median(seconds[1:])
    for label, value in (("the first start, with no bytecode", first), ("later starts", later)):
        claims.check(label, f"{value:.3f} s", value < MOST_SECONDS, f"under {MOST_SECONDS} s")
