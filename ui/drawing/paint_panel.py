"""The controls for painting maps of bounds, and for making them from a raster."""

from qgis.core import QgsApplication
from qgis.PyQt.QtWidgets import QComboBox, QPushButton, QSpinBox, QVBoxLayout, QWidget

from ...engine.errors import InputError
from ..fields.form import Form
from ..fields.pickers import LayerChoice, Picker
from ..fields.values import NumberField
from ..layers.kinds import RASTERS
from ..translation import tr
from ..widgets import PROBLEM_STYLE, group, let_shrink, plain_label, side_by_side

USUAL_WIDTH, MOST_WIDTH = 10, 1000


class PaintPanel(QWidget):
    """The widgets for painting bounds. The plugin connects their buttons."""

    def __init__(self) -> None:
        super().__init__()
        self.side_field, self.sides_field = QComboBox(), QComboBox()
        self.value_field, self.margin_field = NumberField(), NumberField()
        self.width_field = QSpinBox(minimum=1, maximum=MOST_WIDTH, value=USUAL_WIDTH)
        self.width_field.setSuffix(tr(" cells wide"))
        self.raster, self.problem = Picker(RASTERS, empty=tr("Choose a raster")), plain_label()
        self.brush = _button(tr("Brush"), "/mActionToggleEditing.svg", tr("Drag on the map."))
        self.eraser = _button(tr("Eraser"), "/mActionDeleteSelected.svg", tr("Remove the bound."))
        self.undo = _button("", "/mActionUndo.svg", tr("Undo the last change to a painted map"))
        self.redo = _button("", "/mActionRedo.svg", tr("Redo it"))
        self.make = _button(tr("Make"), "", tr("Replace what is painted. This can be undone."))
        self.brush.setCheckable(True)
        self.eraser.setCheckable(True)
        self.problem.setStyleSheet(PROBLEM_STYLE)
        self.problem.hide()
        tools = side_by_side(self.brush, self.eraser)
        for button in (self.undo, self.redo):
            tools.layout().addWidget(button)
        self.from_raster = group(tr("From a raster ± a margin"), self._raster_form())
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self._brush_form(), tools, self.from_raster, self.problem):
            layout.addWidget(widget)

    @property
    def side(self) -> str:
        """The map that the brush paints: ``lower`` or ``upper``."""
        return str(self.side_field.currentData())

    @property
    def sides(self) -> list[str]:
        """The maps to make from the raster."""
        return str(self.sides_field.currentData()).split()

    def painted_value(self) -> float:
        if (value := self.value_field.value()) is None:
            raise InputError(tr("Brush: it has no value. Type the bound beside Value."))
        return float(value)

    def raster_and_margin(self) -> tuple[LayerChoice, float]:
        if (choice := self.raster.value()) is None:
            raise InputError(tr("Raster: none is chosen. Choose the one to start from."))
        if (margin := self.margin_field.value()) is None or margin < 0:
            raise InputError(tr("Margin: it is missing or negative. Give zero or more."))
        return choice, margin

    def put_down(self) -> None:
        self.brush.setChecked(False)
        self.eraser.setChecked(False)

    def show_problem(self, problem: str) -> None:
        self.problem.setText(problem)
        self.problem.setVisible(bool(problem))

    def _brush_form(self) -> Form:
        form = Form()
        self.side_field.addItem(tr("Lower map: at least the value"), "lower")
        self.side_field.addItem(tr("Upper map: at most the value"), "upper")
        let_shrink(self.side_field)
        form.add("side", tr("Paint on"), self.side_field, tr("Unpainted cells have no bound."))
        numbers = side_by_side(self.value_field, self.width_field)
        form.add("value", tr("Value"), numbers, tr("The bound to paint, and the brush's width."))
        self.value_field.setAccessibleName(tr("Value"))
        return form

    def _raster_form(self) -> Form:
        form = Form()
        self.sides_field.addItem(tr("Both"), "lower upper")
        self.sides_field.addItem(tr("Lower: raster − margin"), "lower")
        self.sides_field.addItem(tr("Upper: raster + margin"), "upper")
        let_shrink(self.sides_field)
        form.add("raster", tr("Raster"), self.raster, tr("A rough map, such as an older survey."))
        form.add("margin", tr("Margin"), self.margin_field, tr("How far values may stray from it."))
        form.add("sides", tr("Maps"), side_by_side(self.sides_field, self.make))
        return form


def _button(text: str, icon: str, help_text: str) -> QPushButton:
    button = QPushButton(text, toolTip=help_text, accessibleName=text or help_text)
    if icon:
        button.setIcon(QgsApplication.getThemeIcon(icon))
    return button
