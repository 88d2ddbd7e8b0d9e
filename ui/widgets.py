"""Small widgets that hold no value: boxes, rows, labels and messages, and their colours."""

from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QComboBox, QFormLayout, QHBoxLayout, QLabel, QMessageBox, QWidget

from .translation import tr

BLUE, AMBER, RED = "#3c8dbc", "#e0a000", "#d9442e"
PROBLEM_STYLE = f"QLabel {{ border: 1px solid {RED}; padding: 2px; }}"


def group(title: str, *widgets: QWidget, collapsed: bool = True) -> QWidget:
    """Return a collapsible box around some widgets."""
    box = QgsCollapsibleGroupBoxBasic(tr(title))
    rows = QFormLayout(box)
    rows.setContentsMargins(4, 6, 4, 4)
    for widget in widgets:
        rows.addRow(widget)
    box.setCollapsed(collapsed)
    return box


def side_by_side(*widgets: QWidget, stretch: int = 1) -> QWidget:
    """Return a row of widgets: equally wide, or with no ``stretch`` as wide as each asks."""
    row = QWidget()
    layout = QHBoxLayout(row)
    layout.setContentsMargins(0, 0, 0, 0)
    for widget in widgets:
        layout.addWidget(widget, stretch)
    return row


def plain_label() -> QLabel:
    """Return a label that wraps, and that never takes a layer's name for markup."""
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    label.setWordWrap(True)
    return label


def plain_message(icon: QMessageBox.Icon, title: str, text: str, parent: QWidget) -> QMessageBox:
    """Return a message box that never takes a file's name for markup."""
    box = QMessageBox(icon, title, text, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    return box


def let_shrink(box: QComboBox) -> None:
    """Keep a long name from widening the dock."""
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(3)
