"""Warnings in QGIS's message bar, which last as long as their cause."""

import html
from typing import Any

from qgis.core import Qgis
from qgis.gui import QgsMessageBarItem
from qgis.PyQt.QtCore import QSize, Qt
from qgis.PyQt.QtGui import QResizeEvent
from qgis.PyQt.QtWidgets import QLabel, QSizePolicy, QTextEdit


class BarWarnings:
    """The warnings that hold at present. One that the user has closed stays away while it holds."""

    def __init__(self, bar: Any) -> None:
        self._bar = bar
        self._items: dict[str, Any] = {}

    def show(self, texts: list[str]) -> None:
        """Add the warnings that are new, and withdraw those that are not among these."""
        for text in self._items.keys() - set(texts):
            if (item := self._items.pop(text)) in self._bar.items():
                self._bar.popWidget(item)
        for text in texts:
            if text not in self._items:
                self._items[text] = _item(text)
                self._bar.pushItem(self._items[text])


class _FittingLabel(QLabel):
    """Plain text that asks for just the height that it needs at its present width."""

    def __init__(self, text: str) -> None:
        super().__init__(text, textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def hasHeightForWidth(self) -> bool:
        return False  # or the bar would take the height for its own least width

    def sizeHint(self) -> QSize:
        return QSize(0, self.heightForWidth(self.width()))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.updateGeometry()


def _item(text: str) -> QgsMessageBarItem:
    """Return a warning that grows with its text. QGIS's own box shows a line and a half."""
    item = QgsMessageBarItem("Terraloom", html.escape(text), Qgis.MessageLevel.Warning, 0)
    for box in item.findChildren(QTextEdit):
        box.hide()  # its text still goes to the log
    item.layout().addWidget(_FittingLabel(f"Terraloom: {text}"), 1)
    return item
