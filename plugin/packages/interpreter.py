"""Starting a Python, and finding QGIS's own and a pip for it. This needs no Qt."""

import os
import subprocess  # nosec B404
import sys
import sysconfig
import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from ...engine.errors import Cancelled

POLL_SECONDS = 0.1
IDENTITY = "import sys; print(sys.implementation.cache_tag, sys.maxsize)"


class Outcome(NamedTuple):
    succeeded: bool
    output: str


Watcher = Callable[[str], bool]  # is given the output so far, and returns whether to stop


class Python(NamedTuple):
    """A program, the folders where it first looks for packages, and its environment."""

    program: Path
    path: Sequence[str | Path]
    variables: Mapping[str, str]

    def call(self, arguments: Sequence[str | Path], watch: Watcher) -> Outcome:
        with tempfile.TemporaryDirectory(
            prefix="terraloom-", ignore_cleanup_errors=True
        ) as scratch:
            log = Path(scratch, "output.txt")
            with log.open("wb") as file:
                process = self._in(scratch).start(arguments, subprocess.DEVNULL, file, scratch)
            try:
                while not has_ended(process, POLL_SECONDS):
                    if watch(log.read_text("utf-8", "replace")):
                        raise Cancelled
            finally:
                process.kill()
                process.wait()
            return Outcome(process.returncode == 0, log.read_text("utf-8", "replace"))

    def start(
        self,
        arguments: Sequence[str | Path],
        reading: Any = subprocess.PIPE,
        writing: Any = subprocess.PIPE,
        folder: str | None = None,
    ) -> "subprocess.Popen[bytes]":
        """Start this Python with no window. Its errors go where its output does."""
        path = os.pathsep.join(str(entry) for entry in self.path if entry)
        own = {"PYTHONPATH": path, "PYTHONUNBUFFERED": "1", "PYTHONIOENCODING": "utf-8"}
        # No shell reads this, and the program is QGIS's own Python or one that the user named.
        return subprocess.Popen(  # nosec B603
            [str(self.program), *map(str, arguments)],
            stdin=reading,
            stdout=writing,
            stderr=subprocess.STDOUT,
            cwd=folder,
            env={**self.variables, **own},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )

    def _in(self, scratch: str) -> "Python":
        """Return this Python with its temporary files in a folder, so a killed pip leaves none."""
        temporary = dict.fromkeys(("TMPDIR", "TEMP", "TMP"), scratch)
        return self._replace(variables={**self.variables, **temporary})


def candidates(platform: str, executable: Path, prefix: Path) -> list[Path]:
    """Return where Python may be. On Windows and macOS the executable is QGIS itself."""
    own = [executable] if executable.name.lower().startswith("python") else []
    if platform == "darwin" and executable.parent.name == "MacOS":
        own.insert(0, executable.with_name("python"))  # the app's wrapper, which sets PYTHONHOME
    if platform == "win32":
        folders, names = [prefix, executable.parent], ["python.exe", "python3.exe"]
    else:
        folders = [prefix / "bin", executable.parent / "bin", executable.parent]
        names = [f"python3.{sys.version_info.minor}", "python3", "python"]
    return own + [folder / name for folder in folders for name in names]


def installed_pythons(platform: str = sys.platform) -> list[Path]:
    """Return the candidates that exist, the likeliest first."""
    places = candidates(platform, Path(sys.executable or ""), Path(sys.prefix))
    return [path for path in dict.fromkeys(places) if path.is_file()]


def find_python(watch: Watcher) -> Python | None:
    """Return a program that starts, and is the same Python as QGIS's."""
    identity = f"{sys.implementation.cache_tag} {sys.maxsize}"
    for program in installed_pythons():
        python = Python(program, list(sys.path), os.environ)
        with suppress(OSError):
            if identity in python.call(["-c", IDENTITY], watch).output:
                return python
    return None


def shipped_pips() -> list[str]:
    """Return each pip that this Python keeps in a wheel, for its virtual environments."""
    folders = [Path(sysconfig.get_path("stdlib"), "ensurepip", "_bundled")]
    if shared := sysconfig.get_config_var("WHEEL_PKG_DIR"):
        folders.append(Path(shared))
    return [str(wheel / "pip") for folder in folders for wheel in folder.glob("pip-*.whl")]


def find_pip(python: Python, shipped: Sequence[str], watch: Watcher) -> list[str] | None:
    """Return the arguments that start pip: the installed one, or else one of those shipped."""
    for arguments in (["-m", "pip"], *([pip] for pip in shipped)):
        if python.call([*arguments, "--version"], watch).succeeded:
            return arguments
    return None


def has_ended(process: "subprocess.Popen[bytes]", seconds: float) -> bool:
    """Wait a while for a process."""
    try:
        process.wait(seconds)
    except subprocess.TimeoutExpired:
        return False
    return True


def last_line(output: str) -> str:
    """Return the end of a program's output, which as a rule says why it failed."""
    return output.strip().rpartition("\n")[2].strip()[:200]
