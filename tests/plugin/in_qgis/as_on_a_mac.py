"""Having the plugin hear what macOS would answer about the official QGIS."""

import runpy
from pathlib import Path

MACOS = runpy.run_path(str(Path(__file__).parents[2] / "support" / "macos.py"))


def sign_qgis():
    """QGIS is a notarised app, which may load any library."""
    from terraloom.plugin.packages import hardening

    csops = MACOS["csops"](MACOS["NOTARISED"], {MACOS["ANY_LIBRARY"]: True})
    signature = hardening.signature_from(csops)
    hardening.own_signature = lambda: signature
