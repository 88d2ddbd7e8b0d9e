"""The Validation tab: its settings, its button, and the last result."""

from collections.abc import Sequence
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtWidgets import QPushButton, QVBoxLayout, QWidget

from ...engine.validation import settings
from ..fields.form import Form
from ..fields.picker_list import PickerList
from ..fields.pickers import Picker
from ..layers.kinds import RASTERS
from ..results.plot_view import HEIGHT, canvas_of
from ..translation import tr
from ..widgets import AMBER, BLUE, RED, group, plain_label

PURPOSE = (
    "Can the job's uncertainty be trusted? Validate hides some of its hard data, simulates without "
    "them, and compares. That takes about as long as 80 realisations for each training image."
)
COLOURS = {"trustworthy": BLUE, "overconfident": RED}  # of a verdict's frame; otherwise amber


class ValidationPage(QWidget):
    """The widgets of the Validation tab. The plugin connects them."""

    def __init__(self) -> None:
        super().__init__()
        self.button = QPushButton(QgsApplication.getThemeIcon("/mActionStart.svg"), tr("Validate"))
        self.purpose, self.form, self.result = plain_label(), Form(), QWidget()
        self.purpose.setText(tr(PURPOSE))
        self.form.add_parameters(settings.FOLDS, settings.REALISATIONS)
        self.images = PickerList(lambda: Picker(RASTERS))
        self.images.adapt("", in_depth=True)  # which offers all bands, for volumes and joint jobs
        self.form.add("images", "Other images", self.images, settings.IMAGES_HELP)
        self._rows = QVBoxLayout(self)
        self._rows.setContentsMargins(4, 4, 4, 4)
        self.settings = group("Folds and other training images", self.form)
        for widget in (self.purpose, self.settings, self.button, self.result):
            self._rows.addWidget(widget)
        self._rows.addStretch(1)
        self.clear()

    def clear(self) -> None:
        """Take the last result away."""
        last, self.result = self.result, QWidget()
        QVBoxLayout(self.result).setContentsMargins(0, 0, 0, 0)
        self._rows.replaceWidget(last, self.result)
        last.hide()
        last.deleteLater()
        self.purpose.show()

    def add_verdict(self, sentence: str, verdict: str) -> None:
        """Add a sentence to the result, in a frame of its verdict's colour."""
        self.purpose.hide()
        label, colour = plain_label(), COLOURS.get(verdict, AMBER)
        label.setText(sentence)
        label.setStyleSheet(f"QLabel {{ border: 2px solid {colour}; padding: 2px; }}")
        self.result.layout().addWidget(label)

    def add_lines(self, lines: Sequence[str]) -> None:
        if lines:
            (label := plain_label()).setText("\n".join(lines))
            label.setMinimumWidth(1)  # a long name of a file must not widen the tab
            self.result.layout().addWidget(label)

    def add_figure(self, figure: Any) -> None:
        (canvas := canvas_of(figure)).setFixedHeight(HEIGHT)
        self.result.layout().addWidget(canvas)
