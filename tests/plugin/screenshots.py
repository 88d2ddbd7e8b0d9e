"""Remake the manual's screenshots in the real QGIS.

PYTHONPATH=tests:tools .venv/bin/python tests/plugin/screenshots.py
"""

import tempfile
from pathlib import Path

from PIL import Image

from support.images import ROOT
from support.scenarios import Profile

DOCS = ROOT / "docs"


def save_small(source, target):
    target.parent.mkdir(exist_ok=True)
    with Image.open(source) as picture:
        few = picture.convert("RGB").quantize(
            256, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE
        )
    few.save(target, optimize=True)
    print(f"{target.relative_to(ROOT)}: {target.stat().st_size // 1000} kB")


def main():
    (build := ROOT / "build").mkdir(exist_ok=True)  # the dock warns of a temporary folder
    for bare in (True, False):
        with tempfile.TemporaryDirectory(dir=build) as name:
            Profile(folder := Path(name), bare=bare).play("tutorial")
            for path in folder.glob("tutorial_*.png"):
                save_small(path, DOCS / "images" / path.name)
            if not bare:
                save_small(folder / "screenshot.png", DOCS / "screenshot.png")


if __name__ == "__main__":
    main()
