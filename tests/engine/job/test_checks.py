import dataclasses

import numpy as np
import pytest

from support.images import facies, smooth_field
from support.jobs import box, job_of
from terraloom.engine import (
    Block,
    Grid,
    Inequality,
    InputError,
    Job,
    Pyramid,
    Sampling,
    Transform,
    Variable,
    simulate,
)

SHAPE = (10, 12)
FIELD, FACIES = smooth_field((30, 30)).clip(-2, 2), facies((30, 30))
CELL = box(SHAPE, np.s_[2, 3])


def at_cell(value):
    return np.where(CELL, value, np.nan)


def field_job(**arguments):
    return job_of(FIELD, SHAPE, **arguments)


def facies_job(**arguments):
    return job_of(FACIES, SHAPE, **arguments)


def transformed(**arguments):
    return field_job(job={"transform": Transform(**arguments)})


REFUSALS = {
    r"hard: v 7 at x = 3.5, y = 7.5 is not in .* \(it has 0, 1, 2\)": lambda: facies_job(
        hard=at_cell(7)
    ),
    r"v 2.5 at .* not in the training image \(it runs from -2 to 2\)": lambda: field_job(
        hard=at_cell(2.5)
    ),
    "lower: no value .* meets the lower bound 3 at": lambda: field_job(lower=at_cell(3)),
    "upper: no value .* the upper bound -3 .*one of 120 such cells": lambda: field_job(upper=-3),
    "meets the lower bound 0.2 and the upper bound 0.8": lambda: facies_job(lower=0.2, upper=0.8),
    "lower bound 1 at .* is above the upper bound 0": lambda: field_job(lower=at_cell(1), upper=0),
    "Pit: the lower bound 2 is above the upper bound 1": lambda: Inequality(CELL, 2, 1, name="Pit"),
    "v 1 at .* is above the upper bound 0 from Pit": lambda: field_job(
        hard=at_cell(1), inequalities=[Inequality(CELL, upper=0, name="Pit")]
    ),
    "Pit: it allows only 0, 1 at .* against 2 from": lambda: facies_job(
        hard=at_cell(2), inequalities=[Inequality(CELL, allowed=[0, 1], name="Pit")]
    ),
    "inequality 1: category 5 is not in": lambda: facies_job(
        inequalities=[Inequality(CELL, allowed=[5])]
    ),
    "allowed lists categories, but variable 'v' is continuous": lambda: field_job(
        inequalities=[Inequality(CELL, allowed=[1])]
    ),
    "it sets no limit": lambda: Inequality(CELL),
    "its tolerance is 0": lambda: Block(CELL, 1, 0),
    "it has no target": lambda: Block(CELL, np.nan, 1),
    "block 1: it covers no cell": lambda: field_job(blocks=[Block(CELL & False, 0, 1)]),
    "block 1: it has cells off the grid": lambda: field_job(blocks=[Block([5, 120], 0, 1)]),
    "Give a boolean array of the grid's shape": lambda: field_job(blocks=[Block(CELL.T, 0, 1)]),
    "the training image is empty": lambda: Variable("v", np.full((5, 5), np.nan)),
    "it holds infinite values": lambda: Variable("v", [[1, np.inf]]),
    "it is not an array of numbers": lambda: Variable("v", "ti.tif"),
    "it has 300 different values": lambda: Variable("v", np.arange(300), kind="categorical"),
    "one number for each of the codes 0, 1, 2": lambda: facies_job(category_values={0: 1.0}),
    "the name is also a folder's": lambda: Variable("../up", FIELD),
    "the output folder uses that name": lambda: Variable("Inputs", FIELD),
    "neighbours = 0 is out of range. Give a whole number from 1 to 256": lambda: field_job(
        neighbours=0
    ),
    "neighbours is 2.5. Give a whole number": lambda: field_job(neighbours=2.5),
    "threshold is nan": lambda: field_job(threshold=np.nan),
    "Did you mean 'categorical'": lambda: field_job(kind="categoric"),
    "p_ineq = 1.5 is out of range": lambda: Sampling(p_ineq=1.5),
    "method cannot be 'quik'. Did you mean 'quick'": lambda: Sampling(method="quik"),
    "realisations is True": lambda: field_job(count=True),
    "at least one of them above 1": lambda: Pyramid(factor=1),
    "factor lists 2 levels, but levels = 3": lambda: Pyramid(3, [[2, 2], [3, 3]]),
    r"its shape is \(12, 10\), and the grid's is \(10, 12\)": lambda: field_job(
        hard=np.zeros((12, 10))
    ),
    "it leaves no cell to simulate": lambda: field_job(mask=np.zeros(SHAPE)),
    "the limit is 200,000,000": lambda: Grid((10**6, 10**6)),
    "Give sizes above zero": lambda: Grid((5, 5), cell=(1, -1)),
    "is flat along z, where the grid has 4 cells": lambda: job_of(FIELD, (4, 5, 5)),
    "two variables have this name": lambda: Job([Variable("a", FIELD), Variable("A", FIELD)]),
    "variable 'b' has 20×30 cells, and that of variable 'a' has 30×30": lambda: Job(
        [Variable("a", FIELD), Variable("b", FIELD[:, :20])]
    ),
    "a scale of 0 is out of range": lambda: transformed(scale=[1, 0]),
    "rotation: the map has no value in 119": lambda: transformed(rotation=at_cell(30)),
    "rotation turns the x-z plane": lambda: transformed(rotation=[0, 20]),
    "search_radius gives no length along y": lambda: field_job(search_radius=[5]),
    "threads is 0": lambda: simulate(field_job(), threads=0),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_bad_input_is_refused_with_its_source_and_cause(message):
    with pytest.raises(InputError, match=message):
        REFUSALS[message]()


def test_the_kind_is_detected_from_the_image():
    kinds = [Variable("v", image).kind for image in (FACIES, FIELD, np.arange(100))]
    assert kinds == ["categorical", "continuous", "continuous"]


def test_a_job_can_be_copied_with_changes():
    job = field_job(hard=at_cell(1), blocks=[Block(CELL, 1, 0.1)], job={"transform": Transform(30)})
    copy = dataclasses.replace(job, seed=7)
    assert copy.variables[0].blocks[0].cells.tolist() == [2 * 12 + 3]
    assert (copy.seed, copy.transform.rotation) == (7, (30, 0, 0))
