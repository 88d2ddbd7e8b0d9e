"""Choosing a file or a folder."""

from pathlib import Path
from typing import Any

from qgis.gui import QgsFileWidget

from .field import Field, Restoring, StorePath


class PathField(QgsFileWidget, Field):
    """A file or folder, named as a job file would name it."""

    def value(self) -> str | None:
        return str(Path(self.filePath()).expanduser()) if self.filePath().strip() else None

    def set_value(self, value: str | None) -> None:
        self.setFilePath(value or "")

    def sources(self) -> list[tuple[str, str | None]]:
        return [(path, None)] if (path := self.value()) else []

    def state(self, store_path: StorePath) -> Any:
        return None if (path := self.value()) is None else store_path(path)

    def restore(self, state: Any, restoring: Restoring) -> None:
        self.set_value(state and restoring.find_path(state))
