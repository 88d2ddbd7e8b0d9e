"""What works without Numba, and what is said of one that is too old, broken or newer."""

import os
import subprocess
import sys
from dataclasses import replace

import numba
import pytest

from support.images import ROOT
from support.runs import joint_job
from terraloom import engine
from terraloom.engine.jit import numba_versions
from terraloom.engine.monitor import Monitor
from terraloom.engine.simulation import ensemble

BLOCKED = "import sys; sys.modules['numba'] = sys.modules['llvmlite'] = None\n"
READING = """
import importlib, json, pkgutil, shutil
from pathlib import Path
import numpy as np
from terraloom.engine import files, load_job, compare, monitor, reviewing
from terraloom.engine.conditioning.block_reach import block_reach
from terraloom.engine.files.output.saved_job import save_job
from terraloom.engine.physics import covariance
from terraloom.resources.examples import EXAMPLES, write_example

for module in pkgutil.walk_packages(files.__path__, f"{files.__name__}."):
    importlib.import_module(module.name)
for name in EXAMPLES:
    job = load_job(write_example(name, Path(name)))
image = job.variables[0].training_image
reach = block_reach(job.variables[0], job.grid, np.arange(5))
assert image.min() <= reach.least < image.mean() < reach.most <= image.max()

results, warnings = reviewing.open_results(Path(shutil.copytree(sys.argv[1], "run")))
assert not warnings
head = results.ensemble("head")
stack = np.array([head.read(number) for number in head.numbers])
np.testing.assert_allclose(reviewing.quantile_map(head, 1).ravel(), np.max(stack, axis=0).ravel())
x, y = np.add(head.grid.origin, np.multiply(head.grid.size, head.grid.cell) / 2)
plots = [reviewing.cell_plot(head, (x, y)), reviewing.profile_plot(head, [(x, y), (x + 20, y)])]
plots += [plot for name in results.ensembles for plot in reviewing.review_plots(results, name)]
for plot in plots[:3]:
    reviewing.save_plot(plot, Path("plot.svg"))
assert len(plots) > 6 and reviewing.write_patch_map(head, head.patch_maps()[0]).is_file()
assert monitor.Monitor().waiting_for(lambda: 7, "Adding") == 7
"""
RUN = "\nfrom terraloom.__main__ import main; sys.exit(main(['run', 'job.toml', '--out', 'out']))"
FAULTS = {
    "not installed": BLOCKED,
    "version 0.60.0, and Terraloom needs 0.61": "import sys, numba; numba.__version__ = '0.60.0'",
    "cannot be loaded (ModuleNotFoundError": "import sys; sys.modules['llvmlite'] = None",
    "NUMBA_DISABLE_JIT": "import os, sys; os.environ['NUMBA_DISABLE_JIT'] = '1'",
    "cannot compile the engine (TypeError": (
        "import sys; from numba.core import bytecode; bytecode.ByteCode = None"
    ),
}
SMALL = """
from terraloom.engine.jit import compiling

@compiling.inlined
def half(x):
    return x // 2

@compiling.kernel
def quarter(x):
    return half(half(x)) + half(0)

print(quarter(168))
"""
NEWER = {
    "no cache class": "import numba.core.ccallback; del numba.core.caching.FunctionCache",
    "another cache": "numba.core.caching.IndexDataCacheFile.__init__ = lambda self: None",
    "no hook for libraries": "numba.core.compiler.Compiler = type('Compiler', (numba.core.compiler"
    ".Compiler,), {'__init_subclass__': None})",
}


def python(folder, code, *arguments):
    (folder / "script.py").write_text(code)
    return subprocess.run(
        [sys.executable, "script.py", *arguments],
        cwd=folder,
        env=os.environ | {"TERRALOOM_CACHE": str(folder / "cache")},
        capture_output=True,
        encoding="utf-8",
    )


def test_jobs_and_results_are_read_without_numba(tmp_path):
    done = python(tmp_path, BLOCKED + READING, ROOT / "tests/fixtures/format_1/output")
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("words", FAULTS)
def test_the_shell_names_the_fault_and_the_way_out_in_one_line(project, words):
    project.write()
    done = python(project.folder, FAULTS[words] + RUN)
    assert done.returncode == 1 and "Traceback" not in done.stderr
    last = done.stderr.splitlines()[-1]
    assert last.startswith("terraloom: error: Numba: ") and words in last
    assert ("Unset" if "JIT" in words else '"numba>=0.61,<') in last
    assert not (project / "out").exists()


@pytest.mark.parametrize("module", ["running", "estimates", "simulation.plan"])
def test_each_way_to_the_kernels_refuses_a_missing_numba(tmp_path, module):
    done = python(tmp_path, f"{BLOCKED}import terraloom.engine.{module}")
    assert "UnusableNumba: Numba: it is not installed" in done.stderr.splitlines()[-1]


def test_a_worker_without_numba_is_named(tmp_path):
    code = """
from types import SimpleNamespace as Fake
sys.modules["distributed"] = Fake(
    get_worker=lambda: Fake(address="node-3", memory_manager=Fake(memory_limit=None))
)
from terraloom.engine.cluster import worker
worker.realise("run", worker.versions(), worker.Parcel(None), 0)
"""
    assert "worker node-3: Numba: it is not installed" in python(tmp_path, BLOCKED + code).stderr


@pytest.mark.parametrize("change", NEWER)
def test_a_newer_numba_with_other_internals_still_compiles(tmp_path, change):
    code = f"import numba.core.caching\nnumba.__version__ = '0.999.0'\n{NEWER[change]}\n{SMALL}"
    done = python(tmp_path, code)
    assert done.stdout == "42\n", done.stderr


@pytest.mark.parametrize(
    ("version", "usable", "tested"),
    [
        ("0.60.0", False, False),
        ("0.9.1", False, False),
        ("0.61.0rc2", True, True),
        ("0.100.0", True, False),
        ("1.0.0", True, False),
        ("0+unknown", True, False),
    ],
)
def test_versions_are_compared_as_numbers(version, usable, tested):
    assert (numba_versions.version_fault(version) is None) == usable
    assert numba_versions.is_tested(version) == tested


def test_the_numba_of_these_tests_counts_as_tested():
    assert numba_versions.is_tested(numba.__version__)


def test_a_failed_warm_up_is_tried_again_and_a_good_one_is_not(monkeypatch):
    attempts = []

    def warm_up(*_):
        attempts.append(len(attempts))
        if len(attempts) == 1:
            raise MemoryError

    monkeypatch.setattr(ensemble, "_WARM_UPS", {})
    monkeypatch.setattr(ensemble, "_warm_up", warm_up)
    job = replace(joint_job(1), sampling=engine.Sampling("direct"))
    with pytest.raises(MemoryError):
        ensemble.compile_kernels(job, Monitor())
    ensemble.compile_kernels(job, Monitor())
    ensemble.compile_kernels(job, Monitor())
    assert attempts == [0, 1]
