"""Excel and OpenDocument workbooks, read by GDAL: through pyogrio, or else as QGIS has it."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...errors import InputError
from .vectors import plainly_named, quiet_pyogrio

# Every row is read as text, so that the header is found as in any other table.
SETTINGS = {
    f"OGR_{driver}_{key}": value
    for driver in ("XLSX", "XLS", "ODS")
    for key, value in (("HEADERS", "DISABLE"), ("FIELD_TYPES", "STRING"))
}

Sheets = dict[str, list[str]]


def read_sheets(path: Path, label: str) -> Sheets:
    """Return each sheet that is not empty, as lines of cells with tabs between them."""
    causes = []
    for reader in (_by_pyogrio, _by_osgeo):
        try:
            with plainly_named(path) as file:
                return {name: lines for name, lines in reader(file).items() if any(lines)}
        except MemoryError:
            raise
        except ImportError:
            continue
        except Exception as error:  # GDAL's own errors share no public base class
            causes.append(str(error).partition(";")[0])
    if not causes:
        raise InputError.about(
            label, "reading it takes the package pyogrio. Install that, or save the sheet as CSV."
        )
    raise InputError.about(
        label,
        f"it cannot be read as a workbook ({causes[0]}). Save it again as .xlsx, .ods or CSV, "
        "with no password.",
    )


def _by_pyogrio(file: str) -> Sheets:
    pyogrio, sheets = quiet_pyogrio(), {}
    before = {key: pyogrio.get_gdal_config_option(key) for key in SETTINGS}
    pyogrio.set_gdal_config_options(SETTINGS)
    try:
        for name, _ in pyogrio.list_layers(file).tolist():
            if len(pyogrio.read_info(file, layer=name)["fields"]):
                _, ids, _, fields = pyogrio.raw.read(file, layer=name, return_fids=True)
                sheets[name] = _lines(zip(ids.tolist(), zip(*fields, strict=True), strict=True))
    finally:
        pyogrio.set_gdal_config_options(before)
    return sheets


def _by_osgeo(file: str) -> Sheets:
    from osgeo import gdal

    before = {key: gdal.GetThreadLocalConfigOption(key, None) for key in SETTINGS}
    try:
        for key, value in SETTINGS.items():
            gdal.SetThreadLocalConfigOption(key, value)
        book = None
        with suppress(RuntimeError):
            book = gdal.OpenEx(file, gdal.OF_VECTOR, allowed_drivers=["XLSX", "XLS", "ODS"])
        if book is None:
            raise ValueError("GDAL does not recognise it")
        layers = map(book.GetLayer, range(book.GetLayerCount()))
        return {
            layer.GetName(): _lines((row.GetFID(), row.items().values()) for row in layer)
            for layer in layers
        }
    finally:
        for key, earlier in before.items():
            gdal.SetThreadLocalConfigOption(key, earlier)


def _lines(rows: Iterable[tuple[int, Iterable[Any]]]) -> list[str]:
    """Return a line for each row, at the number that the sheet shows."""
    lines: list[str] = []
    for number, cells in rows:
        words = ["" if cell is None else " ".join(str(cell).split()) for cell in cells]
        quoted = ('"{}"'.format(word.replace('"', '""')) if '"' in word else word for word in words)
        lines += [""] * (number - 1 - len(lines))
        lines.append("\t".join(quoted) if any(words) else "")
    return lines
