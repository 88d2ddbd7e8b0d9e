"""Errors and warnings say, as data, which part of a job they are about."""

import json
import pickle

import numpy as np
import pytest

from support.jobs import job_of, rectangle, write_geojson
from support.project import CRS, SOUTH, WEST
from terraloom.engine import Inequality, InputError
from terraloom.engine.errors import Place, about, in_table, place_of

SECOND = '[[variable]]\nname = "flow"\ntraining_image = "ti.tif"\n'


def error_of(function, *arguments, **keywords):
    with pytest.raises(InputError) as caught:
        function(*arguments, **keywords)
    return caught.value


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("threshold = 2", ("variable", "head", "threshold")),
        (f"{SECOND}threshold = 2", ("variable", "flow", "threshold")),
        (f"{SECOND}search_radius = -1", ("variable", "flow", "search_radius")),
        (f"{SECOND}threshold = 0.1\nlower = 500", ("variable", "flow", "lower")),
        (f'{SECOND}upper = "lost.tif"', ("variable", "flow", "upper", "lost.tif")),
        (
            f'{SECOND}threshold = 0.1\nhard = "7.csv"',
            ("variable", "flow", "hard", "7.csv", "row 2"),
        ),
        ('hard = "word.csv"', ("variable", "head", "hard", "word.csv", "row 2")),
        (
            'threshold = 0.1\ninequalities = "a.json"',
            ("variable", "head", "inequalities", "a.json", "feature 1"),
        ),
        ('blocks = "a.json"', ("variable", "head", "blocks", "a.json", "feature 1")),
        ('soft = "7.csv"', ("variable", "head", "soft", "7.csv")),
        ("[grid]\nsize = [0, 5]", ("grid", None, "size")),
        ('[grid]\ncrs = "Bern"', ("grid", None, "crs")),
        ('[grid]\nmask = "lost.tif"', ("grid", None, "mask", "lost.tif")),
        ("[sampling]\ntemplate = 9", ("sampling", None, "template")),
        ("[metropolis]\nchains = 0", ("metropolis", None, "chains")),
        ("[transform]\nscale = 0", ("transform", None, "scale")),
        ('[indirect]\ndata = "7.csv"', ("indirect", None, "data", "7.csv")),
    ],
)
def test_an_error_has_its_place(project, text, place):
    for name, value in (("7", 7), ("word", "high")):
        (project / f"{name}.csv").write_text(f"x,y,value\n{WEST + 5},{SOUTH + 5},{value}\n")
    fields = {"name": "north", "lower": 500, "target": 100, "tolerance": -1}
    write_geojson(
        project / "a.json", (rectangle(WEST, SOUTH, WEST + 50, SOUTH + 50), fields), crs=CRS
    )
    assert error_of(project.load, text).place == Place(*place)


def test_data_given_as_arrays_have_their_variable_and_key():
    error = error_of(job_of, np.eye(3), inequalities=[Inequality([0], lower=5, name="north")])
    assert str(error).startswith("north: ")
    assert error.place == Place("variable", "v", "inequalities")


def test_a_warning_has_its_place(project):
    rows = f"x,y,value\n{WEST + 5},{SOUTH + 5},100\n0,0,100\n"
    (project / "wells.csv").write_text(rows)
    (warning,) = project.load(f'{SECOND}hard = "wells.csv"')._warnings
    assert place_of(warning) == Place("variable", "flow", "hard", "wells.csv", "row 3")


def test_a_place_survives_pickling_and_stays_out_of_json():
    message = about(in_table("pyramid"), "it is too tall.", key="levels")
    error = pickle.loads(pickle.dumps(InputError(message)))
    assert (str(error), error.place) == ("[pyramid]: it is too tall.", message.place)
    assert json.dumps(message) == '"[pyramid]: it is too tall."'
    assert InputError("plain").place == InputError().place == Place()
