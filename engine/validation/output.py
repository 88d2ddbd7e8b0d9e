"""A validation's files: its report, and for each variable a map of surprises and a plot."""

from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files.atomic import replacing, write_text
from ..files.export.spreadsheet import write_csv
from ..files.formats.geojson import as_geojson
from ..files.output.folder import write_json
from .settings import REPORT, surprise_file


def check_free(folder: Path) -> None:
    """Refuse a folder that holds a validation. One that holds a run will do."""
    if (folder / REPORT).exists():
        raise InputError(
            f"{folder}: the output folder already holds {REPORT}, and results are never "
            "overwritten. Choose another folder, or empty this one."
        )


def write_validation(report: dict[str, Any], folder: Path) -> None:
    """Write the files. The report comes last, so a folder that has it is complete."""
    for name, found in report["variables"].items():
        rows, path = found["places"], folder / surprise_file(name)
        points = (({"type": "Point", "coordinates": [row["x"], row["y"]]}, row) for row in rows)
        write_text(path, as_geojson(points, report["crs"]))
        write_csv(path.with_suffix(".csv"), {key: [row[key] for row in rows] for key in rows[0]})
        _write_plot(name, found, folder / f"reliability_{name}.png")
    write_json(folder / REPORT, report)


def _write_plot(name: str, found: dict[str, Any], path: Path) -> None:
    try:
        from .figure import reliability_figure
    except ImportError:  # Matplotlib is optional in QGIS, and the report has the plot's numbers
        return
    with replacing(path) as partial:
        reliability_figure(name, found).savefig(partial, format="png", dpi=120)
