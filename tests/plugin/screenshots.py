"""Remake the manual's screenshots in the real QGIS: ``make screenshots``."""

import tempfile
from pathlib import Path

from PIL import Image

from support.images import ROOT
from support.scenarios import newcomer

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
    with tempfile.TemporaryDirectory() as name:
        newcomer(folder := Path(name), WITH_FRONT_PAGE="1").play("tutorial")
        for path in folder.glob("tutorial_*.png"):
            save_small(path, DOCS / "images" / path.name)
        save_small(folder / "screenshot.png", DOCS / "screenshot.png")


if __name__ == "__main__":
    main()
