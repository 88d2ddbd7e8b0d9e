"""The dock's Help."""

from qgis.gui import QgisInterface

from ..ui.dock import Dock
from ..ui.help.manual import Manual
from .feature import FeatureHost


class Help:
    """Opens the manual, which then keeps its page until the plugin is unloaded."""

    def __init__(self, iface: QgisInterface, dock: Dock, _: FeatureHost) -> None:
        self._window = iface.mainWindow()
        self.manual: Manual | None = None
        dock.help_action.triggered.connect(self.open)

    def open(self) -> None:
        self.manual = self.manual or Manual(self._window)
        self.manual.show()
        self.manual.raise_()
        self.manual.activateWindow()

    def close(self) -> None:
        if self.manual is not None:
            self.manual.close()
            self.manual.deleteLater()
