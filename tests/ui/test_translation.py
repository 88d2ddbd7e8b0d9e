"""Counted nouns reach Qt's translators."""

import pytest

pytest.importorskip("qgis")

from qgis.PyQt.QtCore import QTranslator

from terraloom.ui.translation import counted


class Polish(QTranslator):
    def isEmpty(self):
        return False

    def translate(self, context, text, disambiguation=None, count=-1):
        return {1: "{} komórka", 2: "{} komórki", 5: "{} komórek"}.get(count)


def cells(*counts):
    return [counted(count, "{} cell", "{} cells") for count in counts]


def test_english_has_two_forms_and_groups_thousands():
    assert cells(0, 1, 2000, 2**32) == ["0 cells", "1 cell", "2,000 cells", "4,294,967,296 cells"]


def test_a_translator_chooses_the_form_by_the_count(qgis_app):
    qgis_app.installTranslator(polish := Polish())
    try:
        assert cells(1, 2, 5) == ["1 komórka", "2 komórki", "5 komórek"]
    finally:
        qgis_app.removeTranslator(polish)
