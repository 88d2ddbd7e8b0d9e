"""Run the gap-filling example through the plugin, or from the shell where there is no QGIS."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from real_qgis import has_qgis, make_profile, qgis_command, qgis_environment
from terraloom.__main__ import main as shell_command
from terraloom.resources.examples import write_example

BUILD = Path(__file__).resolve().parents[1] / "build"
HEADLESS_SECONDS = 900
CONDA_QGIS, IN_CONDA = "3.44", "--in-conda"


def main() -> int:
    if not has_qgis() and IN_CONDA not in sys.argv and ran_in_conda():
        return 0
    BUILD.mkdir(exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix="demo-", dir=BUILD))
    job = write_example("gap_filling", folder / "example")
    if not has_qgis():
        print("No QGIS could be run here, so the example runs from the shell.")
        return shell_command(["run", str(job), "--out", str(folder / "results")])
    has_display = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    headless = sys.platform == "linux" and not has_display
    screenshot = folder / "screenshot.png"
    environment = qgis_environment() | {"TERRALOOM_DEMO_JOB": str(job)}
    if headless:
        environment["TERRALOOM_DEMO_SCREENSHOT"] = str(screenshot)
    print(f"Running the example in QGIS{' with no screen' * headless}, in {folder}", flush=True)
    make_profile(folder)
    command = qgis_command(folder, Path(__file__).with_name("demo_in_qgis.py"), headless)
    with (folder / "qgis.log").open("w") as log:
        limit = HEADLESS_SECONDS if headless else None
        subprocess.run(command, env=environment, stdout=log, stderr=log, timeout=limit)
    if not any(folder.glob("example/results/*/report.json")):
        print(f"The example did not finish. See {log.name}", file=sys.stderr)
        return 1
    print(f"The results are in {job.with_name('results')}")
    if headless:
        print(f"The screenshot is {screenshot}")
    return 0


def ran_in_conda() -> bool:
    """Start this script again beside conda-forge's QGIS, and return whether that worked."""
    script = Path(__file__).with_name("conda_qgis.sh")
    return subprocess.run(["bash", str(script), CONDA_QGIS, __file__, IN_CONDA]).returncode == 0


if __name__ == "__main__":
    sys.exit(main())
