"""Any bytes, given to each parser of our own: they are read, or refused with a message."""

from contextlib import suppress

import numpy as np

from terraloom.engine.errors import InputError
from terraloom.engine.files.formats.matrices import read_matrix
from terraloom.engine.files.formats.wkb import from_wkb
from terraloom.engine.files.job_file import load_job
from terraloom.engine.files.reading.block_reader import BlockReader
from terraloom.engine.files.reading.data_reader import DataReader
from terraloom.engine.files.reading.indirect_reader import IndirectReader
from terraloom.engine.files.reading.soft_reader import SoftReader
from terraloom.engine.files.reading.sources import Source
from terraloom.engine.job.grid import Grid

GRID, VOLUME = Grid((3, 2)), Grid((3, 2, 2))
IMAGE = "3 2 1\n1\nv\n0 1 1\n0 1 0\n"
POINT = '{"type":"Point","coordinates":[1,1,1]}'
AREA = '{"type":"MultiPolygon","coordinates":[[[[0,0],[3,0],[3,2],[0,0]]]]}'
LINE = '{"type":"LineString","coordinates":[[0,0,0],[3,2,1]]}'
FIELDS = '{"v":1,"lower":0,"allowed":"0,1","target":1,"tolerance":1,"value":1,"sd":1}'


def collection(*shapes):
    features = (f'{{"type":"Feature","properties":{FIELDS},"geometry":{s}}}' for s in shapes)
    return f'{{"type":"FeatureCollection","features":[{",".join(features)}]}}'


def _hard(path):
    for grid in (GRID, VOLUME):
        DataReader("v", grid, [], "continuous").values("hard", [Source(path.name, path)])


def _others(path):
    source, reader = Source(path.name, path), DataReader("v", GRID, [])
    with suppress(InputError):
        BlockReader(reader).read(source)
    with suppress(InputError):
        reader.inequalities(source)
    with suppress(InputError):
        IndirectReader(reader).read({"data": [source]})
    SoftReader(reader, np.array([0.0, 1])).read([source])


def _job(path):
    (path.parent / "ti.txt").write_text(IMAGE)
    load_job(path)


def _binary(path):
    with suppress(ValueError):
        from_wkb(path.read_bytes())


# Each parser, with sound files for a fuzzer to start from.
PARSERS = {
    "hard": (
        _hard,
        IMAGE,
        "3 1 2 1 1 1 0 0 0\n2\nv\nw\n1 2 3 4 5 6\n1 2 3 4 5 -999\n",
        "ncols 2\nnrows 1\nxllcenter 1\nyllcorner 0\ncellsize 0.5\nnodata_value -1\n1.5 -1\n",
        "# NX 2\n# NY 1\n# NZ 2\n# SX 2.5\n# OZ 0\n# SORTING +Z-Y+X\nv\n1\n2\n3\n4\n",
        "Wells\n4\nX\nY\nZ\nv\n1 1 1 1e+002\n",
        'Title\nname;x;y;top;bottom;v\n"A";1,5;1;2;0;3\nB;1;1;1;1;2\nTotal;;;;;5\n',
        collection(POINT, LINE),
    ),
    "others": (
        _others,
        "1\n2 0.5 0.1 0 1\n0 0 0\n1 1 0\n",
        "x,y,p0,p1\n1,1,30%,70%\n2,1,0.5,0.5\n",
        'x,y,lower,allowed,target,tolerance\n1,1,0,"0,1",1,1\n',
        "sx sy rx ry value sd\n0 0 3 2 1.5 0.1\n",
        collection(AREA, LINE),
    ),
    "job": (
        _job,
        'seed=1\n[grid]\nsize=[3,2]\ncell=1\n[[variable]]\nname="v"\ntraining_image="ti.txt"\n'
        'kind="categorical"\nlower=0\nhard={path="ti.txt",band=1,nodata=[0]}\n'
        "category_values={0=1,1=2}\nsearch_radius=[2,2]\n[transform]\nrotation=[3]\nscale=2\n",
    ),
    "matrix": (lambda path: read_matrix(path, path.name), "# G\n1,5;0\n0;2\n"),
    "binary": (_binary, "\1\4\0\0\0\1\0\0\0\1\1\0\0\0" + "\0" * 16),
}


def parse(name, content, folder):
    """Give a parser some bytes, and return its refusal if it makes one."""
    (path := folder / "data.txt").write_bytes(content)
    try:
        PARSERS[name][0](path)
    except InputError as error:
        return str(error)
    return None
