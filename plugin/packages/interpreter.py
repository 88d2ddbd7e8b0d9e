"""Finding the program that runs QGIS's Python, and a pip for it."""

import os
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from ...engine.errors import Cancelled

POLL_SECONDS = 0.1
IDENTITY = "import sys; print(sys.implementation.cache_tag, sys.maxsize)"


class Outcome(NamedTuple):
    succeeded: bool
    output: str


Watcher = Callable[[str], bool]  # is given the output so far, and returns whether to stop


def call(command: Sequence[str | Path], watch: Watcher, path: Sequence[str | Path] = ()) -> Outcome:
    """Run a Python that looks for packages along a path, by default QGIS's."""
    with tempfile.TemporaryDirectory(prefix="terraloom-", ignore_cleanup_errors=True) as scratch:
        log = Path(scratch, "output.txt")
        with log.open("wb") as file:
            process = subprocess.Popen(
                list(map(str, command)),
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=subprocess.STDOUT,
                cwd=scratch,
                env=_environment(scratch, path or sys.path),
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        try:
            while not _has_ended(process):
                if watch(log.read_text("utf-8", "replace")):
                    raise Cancelled
        finally:
            process.kill()
            process.wait()
        return Outcome(process.returncode == 0, log.read_text("utf-8", "replace"))


def candidates(platform: str, executable: Path, prefix: Path) -> list[Path]:
    """Return where Python may be. On Windows and macOS the executable is QGIS itself."""
    own = [executable] if executable.name.lower().startswith("python") else []
    if platform == "win32":
        folders, names = [prefix, executable.parent], ["python.exe", "python3.exe"]
    else:
        folders = [prefix / "bin", executable.parent / "bin", executable.parent]
        names = [f"python3.{sys.version_info.minor}", "python3", "python"]
    return own + [folder / name for folder in folders for name in names]


def installed_pythons() -> list[Path]:
    """Return the candidates that exist, the likeliest first."""
    places = candidates(sys.platform, Path(sys.executable or ""), Path(sys.prefix))
    return [path for path in dict.fromkeys(places) if path.is_file()]


def find_python(watch: Watcher) -> Path | None:
    """Return a program that starts, and is the same Python as QGIS's."""
    identity = f"{sys.implementation.cache_tag} {sys.maxsize}"
    for path in installed_pythons():
        try:
            if identity in call([path, "-c", IDENTITY], watch).output:
                return path
        except OSError:
            continue
    return None


def find_pip(python: Path, watch: Watcher) -> list[str] | None:
    """Return the command for pip: the installed one, or the wheel that Python ships for venvs."""
    folders = [Path(sysconfig.get_path("stdlib"), "ensurepip", "_bundled")]
    if shared := sysconfig.get_config_var("WHEEL_PKG_DIR"):
        folders.append(Path(shared))
    wheels = [[str(wheel / "pip")] for folder in folders for wheel in folder.glob("pip-*.whl")]
    for arguments in (["-m", "pip"], *wheels):
        if call([python, *arguments, "--version"], watch).succeeded:
            return [str(python), *arguments]
    return None


def _has_ended(process: "subprocess.Popen[bytes]") -> bool:
    try:
        process.wait(POLL_SECONDS)
    except subprocess.TimeoutExpired:
        return False
    return True


def _environment(scratch: str, folders: Sequence[str | Path]) -> dict[str, str]:
    """Temporary files go to the scratch folder, so that a killed pip leaves none."""
    path = os.pathsep.join(str(entry) for entry in folders if entry)
    python = {"PYTHONPATH": path, "PYTHONUNBUFFERED": "1", "PYTHONIOENCODING": "utf-8"}
    return {**os.environ, **python, **dict.fromkeys(("TMPDIR", "TEMP", "TMP"), scratch)}
