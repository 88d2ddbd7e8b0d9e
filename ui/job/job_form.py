"""The whole job as widgets. It gives and takes a job file's tables, with layers as sources."""

from itertools import repeat
from typing import TYPE_CHECKING, Any

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QSizePolicy, QTabWidget, QToolButton, QVBoxLayout, QWidget

from ...engine.job import parameters
from ..fields.form import Form
from ..fields.number_or_map import NumberOrMap
from ..fields.pickers import LayerBox
from ..fields.values import FactorsField
from ..translation import tr
from ..widgets import group
from .grid_page import GridPage
from .indirect_form import IndirectForm
from .sampling_form import SamplingForm
from .variable_page import VariablePage

if TYPE_CHECKING:
    from ...engine.job.job import Job

TRANSFORMS = {
    "rotation": (
        ("azimuth", "Rotation", "Turns structures, in degrees clockwise on the map."),
        ("dip", "Dip", "Tilts the image's x axis downwards, in degrees."),
        ("plunge", "Plunge", "Tilts the image's y axis downwards, in degrees."),
    ),
    "scale": tuple(
        (axis, f"Scale {axis}", f"Above 1, structures come out longer along the image's {axis}.")
        for axis in "xyz"
    ),
}
IN_DEPTH = ("dip", "plunge", "z")
IGNORED_BY_PATCH = ("preference", "soft_neighbours", "soft_radius", "categories")


class JobForm(QWidget):
    """A tab for each variable, and below them a group for each of the job's other tables."""

    draw_requested = pyqtSignal(VariablePage, str)

    def __init__(self, canvas: Any) -> None:
        super().__init__()
        self.tabs, self.grid = QTabWidget(), GridPage(canvas)
        self.pyramid, self.transform = Form("pyramid"), Form("transform")
        self.sampling, self.indirect = SamplingForm(), IndirectForm()
        self.indirect.changed.connect(self._follow_data)
        self.indirect.draw_requested.connect(self._draw_indirect)
        self._fill_settings()
        self.add_button = QToolButton(text="+", toolTip=tr("Add a variable, to simulate jointly"))
        self.add_button.clicked.connect(self.add_variable)
        self.tabs.setElideMode(Qt.TextElideMode.ElideRight)
        self.tabs.setCornerWidget(self.add_button)
        self.tabs.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self.tabs.tabCloseRequested.connect(self.remove_variable)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(2, 2, 2, 2)
        layout.addWidget(self.tabs)
        layout.addWidget(group("Indirect data (rays, averages)", self.indirect))
        layout.addWidget(group("Grid (where to simulate)", self.grid))
        layout.addWidget(group("Method and sampling", self.sampling))
        layout.addWidget(group("Pyramid (large structures)", self.pyramid))
        layout.addWidget(group("Rotation and scale", self.transform))
        layout.addStretch()
        self.add_variable()

    @property
    def variables(self) -> list[VariablePage]:
        return [self.tabs.widget(index) for index in range(self.tabs.count())]

    @property
    def in_depth(self) -> bool:
        return self.variables[0].depth > 1

    @property
    def layers(self) -> list[Any]:
        """The layers that are chosen anywhere in the job."""
        chosen = (box.currentLayer() for box in self.findChildren(LayerBox))
        return [layer for layer in chosen if layer is not None]

    def add_variable(self) -> VariablePage:
        page = VariablePage()
        page.changed.connect(self._follow_variables)
        self.tabs.setCurrentIndex(self.tabs.addTab(page, ""))
        self._follow_variables()
        return page

    def remove_variable(self, index: int) -> None:
        page = self.tabs.widget(index)
        self.tabs.removeTab(index)
        page.changed.disconnect(self._follow_variables)
        page.setParent(None)
        page.deleteLater()
        self._follow_variables()

    def add_section(self, section: QWidget) -> None:
        self.layout().insertWidget(self.layout().count() - 1, section)

    def value(self) -> dict[str, Any]:
        """Return the job's tables, or raise ``InputError`` for a field that cannot be read."""
        variables = [page.value() for page in self.variables]
        pyramid, entries = self.pyramid.value(), self.transform.value()
        pyramid["factor"] = pyramid.pop("factors", pyramid["factor"])
        return {
            "variable": variables,
            "grid": self.grid.value(),
            **self.sampling.tables(),
            **self.indirect.tables(),
            "pyramid": pyramid,
            "transform": {
                key: [entries[part] for part, _, _ in parts if part in entries]
                for key, parts in TRANSFORMS.items()
            },
        }

    def show_automatic(self, job: "Job | None") -> None:
        """Show what a job with its defaults filled in has for the automatic settings, if any."""
        for page, variable in zip(
            self.variables, job.variables if job else repeat(None), strict=False
        ):
            page.search.show_automatic(variable)
        self.sampling.show_automatic(job and job.sampling)
        self.pyramid.show_automatic(job and job.pyramid)
        self._mark_unused(job is not None and job.sampling.method == "patch")

    def _mark_unused(self, is_patch: bool) -> None:
        """Grey out what ``patch`` ignores, but leave open what would choose direct sampling."""
        for form in (self.sampling, self.pyramid):
            for key in form.fields.keys() & IGNORED_BY_PATCH:
                form.enable_row(key, not is_patch)
        if is_patch:
            thresholds = [page.fields["threshold"] for page in self.variables]
            for field in (*thresholds, self.sampling.fields["scan_fraction"]):
                field.setPlaceholderText(tr("not used by patch"))

    def _fill_settings(self) -> None:
        self.pyramid.add_parameters(
            parameters.LEVELS, parameters.FACTOR, parameters.CATEGORIES, parameters.REACH
        )
        self.pyramid.add(
            "factors",
            "Factors by axis",
            FactorsField(placeholder="such as 2 2 1; 3 3 1"),
            "Replaces Factor with one for x, y and z. A semicolon starts those of the next level.",
        )
        for key, parts in TRANSFORMS.items():
            for part, label, help_text in parts:
                self.transform.add(part, label, NumberOrMap(label, int(key == "scale")), help_text)
                self.transform.job_keys[part] = (key,)

    def _draw_indirect(self, key: str) -> None:
        measured = self.variables[self.indirect.fields["variable"].currentIndex()]
        self.draw_requested.emit(measured, key)

    def _follow_data(self) -> None:
        self.sampling.adapt(any(page.has_soft for page in self.variables), self.indirect.has_data)

    def _follow_variables(self) -> None:
        first = self.variables[0]
        self.tabs.setTabsClosable(len(self.variables) > 1)
        self.grid.adapt(first.image.layer, first.depth)
        for index, page in enumerate(self.variables):
            title = tr("Variable") if page.image.layer is None else page.name
            self.tabs.setTabText(index, title.replace("&", "&&"))
            page.adapt(self.in_depth)
        self.indirect.adapt([page.name for page in self.variables], self.in_depth)
        for part, field in self.transform.fields.items():
            field.map.adapt("", self.in_depth)
            self.transform.show_row(part, self.in_depth or part not in IN_DEPTH)
