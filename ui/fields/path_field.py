"""Choosing a file or a folder."""

from pathlib import Path

from qgis.gui import QgsFileWidget


class PathField(QgsFileWidget):
    """A file or folder, named as a job file would name it."""

    def value(self) -> str | None:
        return str(Path(self.filePath()).expanduser()) if self.filePath().strip() else None

    def set_value(self, value: str | None) -> None:
        self.setFilePath(value or "")
