"""The buttons that start drawing each kind of data on the map."""

from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QGridLayout, QMenu, QSizePolicy, QToolButton, QWidget

from ..translation import tr
from .paint_panel import PaintPanel

ICONS = {
    "polygon": "/mActionCapturePolygon.svg",
    "rectangle": "/mActionRectangleExtent.svg",
    "circle": "/mActionCircleCenterPoint.svg",
    "line": "/mActionCaptureLine.svg",
    "point": "/mActionCapturePoint.svg",
    "paint": "/mActionToggleEditing.svg",
}
SHAPES = {
    "blocks": ("polygon", "rectangle", "circle", "line"),
    "inequalities": ("polygon", "rectangle", "circle", "line", "point"),
    "hard": ("point",),
    "soft": ("point",),
}


class DrawingBar(QWidget):
    draw_requested = pyqtSignal(str, str)  # the job's key, and the shape

    def __init__(self) -> None:
        super().__init__()
        self.buttons: dict[str, QToolButton] = {}
        self.shapes: dict[tuple[str, str], Any] = {}  # the menus' actions
        for key, text, help_text in (
            ("blocks", tr("Block"), tr("Draw a shape, and give the average over it.")),
            ("inequalities", tr("Bound"), tr("Draw a shape, and limit each of its cells.")),
            ("hard", tr("Known"), tr("Hard data: click a point, and give its known value.")),
            ("soft", tr("Likely"), tr("Soft data: click a point, and give its probabilities.")),
        ):
            self.buttons[key] = _button(text, SHAPES[key][0], help_text)
            self.buttons[key].setObjectName(f"draw_{key}")
            self._offer_shapes(key)
        self.paint = _button(tr("Paint"), "paint", tr("Paint maps of lower and upper bounds."))
        self.paint.setCheckable(True)
        self.panel = PaintPanel()
        self.panel.hide()
        self.paint.toggled.connect(self.panel.setVisible)
        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setHorizontalSpacing(2)
        for column, button in enumerate((*self.buttons.values(), self.paint)):
            layout.addWidget(button, 0, column)
        layout.addWidget(self.panel, 1, 0, 1, layout.columnCount())

    def _offer_shapes(self, key: str) -> None:
        """Give a button a menu of shapes. A click draws the shape last chosen in it."""
        button, shapes = self.buttons[key], SHAPES[key]
        button.setProperty("shape", shapes[0])
        button.clicked.connect(lambda: self.draw_requested.emit(key, button.property("shape")))
        if len(shapes) == 1:
            return
        names = {"polygon": tr("Polygon"), "rectangle": tr("Rectangle"), "circle": tr("Circle")}
        names |= {"line": tr("Line"), "point": tr("Point")}
        button.setMenu(menu := QMenu(button))
        button.setPopupMode(QToolButton.ToolButtonPopupMode.MenuButtonPopup)
        for shape in shapes:
            action = menu.addAction(QgsApplication.getThemeIcon(ICONS[shape]), names[shape])
            action.triggered.connect(lambda _, shape=shape: self._choose(key, shape))
            self.shapes[key, shape] = action

    def _choose(self, key: str, shape: str) -> None:
        self.buttons[key].setProperty("shape", shape)
        self.buttons[key].setIcon(self.shapes[key, shape].icon())
        self.draw_requested.emit(key, shape)


def _button(text: str, icon: str, help_text: str) -> QToolButton:
    button = QToolButton(text=text, toolTip=help_text)
    button.setIcon(QgsApplication.getThemeIcon(ICONS[icon]))
    button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
    button.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
    return button
