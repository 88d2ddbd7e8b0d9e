"""A note in a block's form: the averages that the training image has for that very shape."""

import json
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, Qt, QTimer

from ...engine.errors import InputError
from ...engine.files.formats.features import Features
from ...engine.files.formats.text import parse_number
from ...ui.dock import Dock
from ...ui.job.grid_page import GridPage
from ...ui.job.variable_page import VariablePage
from ...ui.layers.legend_order import ROLE
from ...ui.layers.loading import crs_text
from ...ui.translation import counted, tr
from ...ui.widgets import plain_label
from ..background.failures import Failure
from ..background.launching import job_of
from ..background.runner import Request, Runner
from ..job.snapshot import without_layers
from .attributes import plain

if TYPE_CHECKING:
    from ...engine.conditioning.block_reach import Reach

NAME = "TerraloomReach"
IMAGE_KEYS = ("name", "training_image", "kind", "category_values")
DEPTH = ("top", "bottom")
NOTE_LINES = 6


class _Offer(NamedTuple):
    """What the training image offers a shape."""

    reach: "Reach"
    limits: tuple[float, float]  # the least and the most that one cell counts for
    categorical: bool


class ReachNotes:
    """Adds the note to the form of any drawn block of the dock's job."""

    def __init__(self, dock: Dock) -> None:
        self._dock = dock
        self._notes: list[_Note] = []  # a parent that Python did not make keeps no child alive

    def add_to(self, dialog: Any, form: Any) -> None:
        layer = form.layer()
        for page in self._dock.form.variables:
            if layer.customProperty(ROLE) == "blocks" and layer in page.fields["blocks"].chosen:
                self._notes = [note for note in self._notes if not sip.isdeleted(note)]
                self._notes.append(_Note(dialog, form, page, self._dock.form.grid))
                return


class _Note(QObject):
    """The note in one block's form. It lives as long as that dialog."""

    def __init__(self, dialog: Any, form: Any, page: VariablePage, grid: GridPage) -> None:
        super().__init__(dialog)
        self._form, self._page, self._grid = form, page, grid
        self._offer: _Offer | None = None
        self._label, self._runner = plain_label(), Runner()
        self._label.setObjectName(NAME)
        self._label.setMargin(8)
        self._label.setMinimumHeight(NOTE_LINES * self._label.fontMetrics().lineSpacing() + 16)
        self._label.setAlignment(Qt.AlignmentFlag.AlignTop)
        dialog.layout().setMenuBar(self._label)  # the one place above a layout of any kind
        for signal in (dialog.finished, dialog.destroyed):
            signal.connect(lambda _=None, runner=self._runner: runner.cancel())
        self._runner.failed.connect(self._show_failure)
        form.widgetValueChanged.connect(self._follow)
        self._ask()

    def _follow(self, name: str) -> None:
        QTimer.singleShot(0, self._ask if name in DEPTH else self._show)

    def _number(self, name: str) -> float:
        feature = self._form.currentFormFeature()
        found = parse_number(plain(feature[name])) if name in feature.fields().names() else None
        return float("nan") if found is None else found

    def _ask(self) -> None:
        self._offer = None
        self._label.setText(tr("Trying this shape all over the training image…"))
        shape = Features(
            label=self._form.layer().name(),
            rows=[tr("this shape")],
            columns=[(key, [self._number(key)]) for key in DEPTH],
            geometries=[json.loads(self._form.feature().geometry().asJson() or "null")],
            crs=crs_text(self._form.layer().crs()),
        )
        try:
            image = {key: value for key, value in self._page.value().items() if key in IMAGE_KEYS}
            tables = without_layers({"variable": [image], "grid": self._grid.value()})
            self._runner.start(partial(_find_reach, tables, shape), self._take)
        except InputError as error:
            self._label.setText(str(error))

    def _show_failure(self, failure: Failure) -> None:
        self._label.setText(failure.text)

    def _take(self, offer: _Offer) -> None:
        self._offer = offer
        self._show()

    def _show(self) -> None:
        if self._offer is not None:
            target, tolerance = self._number("target"), self._number("tolerance")
            self._label.setText(
                _reach_in_words(self._offer, target, tolerance if tolerance > 0 else 0)
            )


def _reach_in_words(offer: _Offer, target: float, tolerance: float) -> str:
    """Return the note, which judges the target unless that is NaN."""
    reach, (lowest, highest) = offer.reach, offer.limits
    low, high = reach.usual
    figures = map(_figure, (reach.least, reach.most, low, high))
    text = tr(
        "In the training image, this shape ({}) has averages from {} to {}, and mostly "
        "from {} to {}."
    ).format(counted(reach.cells, "{} cell", "{} cells"), *figures)
    if reach.shrunk:
        text += " " + tr("The shape does not fit in the image, so a smaller copy stood in.")
    if target < lowest - tolerance or target > highest + tolerance:
        verdict = (
            tr("⚠ Your target is out of reach: the categories count for {} to {}. Correct it.")
            if offer.categorical
            else tr("⚠ Your target is beyond the image's values, {} to {}, and may well be missed.")
        )
        return text + "\n\n" + verdict.format(_figure(lowest), _figure(highest))
    if target < reach.least - tolerance or target > reach.most + tolerance:
        return text + "\n\n" + tr("⚠ Your target is outside that range, and may well be missed.")
    if target < low - tolerance or target > high + tolerance:
        return text + "\n\n" + tr("Your target is rare there, but within reach.")
    return text + ("\n\n" + tr("✓ Your target is within reach.")) * (target == target)


def _figure(value: float) -> str:
    return f"{value:.4g}" if abs(value) < 1e4 else f"{value:.0f}"


def _find_reach(tables: dict[str, Any], shape: Features, _: Request) -> _Offer:
    from ...engine.conditioning.block_reach import block_reach
    from ...engine.files.reading.data_reader import DataReader

    job = job_of(tables)
    (cover,) = DataReader("", job.grid, []).areas(shape, {}, "block", "target")
    variable = job.variables[0]
    numbers = variable.numbers(variable.distinct_values)
    limits = float(numbers.min()), float(numbers.max())
    return _Offer(block_reach(variable, job.grid, cover.cells), limits, variable.categorical)
