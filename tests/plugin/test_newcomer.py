"""A new profile with no Numba: the ZIP, Install, the tutorial, and a site with real wells."""

import json
import shutil

import numpy as np
import pytest

pytest.importorskip("qgis")

from osgeo import gdal
from qgis.core import Qgis

from support.images import SHARED
from support.public import point_rows
from support.scenarios import newcomer

pytestmark = pytest.mark.skipif(Qgis.QGIS_VERSION_INT < 34000, reason="it is for current QGIS")
FILES = ("ti_strebelle.sgems", "kasted_hard_well.dat")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("newcomer")


@pytest.fixture(scope="module")
def seen(folder):
    if all((SHARED / name).is_file() for name in FILES):
        (folder / "site").mkdir()
        for name in FILES:
            shutil.copyfile(SHARED / name, folder / "site" / name)
    return newcomer(folder).play("tutorial")


@pytest.fixture(scope="module")
def site(seen):
    if "site" not in seen:
        pytest.skip("the Kasted wells are not in ../shared/data")
    return seen["site"]


def test_the_tutorial_can_be_followed_to_its_end(seen, folder):
    assert not seen["numba_at_start"]
    assert "within reach" in seen["form"]["note"]
    assert seen["tutorial"].startswith("run_001 complete: 10 realisations")
    assert seen["resumed"].startswith("run_001 complete: 14 realisations")
    report = json.loads((folder / "results/run_001/report.json").read_text())
    (fit,) = report["variables"].values()
    assert len(fit["blocks"]) == 4
    assert fit["blocks"][-1]["mean"] == pytest.approx(0.4, abs=0.05)


def test_the_log_is_clean(seen):
    assert [text for tag, text in seen["qgis_log"] if tag.startswith(("Python", "Terraloom"))] == []


def test_gdal_finds_the_exports_on_the_wells_with_the_data_honoured(site, folder):
    assert site["grid"].endswith("cells of 100 × 100 m, in EPSG:25832")
    wells = point_rows("kasted_hard_well.dat")
    paths, shares = sorted(folder.glob("exported/*realisation*.tif")), []
    assert len(paths) == 4
    for path in paths:
        file = gdal.Open(str(path))
        assert file.GetSpatialRef().GetAuthorityCode(None) == "25832"
        west, width, _, north, _, height = file.GetGeoTransform()
        values = file.ReadAsArray()
        rows, columns = np.indices(values.shape) + 0.5
        x, y = west + columns * width, north + rows * height
        column = np.floor((wells[:, 0] - west) / width).astype(int)
        row = np.ceil((wells[:, 1] - north) / height).astype(int) - 1
        for cell in set(zip(row, column, strict=True)):  # wells that share a cell may disagree
            assert values[cell] in wells[(row == cell[0]) & (column == cell[1]), -1]
        shares.append(values[(abs(x - 567000) < 1000) & (abs(y - 6230000) < 1000)].mean())
        assert not values[(abs(x - 573750) < 700) & (abs(y - 6228500) < 450)].any()
        assert values[(abs(x - 564000) < 1000) & (abs(y - 6227500) < 100)].all()
    assert np.mean(shares) == pytest.approx(0.5, abs=0.05)


def test_the_pyramid_and_p_ineq_reach_the_run(site, folder):
    job = (folder / "colleague/results/run_001/job.toml").read_text()
    assert "\nlevels = 1\n" in job and "\np_ineq = 0.5\n" in job


def test_the_project_closes_without_a_warning_and_opens_elsewhere_with_the_edited_wells(site):
    assert site["asked_on_closing"] is None
    assert site["shared_wells"] == len(point_rows("kasted_hard_well.dat")) + 1
    assert [text for text in site["shared_problems"] if "gone" in text or "open" in text] == []
