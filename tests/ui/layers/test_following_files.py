"""A linked table as it is spoilt, mended, removed, and taken through a job file."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

pytest.importorskip("qgis")

from qgis.core import QgsProject
from qgis.gui import QgsMessageBar
from qgis.PyQt.QtWidgets import QGridLayout, QLabel, QSizePolicy, QWidget

from support.project import refusal
from terraloom.engine import load_job
from terraloom.plugin.job.edits import Edits
from terraloom.plugin.job.file_watching import FileWatcher
from terraloom.plugin.job.layers import JobLayers
from terraloom.plugin.job.reading import ReadJobTask
from terraloom.plugin.job.saving import SaveJobTask, tables_to_save
from terraloom.ui.fields.file_button import FileButton
from terraloom.ui.layers.linked_files import is_linked, keep_current, original_of

GOOD = "Easting,Northing,head\n2600015,1200015,101.5\n2600025,1200035,99\n"
SPOILT = GOOD.replace("2600025", "26OOO25")
GSLIB = "Wells\n3\nx\ny\nhead\n2600015 1200015 101.5\n2600025 1200035 99\n"


def link(desk, name, text):
    (path := desk.project / name).write_text(text)
    picker = desk.page.fields["hard"].pickers[0]
    picker.findChild(FileButton).open(path)
    return picker.layer


@pytest.fixture
def bar(desk, qtbot):
    """A message bar, laid out as QGIS does it, while the project's files are watched."""
    qtbot.addWidget(window := QWidget())
    QGridLayout(window).addWidget(QWidget(), 0, 0, 2, 1)
    window.layout().addWidget(bar := QgsMessageBar(), 0, 0)
    bar.setSizePolicy(QSizePolicy.Policy.Minimum, QSizePolicy.Policy.Fixed)
    window.resize(400, 400)
    window.show()
    link(desk, "wells.csv", GOOD)
    watcher = FileWatcher(SimpleNamespace(messageBar=lambda: bar))
    qtbot.waitUntil(lambda: bool(watcher._files.files()))
    yield bar
    watcher.close()


def test_each_spoiling_and_mending_is_an_edit_and_sets_the_warning(desk, bar, qtbot):
    edits = Edits(desk.dock)
    for text in (SPOILT, GOOD, SPOILT, GOOD):
        with qtbot.waitSignal(edits.made):
            (desk.project / "wells.csv").write_text(text)
        assert ["row 3" in item.text() for item in bar.items()] == [True] * (text == SPOILT)


def test_a_file_that_goes_and_comes_back_is_followed_again(desk, bar, qtbot):
    edits, path = Edits(desk.dock), desk.project / "wells.csv"
    with qtbot.waitSignal(edits.made):
        path.unlink()
    assert len(bar.items()) == 1
    with qtbot.waitSignal(edits.made):
        path.write_text(GOOD)
    assert not bar.items()


@pytest.mark.parametrize("leave", ["clear", "removeAllMapLayers"])
def test_a_warning_can_be_read_whole_and_goes_with_its_layer(desk, bar, qtbot, leave):
    (desk.project / "wells.csv").write_text(SPOILT)
    qtbot.waitUntil(lambda: bool(bar.items()))
    (label,) = (x for x in bar.currentItem().findChildren(QLabel) if "row 3" in x.text())
    qtbot.wait(100)
    assert label.visibleRegion().boundingRect() == label.rect()
    assert bar.height() < label.heightForWidth(label.width()) + 20
    assert 2 * label.fontMetrics().height() <= label.heightForWidth(label.width()) <= label.height()
    assert label.width() > 250
    getattr(QgsProject.instance(), leave)()
    assert not bar.items()


def test_a_row_that_qgis_dropped_while_it_was_spoilt_comes_back(desk):
    layer = link(desk, "wells.csv", GOOD)
    (desk.project / "wells.csv").write_text(SPOILT)
    layer.setDataSource(layer.source(), "wells", "delimitedtext")  # as on opening the project
    assert layer.featureCount() == 1
    assert "row 3" in refusal(keep_current, layer)
    (desk.project / "wells.csv").write_text(GOOD)
    assert np.count_nonzero(~np.isnan(desk.job().variables[0].hard)) == 2


def open_afresh(desk, path):
    QgsProject.instance().clear()
    desk.page.fields["hard"].set_value([])
    task = ReadJobTask(path)
    assert task.run(), task.failure
    JobLayers(desk.dock, task.opened).fill()
    assert_array_equal(desk.job().variables[0].hard, load_job(path).variables[0].hard)
    return desk.page.fields["hard"].pickers[0]


@pytest.mark.parametrize(("name", "text"), [("wells.csv", GOOD), ("wells.gslib", GSLIB)])
def test_a_linked_table_comes_back_from_a_saved_job_as_a_linked_layer(desk, name, text):
    link(desk, name, text)
    assert SaveJobTask(tables_to_save(desk.dock), desk.project / "saved.toml").run()
    picker = open_afresh(desk, desk.project / "saved.toml")
    assert original_of(picker.layer) == desk.project / name
    assert picker.kept.entry is None
    (desk.project / name).write_text(text.replace("99", "104"))
    assert desk.job().variables[0].hard[-4, 2] == 104


def test_two_variables_share_the_layer_of_one_table(desk):
    (desk.project / "wells.csv").write_text(GOOD)
    second = '[[variable]]\nname = "b"\ntraining_image = "ti.tif"\n'
    second += 'hard = { path = "wells.csv", value = "head" }'
    picker = open_afresh(desk, desk.project.write('hard = "wells.csv"', tables=second))
    assert is_linked(picker.layer)
    assert desk.form.variables[1].fields["hard"].chosen == [picker.layer]


def test_a_table_that_a_layer_would_place_elsewhere_stays_a_line_of_text(desk):
    (desk.project / "wells.csv").write_text("x,y,moved,head\n2600015,1200015,2600055,101\n")
    picker = open_afresh(desk, desk.project.write('hard = { path = "wells.csv", x = "moved" }'))
    assert picker.layer is None and picker.kept.entry["x"] == "moved"
    assert len(QgsProject.instance().mapLayers()) == 1
