"""What the drawing buttons do, for the variable whose tab is in front."""

from contextlib import suppress
from typing import Any

from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import QObject, Qt, pyqtSlot

from ...engine.job.codes import as_codes
from ...ui.dock import Dock
from ...ui.drawing.drawing_bar import DrawingBar
from ...ui.fields.pickers import LayerChoice
from ...ui.job.variable_page import VariablePage
from ...ui.message_box import Severity
from ...ui.translation import tr
from ..feature import FeatureHost
from . import drawn_layers
from .drawn_forms import DrawnForms
from .drawn_roles import IN_DEPTH, soft_fields
from .painting import Painter
from .reach_note import ReachNotes
from .shape_tool import ShapeTool


class DrawingController(QObject):
    """Connects the dock's drawing buttons to QGIS's digitising tools and to the brush."""

    def __init__(self, iface: QgisInterface, dock: Dock, controller: FeatureHost) -> None:
        super().__init__()
        self.bar, self._iface, self._dock = DrawingBar(), iface, dock
        self._painter = Painter(iface.mapCanvas(), dock.form, self.bar.panel)
        self._tool, self._notes = ShapeTool(iface), ReachNotes(dock)
        self._forms, self._hint = DrawnForms(), ""
        self._forms.opened.connect(self._notes.add_to)
        self._painter.told.connect(dock.show_message)
        self.bar.paint.toggled.connect(self._painter.set_active)
        self.bar.draw_requested.connect(
            lambda key, shape: self.draw(dock.form.tabs.currentWidget(), key, shape)
        )
        dock.form.draw_requested.connect(self.draw)
        controller.job_edited.connect(self._painter.follow_grid)
        dock.add_below_form(self.bar)

    def close(self) -> None:
        for part in (self._painter, self._tool, self._forms):
            part.close()
        self.deleteLater()

    def draw(self, page: VariablePage, key: str, shape: str | None = None) -> None:
        """Start digitising one kind of a variable's data, by its key in the job."""
        if page.image.layer is None:
            self._dock.show_message(tr("Choose a training image first."), Severity.ERROR)
            return
        shape, codes = shape or drawn_layers.usual_shape(key), as_codes(page.codes())
        if key == "soft" and not codes:
            advice = tr(
                "{}: it is continuous, and probabilities are for categories. Draw a bound for "
                "an uncertain value."
            )
            self._dock.show_message(advice.format(page.name), Severity.ERROR)
            return
        layer = self._layer(page, key, shape, codes)
        hidden = (set() if self._dock.form.in_depth else IN_DEPTH) | (
            {"allowed"} if not codes else set()
        )
        self.bar.paint.setChecked(False)
        if not drawn_layers.start_drawing(self._iface, layer, hidden, codes):
            advice = tr("{}: QGIS will not edit it. Clear its filter, or its read-only mark.")
            self._dock.show_message(advice.format(layer.name()), Severity.ERROR)
            return
        if shape in ("rectangle", "circle"):
            self._tool.begin(layer, shape)
        self._hint = f"{_gesture(key, shape)} {tr('A form then asks for the numbers.')}"
        self._dock.show_message(self._hint)
        for signal in (layer.featureAdded, layer.editingStopped, layer.willBeDeleted):
            with suppress(TypeError):  # it has been drawn on before
                signal.connect(self._drop_hint, Qt.ConnectionType.UniqueConnection)

    @pyqtSlot()
    def _drop_hint(self) -> None:
        if self._dock.message.toPlainText() == self._hint:
            self._dock.message.hide()

    def _layer(self, page: VariablePage, key: str, shape: str, codes: list[float]) -> Any:
        form = self._dock.form
        sources = (page.fields | form.indirect.fields)[key]
        layer = next((x for x in sources.chosen if drawn_layers.takes(x, key, shape, codes)), None)
        if layer is None:
            layer = drawn_layers.drawn_layer(key, page.name, form.grid.crs, shape, codes)
            options: dict[str, Any] = {"hard": {"value": "value"}}
            options["soft"] = {"columns": soft_fields(codes)}
            sources.include(LayerChoice(layer, options.get(key, {})))
        return layer


def _gesture(key: str, shape: str) -> str:
    if key == "rays":
        return tr("Click the source and then the receiver on the map, and right-click to finish.")
    return {
        "polygon": tr("Click the corners on the map, and right-click to finish."),
        "rectangle": tr("Click two opposite corners on the map, or drag between them."),
        "circle": tr("Click the centre on the map and then the edge, or drag between them."),
        "line": tr("Click along the line on the map, and right-click to finish."),
        "point": tr("Click the place on the map."),
    }[shape]
