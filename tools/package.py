"""Write the installable plugin. Needs only the standard library."""

import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FILES = ("metadata.txt", "__init__.py", "LICENSE", "README.md")
FOLDERS = ("engine", "plugin", "ui", "resources", "docs")
SUFFIXES = (".py", ".toml", ".svg", ".md", ".png")


def write_zip(target: Path) -> None:
    paths = [ROOT / name for name in FILES]
    for folder in FOLDERS:
        paths += sorted(path for path in (ROOT / folder).rglob("*") if path.suffix in SUFFIXES)
    target.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in paths:
            archive.write(path, "terraloom" / path.relative_to(ROOT))


if __name__ == "__main__":
    write_zip(Path(sys.argv[1]))
    print(f"Wrote {sys.argv[1]}")
