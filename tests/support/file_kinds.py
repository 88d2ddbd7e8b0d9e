"""One small image and a few wells, in each kind of file that a job can name."""

import zipfile
from typing import NamedTuple

import numpy as np
import rasterio
from PIL import Image
from scipy.io import netcdf_file

from terraloom.engine import Grid
from terraloom.engine.files.export.vtk import write_vtk
from terraloom.engine.files.formats.rasters import write_raster

from .images import facies

IMAGE = facies((14, 16), (0, 1), length=1)  # of 0 and 1, first row north
VOLUME = np.stack([IMAGE, 1 - IMAGE, IMAGE[::-1]])  # lowest first
FRACTIONS = np.where(IMAGE, np.float32(0.2), np.float32(1e-5)).astype(np.float64)
WELLS = [(2.5, 3.5, 1), (10.5, 7.5, 0), (13.5, 1.5, 1)]


class Kind(NamedTuple):
    """A training image and any hard data, with the values that they stand for."""

    image: str
    values: np.ndarray
    hard: str = ""
    known: int = 0  # cells with a datum
    size: tuple[int, ...] = ()  # for an image that does not give it
    band: int = 0  # for one that holds several grids


KINDS = {
    "classic": Kind("classic.dat", IMAGE, size=(16, 14)),
    "extended": Kind("extended.gslib", IMAGE),
    "realisations": Kind("realisations.out", IMAGE, band=1),
    "matrix": Kind("matrix.csv", IMAGE),
    "series": Kind("series.txt", np.arange(40.0)[None] % 7),
    "array": Kind("array.npy", VOLUME),
    "vtk": Kind("volume.vtk", VOLUME),
    "picture": Kind("picture.png", np.where(IMAGE, 0x14DCF0, 0x141EC8)),
    "pages": Kind("pages.tif", VOLUME),
    "z_down": Kind("z_down.nc", VOLUME),
    "void": Kind("void.tif", np.where(np.eye(14, 16), np.nan, IMAGE)),
    "fractions": Kind("fractions.tif", FRACTIONS, "fractions.csv", 2),
    "sheet": Kind("flat.tif", IMAGE, "wells.ods", 3),
    "wkt": Kind("flat.tif", IMAGE, "wkt.csv", 3),
    "headerless": Kind("flat.tif", IMAGE, "bare.txt", 3),
    "intervals": Kind("volume.tif", VOLUME, "intervals.csv", 3),
}


def write_kinds(folder):
    """Write the files, and for each kind a job file of its name."""
    _write_text(folder)
    _write_rasters(folder)
    _write_sheet(folder / "wells.ods", [("POINT_X", "POINT_Y", "v"), *WELLS])
    for name, kind in KINDS.items():
        options = f", size = {list(kind.size)}" * bool(kind.size)
        options += f", band = {kind.band}" * bool(kind.band)
        lines = ["realisations = 1", "[[variable]]", 'name = "v"', 'kind = "categorical"']
        lines += [f'training_image = {{ path = "{kind.image}"{options} }}']
        lines += [f'hard = "{kind.hard}"'] * bool(kind.hard)
        (folder / f"{name}.toml").write_text("\n".join(lines))


def _write_text(folder):
    column = "".join(f"{value:g}\n" for value in IMAGE[::-1].ravel())
    other = "".join(f"{1 - value:g}\n" for value in IMAGE[::-1].ravel())
    texts = {
        "classic.dat": f"A grid\n1\nfacies\n{column}",
        "extended.gslib": f"A grid\n1 16 14 1 105 205 0.5 10 10 1\nfacies\n{column}",
        "realisations.out": f"SISIM\n1 16 14 1 105 205 0.5 10 10 1 2\nvalue\n{column}{other}",
        "matrix.csv": "".join(",".join(f"{v:g}" for v in row) + "\n" for row in IMAGE),
        "series.txt": "".join(f"{n % 7}\n" for n in range(40)),
        "fractions.csv": "x,y,v\n2.5,3.5,0.2\n10.5,7.5,0.00001\n",
        "wkt.csv": "WKT,v\n" + "".join(f"POINT ({x} {y}),{v}\n" for x, y, v in WELLS),
        "bare.txt": "".join(f"{x} {y} {v}\n" for x, y, v in WELLS),
        "intervals.csv": "x,y,top,bot,v\n2.5,3.5,3,2.7,0\n2.5,3.5,2.7,1,1\n9.5,3.5,1,0,0\n",
    }
    for name, text in texts.items():
        (folder / name).write_text(text)


def _write_rasters(folder):
    def write(name, values, driver="GTiff", **more):
        count, rows, columns = values.shape
        shape = {"count": count, "height": rows, "width": columns, "dtype": values.dtype}
        with rasterio.open(folder / name, "w", driver, **shape, **more) as file:
            file.write(values)

    placed = {"transform": rasterio.Affine(1, 0, 0, 0, -1, 14)}
    write("flat.tif", IMAGE[None], **placed)
    write("fractions.tif", FRACTIONS[None].astype(np.float32), **placed)
    write("void.tif", np.where(np.eye(14, 16), -32768, IMAGE)[None].astype(np.int16), **placed)
    colours = np.array([(20, 30, 200), (20, 220, 240)], np.uint8)  # alike in the first band
    write("picture.png", colours[IMAGE.astype(int)].transpose(2, 0, 1), "PNG")
    first, *others = map(Image.fromarray, VOLUME.astype(np.uint8))
    first.save(folder / "pages.tif", save_all=True, append_images=others)
    write_raster(folder / "volume.tif", VOLUME, Grid((16, 14, 3)))
    write_vtk(folder / "volume.vtk", ["v"], [VOLUME], Grid((16, 14, 3), (5, 6, -9), (2, 2, 3)))
    np.save(folder / "array.npy", VOLUME)
    with netcdf_file(folder / "z_down.nc", "w") as file:
        for axis, values in ("z", [-1, -3, -5]), ("y", np.arange(14) + 0.5), ("x", np.arange(16)):
            file.createDimension(axis, len(values))
            (coordinate := file.createVariable(axis, "d", (axis,)))[:] = values
            coordinate.axis = axis.upper()
        file.variables["z"].positive = "up"
        file.createVariable("rock", "d", ("z", "y", "x"))[:] = VOLUME[::-1, ::-1]


def _write_sheet(path, rows):
    def cell(value):
        kind = "string" if isinstance(value, str) else f'float" office:value="{value}'
        return f'<table:table-cell office:value-type="{kind}"><text:p>{value}</text:p>'

    cells = ("".join(f"{cell(value)}</table:table-cell>" for value in row) for row in rows)
    table = "".join(f"<table:table-row>{row}</table:table-row>" for row in cells)
    urn, kind = "urn:oasis:names:tc:opendocument:xmlns", "vnd.oasis.opendocument.spreadsheet"
    spaces = " ".join(f'xmlns:{name}="{urn}:{name}:1.0"' for name in ("office", "table", "text"))
    with zipfile.ZipFile(path, "w") as file:
        file.writestr("mimetype", f"application/{kind}")
        file.writestr("META-INF/manifest.xml", f'<manifest xmlns="{urn}:manifest:1.0"/>')
        file.writestr(
            "content.xml",
            f'<?xml version="1.0"?><office:document-content {spaces}><office:body>'
            f'<office:spreadsheet><table:table table:name="Wells">{table}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
