"""Each kind of file in the real program, against the shell."""

import json

import pytest
from numpy.testing import assert_array_equal

from support.file_kinds import KINDS, write_kinds
from support.scenarios import Profile
from terraloom.__main__ import main
from terraloom.engine.files.formats.rasters import read_raster

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("kinds_of_file")


@pytest.fixture(scope="module")
def seen(folder):
    (folder / "files").mkdir()
    write_kinds(folder / "files")
    kinds = {name: (kind.image, kind.hard, kind.size) for name, kind in KINDS.items()}
    (folder / "kinds.json").write_text(json.dumps(kinds))
    return Profile(folder).play("kinds_of_file")


@pytest.mark.parametrize("name", KINDS)
def test_the_dock_gives_the_shells_realisation(seen, folder, name):
    shell, dock = folder / "shell" / name, folder / "dock" / name / "run_001"
    assert dock.is_dir(), seen[name]
    assert main(["run", str(folder / "files" / f"{name}.toml"), "--out", str(shell)]) == 0
    ours, theirs = (read_raster(out / "v/realisation_0001.tif", "") for out in (dock, shell))
    assert_array_equal(ours.values, theirs.values)
    assert (ours.grid.origin, ours.grid.cell) == (theirs.grid.origin, theirs.grid.cell)
    assert set(ours.values.ravel()) <= set(KINDS[name].values.ravel())
    image = read_raster(dock / "inputs/v/training_image.tif", "").values
    assert_array_equal(image.squeeze(), KINDS[name].values.squeeze())


def test_fractions_are_shown_as_they_would_be_typed(seen):
    assert seen["legend"] == [["1e-05", "0.2"], True]
    assert {"v probability of 1e-05", "v probability of 0.2"} <= set(seen["titles"])
    assert "category 0.2:" in seen["fractions"]["summary"]
