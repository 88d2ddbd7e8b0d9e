"""The dock's page of results: which run, what of it is on the map, and its plots."""

from collections.abc import Sequence
from typing import Any

from qgis.gui import QgsScrollArea
from qgis.PyQt.QtCore import QLocale, Qt, QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QProgressBar,
    QPushButton,
    QSlider,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ...engine.errors import InputError
from ...engine.files.formats.text import parse_number
from ..fields.form import Form
from ..message_box import Severity
from ..translation import tr
from ..widgets import AMBER, let_shrink, plain_label
from .plot_view import PlotView


class ResultsPage(QWidget):
    """The widgets of the Results tab. The plugin connects them."""

    said = pyqtSignal(str, Severity)  # a message and its colour; an empty one withdraws the last

    def __init__(self) -> None:
        super().__init__()
        self.runs, self.variables, self.maps, self.question = (QComboBox() for _ in range(4))
        for box in (self.runs, self.variables, self.maps):
            let_shrink(box)
        self.export_button = QPushButton(tr("Export…"))
        self.export_button.setToolTip(tr("Save realisations and maps for other programs."))
        self.realisation, self.depth = _slider(), _slider()
        self.realisation_label, self.depth_label = QLabel(), QLabel()
        self.question.addItem(tr("Probability above"), "above")
        self.question.addItem(tr("Quantile (%)"), "quantile")
        self.value, self.add_button = (
            QLineEdit(placeholderText=tr("value")),
            QToolButton(text=tr("Add")),
        )
        self.keep_button, self.stop_button = QPushButton(tr("Save…")), QPushButton(tr("Stop"))
        self.meaning, self.progress = plain_label(), QProgressBar()
        self.empty, warning = plain_label(), plain_label()
        self.empty.setText(tr("No results yet. Press Run on the Job tab, or Open earlier ones."))
        warning.setText(tr("These results are in a temporary folder, and will be deleted."))
        warning.setStyleSheet(f"QLabel {{ border: 2px solid {AMBER}; padding: 2px; }}")
        self.temporary = _row(warning, self.keep_button)
        self.working = _row(self.progress, self.stop_button)
        self.form, self.plots, self.body = self._form(), PlotView(), QWidget()
        self._arrange()
        laid_out = QTimer(self, singleShot=True, interval=50, timeout=self._reveal_plot)
        self.plots.drawn.connect(laid_out.start)
        for widget in (self.working, self.temporary, self.body):
            widget.hide()

    def asked(self) -> tuple[str, float]:
        """Return the kind of map that is asked for, and its value or its share."""
        kind, text = self.question.currentData(), self.value.text().strip().removesuffix("%")
        if QLocale().decimalPoint() == ",":
            text = text.replace(",", ".")
        value = None if "," in text else parse_number(text.strip())
        if kind == "quantile" and (value is None or not 0 <= value <= 100):
            raise InputError(tr("New map: a quantile is a percentage. Type one from 0 to 100."))
        if value is None or not abs(value) < float("inf"):
            raise InputError(tr("New map: it has no value to exceed. Type a number beside Add."))
        return kind, value / 100 if kind == "quantile" else value

    def say(self, text: str, severity: Severity = Severity.NEWS) -> None:
        self.said.emit(text, severity)

    def show_problem(self, text: str) -> None:
        self.say(text, Severity.ERROR)

    def show_progress(self, title: str, percent: int) -> None:
        self.progress.setFormat(title)
        self.progress.setValue(percent)
        self.working.setVisible(bool(title))

    def _reveal_plot(self) -> None:
        if (canvas := self.plots.canvas) is not None:
            foot = canvas.mapTo(self._scroll.widget(), canvas.rect().bottomLeft())
            self._scroll.ensureVisible(0, foot.y(), 0, 2)

    def _form(self) -> Form:
        form, asking = Form(), _row(self.question, self.value, self.add_button, stretching=1)
        for key, label, field, help_text in (
            ("variable", tr("Variable"), self.variables, tr("The variable to look at.")),
            ("map", tr("Show"), self.maps, tr("The realisations, or a map that sums them up.")),
            (
                "realisation",
                tr("Realisation"),
                _row(self.realisation, self.realisation_label),
                tr("Drag, or use the arrow keys, to step through the equally likely maps."),
            ),
            (
                "depth",
                tr("Depth"),
                _row(self.depth, self.depth_label),
                tr("The horizontal slice that is on the map, from the bottom to the top."),
            ),
            (
                "question",
                tr("New map"),
                asking,
                tr(
                    "Map the chance of exceeding a value, or the value below which a percentage "
                    "of the realisations lie."
                ),
            ),
        ):
            form.add(key, label, field, help_text)
            if key == "map":
                form.rows.addRow(self.meaning)
        return form

    def _arrange(self) -> None:
        rows = QVBoxLayout(self.body)
        rows.setContentsMargins(0, 0, 0, 0)
        for widget in (self.temporary, self.form, self.plots):
            rows.addWidget(widget)
        rows.addStretch(1)
        self._scroll = scroll = QgsScrollArea()
        scroll.setWidgetResizable(True)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setWidget(content := QWidget())
        inner = QVBoxLayout(content)
        inner.setContentsMargins(0, 0, 0, 0)
        inner.addWidget(self.empty, 0, Qt.AlignmentFlag.AlignTop)
        inner.addWidget(self.body)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 4, 4)
        self.runs.setAccessibleName(tr("Run"))
        layout.addWidget(_row(self.runs, self.export_button))
        layout.addWidget(scroll, 1)
        layout.addWidget(self.working)


def fill(box: QComboBox, entries: Sequence[tuple[str, str]], chosen: str) -> None:
    """List titles with their keys, unless those are listed already, and choose a key."""
    if [(box.itemText(n), box.itemData(n)) for n in range(box.count())] != list(entries):
        box.clear()
        for title, key in entries:
            box.addItem(title, key)
    box.setCurrentIndex(box.findData(chosen))


def place(slider: QSlider, count: int, position: int) -> None:
    """Give a slider its positions, from 0, without a signal."""
    slider.blockSignals(True)
    slider.setRange(0, count - 1)
    slider.setValue(position)
    slider.blockSignals(False)


def _slider() -> QSlider:
    return QSlider(Qt.Orientation.Horizontal, pageStep=1)


def _row(*widgets: Any, stretching: int = 0) -> QWidget:
    layout = QHBoxLayout(row := QWidget())
    layout.setContentsMargins(0, 0, 0, 0)
    for position, widget in enumerate(widgets):
        layout.addWidget(widget, int(position == stretching))
    return row
