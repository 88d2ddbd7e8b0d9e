"""Values do not depend on the size of NumPy's default integer, which is 32 bits on Windows."""

import json
import subprocess
import sys

import numpy as np
import pytest

from support.images import ROOT
from support.narrow_integers import evaluate

START = f"""
import sys
sys.path.insert(0, {str(ROOT / "tests")!r})
if sys.argv[1] == "narrow":
    from support import narrow_integers
    narrow_integers.install()
import gc, hashlib, json, pathlib, numpy as np
from terraloom.engine import Block, Grid, Job, Pyramid, Variable, load_job, run, simulate
digest = lambda values: hashlib.sha256(np.asarray(values, float).tobytes()).hexdigest()
"""
LARGE_IMAGE = """
from support.images import smooth_field
from terraloom.engine.conditioning.block_reach import block_reach
from terraloom.engine.search.strides import spreading_stride

image = smooth_field((1100, 1000))
job = Job(Variable("v", image, blocks=[Block(np.arange(60), 0.5, 0.1)]), Grid((20, 16)), 1)
print(json.dumps([
    [spreading_stride(shape) for shape in [(1, 4000, 4000), (300, 500, 700), (1, 1, 2 * 10**8)]],
    block_reach(job.variables[0], job.grid, np.arange(60)),
    digest(next(simulate(job, 1))["v"]),
]))
"""
LONG_SHIFTS = """
from terraloom.engine.statistics.copying import largest_patch

image = np.random.default_rng(0).random((2, 3, 60_000))
sources = np.full((2, 60_000, 3), -1)
sources[:, 50_000:50_003] = np.arange(image.size).reshape(image.shape)[:, :, 500:503]
sources[0] = -1
sources[0, 38_424, 0] = 180_000 + 13_059  # the number of its shift is the patch's plus 2**32
print(largest_patch(np.where(sources < 0, np.nan, image.ravel()[sources]), image, sources))
"""
RELEASED = f"""
found = {{}}
for path in sorted(pathlib.Path({str(ROOT / "tests/fixtures/released")!r}).glob("*/*/job.toml")):
    out = pathlib.Path(sys.argv[1], *path.parts[-3:-1])
    found[str(path)] = [run(load_job(path), out, 1) | {{"timings": 0}}]
    found[str(path)] += [digest(list(file.read_bytes())) for file in sorted(out.rglob("*.tif"))]
kernels = [item for item in gc.get_objects() if type(item).__name__ == "CPUDispatcher"]
found["kernels"] = sorted(
    f"{{kernel.py_func.__qualname__}}{{signature}}" for kernel in kernels
    if not kernel.targetoptions.get("forceinline")
    and kernel.py_func.__globals__["__name__"].startswith("terraloom.")
    for signature in kernel.signatures
)
print(json.dumps(found))
"""


def both_ways(folder, code):
    for width in ("wide", "narrow"):
        command = [sys.executable, "-c", START + code, width]
        done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")
        assert done.returncode == 0, done.stderr
        yield json.loads(done.stdout)


@pytest.mark.parametrize(
    ("expression", "kind"),
    [
        ("np.arange(3)", np.int32),
        ("np.array([1, 2]).cumsum()", np.int32),
        ("np.ones(3, bool).sum()", np.int32),
        ("np.ones(3, bool) * 2", np.int32),
        ("np.ones(3).astype(int)", np.int32),
        ("np.full(np.int64(3), -1)", np.int32),
        ("(3, 4) - np.arange(2)", np.int32),
        ("np.array([2**31])", np.int64),
        ("np.arange(3, dtype=np.int64) * 2", np.int64),
        ("np.flatnonzero([1, 1]) + np.arange(2)", np.int64),
    ],
)
def test_the_emulation_gives_the_types_of_windows(expression, kind):
    assert evaluate(expression).dtype == kind


def test_the_emulation_overflows():
    assert evaluate("np.arange(3) * 2**30").tolist() == [0, 2**30, -(2**31)]


def test_an_image_of_a_million_cells_gives_the_same_values(tmp_path):
    wide, narrow = both_ways(tmp_path, LARGE_IMAGE)
    assert narrow == wide


def test_a_patch_is_found_among_more_shifts_than_32_bits_count(tmp_path):
    assert list(both_ways(tmp_path, LONG_SHIFTS)) == [9, 9]


def test_every_kind_of_job_gives_the_same_files_from_the_same_kernels(tmp_path):
    wide, narrow = both_ways(tmp_path, RELEASED)
    assert narrow == wide and len(wide["kernels"]) > 5
