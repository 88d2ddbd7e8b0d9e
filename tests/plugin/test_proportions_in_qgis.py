"""The field Proportions in the real program."""

import numpy as np
import pytest

from support.images import facies, smooth_field
from support.project import SHAPE, write_tiff
from support.scenarios import Profile


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    folder, trend = tmp_path_factory.mktemp("proportions"), np.linspace(0.2, 0.4, SHAPE[1])
    write_tiff(folder / "facies.tif", facies(SHAPE, length=1))
    write_tiff(folder / "trend.tif", np.broadcast_to(trend, (2, *SHAPE)))
    write_tiff(folder / "head.tif", 100 + 10 * smooth_field(SHAPE))
    return Profile(folder).play("proportion_targets")


def test_faults_and_conflicts_are_shown_on_the_page_before_a_run(seen):
    assert "if these are percentages" in seen["percent"]["text"]
    assert "no part of the training image has more" in seen["far"]["text"]
    assert "nothing is given under 'a table or bands'" in seen["no_file"]["text"]
    assert "category" not in seen["maps"]["text"]


def test_no_form_widens_the_dock(seen):
    assert {seen[name]["width"] for name in ("far", "no_file", "maps")} == {seen["none"]["width"]}


def test_the_project_keeps_the_maps(seen):
    assert (seen["cleared"], seen["reopened"]) == (None, ["trend", {"band": 1}, 0.3])


def test_the_summary_of_a_run_compares_the_mean_and_counts_the_targets_met(seen):
    assert "head: mean 100 (image 100)." in seen["summary"]
    assert "head: 2 of 2 realisations meet the proportions." in seen["summary"]
