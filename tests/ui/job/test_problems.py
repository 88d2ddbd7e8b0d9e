"""An error or a warning shows at the field that causes it."""

import pytest

pytest.importorskip("qgis")

from qgis.PyQt.QtWidgets import QComboBox, QLabel

from support.project import SOUTH, WEST
from terraloom.engine.errors import InputError, Place, place_of
from terraloom.ui.fields.pickers import LayerChoice
from terraloom.ui.job.notes import Notes
from terraloom.ui.job.problems import located

INSIDE = f"Point({WEST + 15} {SOUTH + 15})"


@pytest.fixture
def second(desk):
    """A second variable's page, on the same training image."""
    page = desk.form.add_variable()
    page.set_value({"training_image": LayerChoice(desk.image, {}), "name": "flow"})
    return page


def wells_of_both(desk, second, *rows):
    wells = desk.shapes("Point", ["head:double", "flow:string"], *rows)
    desk.choose("hard", wells, value="head")
    second.fields["hard"].include(LayerChoice(wells, {"value": "flow"}))
    return wells


def refusal(desk):
    with pytest.raises(InputError) as caught:
        desk.job()
    return caught.value.place, located(desk.dock, str(caught.value), caught.value.place)


def field_of(problem):
    return problem.form_row.form.fields[problem.form_row.key]


def test_a_second_variables_row_lands_on_its_own_tab_though_both_use_the_layer(desk, second):
    wells = wells_of_both(desk, second, (INSIDE, 100, "much"))
    _, problem = refusal(desk)
    assert field_of(problem) is second.fields["hard"]
    assert (problem.layer, problem.feature) == (wells.id(), "feature 1")


def test_a_field_that_only_the_second_variable_misses_lands_on_its_tab(desk, second):
    wells = wells_of_both(desk, second, (INSIDE, 100, "100"))
    wells.dataProvider().deleteAttributes([1])
    wells.updateFields()
    place, problem = refusal(desk)
    assert place == Place("variable", "flow", "hard", "shapes")
    assert field_of(problem) is second.fields["hard"]


def test_a_warning_lands_on_its_variables_tab_with_its_feature(desk, second):
    wells = desk.shapes("Point", ["value:double"], (INSIDE, 100), ("Point(0 0)", 100))
    second.fields["hard"].include(LayerChoice(wells, {}))
    (warning,) = desk.job()._warnings
    problem = located(desk.dock, warning, place_of(warning), is_error=False)
    assert field_of(problem) is second.fields["hard"]
    assert (problem.layer, problem.feature) == (wells.id(), "feature 2")


@pytest.mark.parametrize(
    ("key", "text"), [("search_radius", "-1"), ("threshold", "much"), ("name", "a/b")]
)
def test_a_second_variables_setting_lands_on_its_own_tab(desk, second, key, text):
    second.fields[key].setText(text)
    assert field_of(refusal(desk)[1]) is second.fields[key]


def test_the_docks_own_errors_have_a_place(desk, second):
    second.image.set_value(None)
    assert refusal(desk)[0] == Place("variable", "flow", "training_image")
    desk.form.remove_variable(1)
    desk.form.grid.form.fields["cell"].setText("0")
    assert refusal(desk)[0] == Place("grid", key="cell")
    desk.form.grid.form.fields["cell"].setText("")
    (scale := desk.form.transform.fields["y"]).number.setText("much")
    assert field_of(refusal(desk)[1]) is scale


@pytest.mark.parametrize("front", [0, 1])
def test_a_name_that_is_taken_is_noted_on_the_tab_in_front(desk, second, front):
    second.fields["name"].setText("Head")
    desk.form.tabs.setCurrentIndex(front)
    assert field_of(refusal(desk)[1]) is desk.form.variables[front].fields["name"]


def test_a_note_that_moves_takes_no_height_from_the_fields(desk, qtbot):
    bounds = desk.shapes("Polygon", ["lower:double", "upper:double", "allowed:string"])
    desk.choose("inequalities", bounds)
    desk.dock.resize(340, 600)
    desk.dock.show()
    notes, text = Notes(desk.dock), "Category 4 is not in the training image. "
    for key, length in (("blocks", 6), ("inequalities", 3), ("hard", 9)):
        place = Place("variable", "head", key)
        notes.show([located(desk.dock, text * times, place) for times in (length, 2)])
        qtbot.wait(100)
        for label in notes.frames[0].findChildren(QLabel):
            assert label.height() >= label.heightForWidth(label.width())
        assert (frame := notes.frames[0]).height() == frame.heightForWidth(frame.width())
        for box in filter(QComboBox.isVisible, desk.form.findChildren(QComboBox)):
            assert box.height() >= box.minimumSizeHint().height()
