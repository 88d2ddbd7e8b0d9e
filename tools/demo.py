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


def main() -> int:
    BUILD.mkdir(exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix="demo-", dir=BUILD))
    job = write_example("gap_filling", folder / "example")
    if not has_qgis():
        print("QGIS is not installed from apt here, so the example runs from the shell.")
        return shell_command(["run", str(job), "--out", str(folder / "results")])
    headless = not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
    screenshot = folder / "screenshot.png"
    environment = qgis_environment() | {"TERRALOOM_DEMO_JOB": str(job)}
    if headless:
        environment["TERRALOOM_DEMO_SCREENSHOT"] = str(screenshot)
    print(f"Running the example in QGIS{' under Xvfb' * headless}, in {folder}", flush=True)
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


if __name__ == "__main__":
    sys.exit(main())
