"""Plots in the dock: the buttons that ask for one, the picture, and how to read it."""

from typing import Any

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QDialog, QPushButton, QVBoxLayout, QWidget

from ..translation import tr
from ..widgets import let_shrink, plain_label, side_by_side

HEIGHT = 230  # pixels


class PlotView(QWidget):
    drawn = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.review_button = QPushButton(tr("Check the fit"))
        self.review_button.setToolTip(
            tr("Plot the realisations against your data and against the training image.")
        )
        self.cell_button = QPushButton(tr("At a cell"), checkable=True)
        self.cell_button.setToolTip(tr("Click on the map to see the values that a cell takes."))
        self.line_button = QPushButton(tr("Along a line"), checkable=True)
        self.line_button.setToolTip(tr("Draw a profile on the map to see the range along it."))
        self.choice, self.advice = QComboBox(), plain_label()
        self.choice.setAccessibleName(tr("Plot"))
        let_shrink(self.choice)
        self.enlarge_button = QPushButton(tr("Enlarge"))
        self.save_button = QPushButton(tr("Save plot…"))
        self.save_button.setToolTip(tr("Save the picture as PNG or SVG, or its numbers as CSV."))
        self.canvas: Any = None
        self._footer = side_by_side(self.enlarge_button, self.save_button)
        self._rows = QVBoxLayout(self)
        self._rows.setContentsMargins(0, 0, 0, 0)
        self._rows.addWidget(side_by_side(self.review_button, self.cell_button, self.line_button))
        for widget in (self.choice, self.advice, self._footer):
            self._rows.addWidget(widget)
        self.show_figure(None)

    def list_plots(self, titles: list[str]) -> None:
        self.choice.clear()
        self.choice.addItems(titles)
        self.choice.setVisible(len(titles) > 1)

    def show_figure(self, figure: Any, advice: str = "") -> None:
        """Show a figure or none, with some words below it."""
        if self.canvas is not None:
            self.canvas.hide()
            self.canvas.deleteLater()
            self.canvas = None
        if figure is None:
            self.list_plots([])
        else:
            self.canvas = canvas_of(figure)
            self.canvas.setFixedHeight(HEIGHT)
            self._rows.insertWidget(2, self.canvas)
            self.drawn.emit()
        self.advice.setText(advice)
        self._footer.setVisible(figure is not None)

    def enlarge(self, figure: Any, title: str) -> None:
        """Show a figure in a window of its own."""
        window = QDialog(self, windowTitle=title)
        window.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        width, height = figure.bbox.size
        QVBoxLayout(window).addWidget(canvas_of(figure))
        window.resize(int(width) + 20, int(height) + 20)
        window.show()


def canvas_of(figure: Any) -> Any:
    """Return a widget that shows a Matplotlib figure."""
    from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg  # it is slow to import

    return FigureCanvasQTAgg(figure)
