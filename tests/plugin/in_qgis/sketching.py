"""A user's hands on the drawing bar, the brush and the live preview."""

import gc

import numpy as np
from qgis.core import QgsPointXY, QgsProject
from qgis.gui import QgsEditorWidgetWrapper
from qgis.PyQt.QtCore import QEvent, QPointF, Qt
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtWidgets import QApplication, QComboBox, QDialogButtonBox, QLabel, QLineEdit
from qgis.utils import iface

from user import LEFT, RIGHT, at_rest, click, click_on_map, feature, photograph, type_into

WEST, SOUTH, CELL = 2600000, 1200000, 10  # of the channels example


def layer_named(name):
    (layer,) = QgsProject.instance().mapLayersByName(name)
    return layer


def at(east, north):
    """Return the place that lies some cells from the grid's south-west corner."""
    return WEST + CELL * east, SOUTH + CELL * north


def values(layer):
    block = layer.dataProvider().block(1, layer.extent(), layer.width(), layer.height())
    return np.frombuffer(bytes(block.data())).reshape(layer.height(), -1).tolist()


def drag(*places):
    canvas, kinds, none = iface.mapCanvas(), QEvent.Type, Qt.MouseButton.NoButton
    steps = [
        (kinds.MouseMove, places[0], none, none),
        (kinds.MouseButtonPress, places[0], LEFT, LEFT),
    ]
    steps += [(kinds.MouseMove, place, none, LEFT) for place in places[1:]]
    for kind, place, button, held in [*steps, (kinds.MouseButtonRelease, places[-1], LEFT, none)]:
        pixel = canvas.getCoordinateTransform().transform(QgsPointXY(*place))
        point = QPointF(round(pixel.x()), round(pixel.y()))
        event = QMouseEvent(kind, point, button, held, Qt.KeyboardModifier.NoModifier)
        QApplication.postEvent(canvas.viewport(), event)


def sketch(key, shape, places, dragged=False, filled=(), **answers):
    """Draw a shape and fill in its form. Return the form's note, and whether OK was on offer.

    The steps ``filled`` are taken before OK is pressed.
    """
    bar = feature("DrawingController").bar
    (bar.shapes[key, shape].trigger if (key, shape) in bar.shapes else bar.buttons[key].click)()
    yield at_rest
    for place in () if dragged else places:
        click_on_map(*place)
    if dragged:
        drag(*places)
    elif shape in ("line", "polygon"):
        click_on_map(*places[-1], RIGHT)
    yield _form
    _form().activateWindow()  # as a window manager would
    if key == "blocks":
        yield lambda: _note(_form())
        gc.collect()  # which the note must survive, with nothing here holding its dialog
    dialog = _form()
    accept = dialog.findChild(QDialogButtonBox).button(QDialogButtonBox.StandardButton.Ok)
    offered = accept.isEnabled()
    for widget in dialog.findChildren((QLineEdit, QComboBox)):
        wrapper = QgsEditorWidgetWrapper.fromWidget(widget)
        if wrapper and (answer := answers.get(wrapper.field().name())) is not None:
            is_list = isinstance(widget, QComboBox)
            widget.setCurrentText(str(answer)) if is_list else type_into(widget, answer)
    if key == "blocks":
        yield lambda: _note(dialog) and not _note(dialog).endswith("…")
    yield at_rest
    note, room = _note(dialog), _room(dialog)
    photograph(f"form_{key}_{shape}")
    yield from filled
    click(accept)
    yield lambda: not _form()
    return {"note": note, "offered": offered, **room}


def _room(dialog):
    """Return the width of a form's narrowest box, and whether all of any note can be read."""
    boxes = [box.width() for box in dialog.findChildren(QLineEdit) if box.isVisible()]
    label = dialog.findChild(QLabel, "TerraloomReach")
    whole = not label or (
        dialog.rect().contains(label.geometry())
        and label.heightForWidth(label.width()) <= label.height()
    )
    return {"narrowest": min(boxes), "whole_note": whole}


def _note(dialog):
    label = dialog.findChild(QLabel, "TerraloomReach")
    return label and label.text()


def _form():
    shown = (widget for widget in QApplication.topLevelWidgets() if widget.isVisible())
    return next((widget for widget in shown if widget.inherits("QgsAttributeDialog")), None)
