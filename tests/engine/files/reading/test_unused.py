"""Nothing that a job gives goes unused in silence."""

import numpy as np
import pytest

from support.project import SHAPE, SOUTH, WEST, Project, write_tiff
from terraloom.engine.files.formats.features import Features
from terraloom.engine.files.reading.placing import table_points

PLACE = f"{WEST + 5},{SOUTH + 5}"


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


def table(project, header, row):
    (project / "p.csv").write_text(f"x,y,{header}\n{PLACE},{row}\n")


@pytest.mark.parametrize(
    ("entry", "told"),
    [
        ('hard = { path = "p.csv", z = 3 }', "z has no effect on a 2D grid"),
        ('hard = { path = "p.csv", band = 1 }', "band has no effect on a table"),
        ('hard = { path = "p.csv", resampling = "nearest" }', "resampling has no effect"),
        ('hard = { path = "ti.tif", x = "a", y = "b" }', "x, y have no effect on a raster"),
        ('hard = { path = "ti.tif", size = [40, 30] }', "size has no effect"),
        ('hard = { path = "ti.tif", size = [4, 3] }', "size has no effect"),
        ('inequalities = { path = "p.csv", lower = "head", value = 1 }', "value has no effect"),
        ('[grid]\nmask = { path = "ti.tif", top = "a", bottom = "b" }', "top, bottom have no"),
        ('[grid]\nlike = { path = "ti.tif", nodata = 0 }', "nodata has no effect"),
    ],
)
def test_an_option_with_no_effect_is_named(project, entry, told):
    table(project, "head", "100")
    assert [told in warning for warning in project.load(entry)._warnings] == [True]


@pytest.mark.parametrize(
    "header", ["lower,upper_bound", "Lower Limit,UpperLimit", "min,max", "head_min,max_head"]
)
def test_bounds_are_found_by_their_usual_names(project, header):
    table(project, header, "95,105")
    job = project.load('inequalities = "p.csv"')
    (bound,) = job.variables[0].inequalities
    assert (bound.lower, bound.upper, job._warnings) == (95, 105, ())
    job = project.load('lower = "p.csv"\nupper = "p.csv"')
    variable = job.variables[0]
    assert (np.nanmax(variable.lower), np.nanmax(variable.upper), job._warnings) == (95, 105, ())


@pytest.mark.parametrize(
    ("key", "header", "unused"),
    [
        ("hard", "head,upper_bound", "upper_bound"),
        ("hard", "head,sd", "sd"),
        ("hard", "head,value", "value"),
        ("inequalities", "lower,uper", "uper"),
        ("inequalities", "lower,lower_bound", "lower_bound"),
    ],
)
def test_a_meaningful_column_that_is_not_read_is_named(project, key, header, unused):
    table(project, header, "100,105")
    (warning,) = project.load(f'{key} = "p.csv"')._warnings
    assert warning.startswith(f"p.csv: the column {unused} is not used")


def test_a_column_that_another_role_reads_is_not_named(project):
    table(project, "id,year,value,upper", "1,1999,100,105")
    assert not project.load('hard = "p.csv"\ninequalities = "p.csv"')._warnings


def test_heights_that_vary_are_named_on_a_2d_grid(project):
    table(project, "z,head", f"1,100\n{WEST + 25},{SOUTH + 5},2,101")
    (warning,) = project.load('hard = "p.csv"')._warnings
    assert "the column z is not used" in warning


def test_soft_columns_that_are_taken_by_their_order_are_named(project):
    write_tiff(project / "ti.tif", np.indices(SHAPE)[0] // 3 % 2.0)
    table(project, "P SAND,P CLAY", "0.3,0.7")
    (warning,) = project.load('soft = "p.csv"')._warnings
    assert "P SAND as category 0, P CLAY as category 1" in warning


def test_soft_columns_may_carry_codes_that_are_fractions(project):
    write_tiff(project / "ti.tif", np.float32([0.1, 0.5])[np.indices(SHAPE)[0] // 3 % 2])
    table(project, "p_0.5,p_0.1", "0.25,0.75")
    job = project.load('kind = "categorical"\nsoft = "p.csv"')
    assert job.variables[0].soft[:, -1, 0].tolist() == [0.75, 0.25] and not job._warnings


@pytest.mark.parametrize("header", ["", "a,b,c\n"])
def test_coordinates_may_be_picked_by_their_columns_numbers(project, header):
    (project / "p.csv").write_text(f"{header}100,{SOUTH + 5},{WEST + 15}\n")
    job = project.load(
        'hard = { path = "p.csv", x = "column 3", y = "column 2", value = "column 1" }'
    )
    assert job.variables[0].hard[-1, 1] == 100 and not job._warnings


def test_a_number_for_a_coordinate_is_a_column_and_no_constant():
    features = Features("t", ["row 1"], [("a", [7]), ("b", [8]), ("c", [9])])
    assert table_points(features, {"x": 3, "y": 2}).tolist() == [[9, 8]]
