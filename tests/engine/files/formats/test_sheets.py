"""Excel and OpenDocument workbooks, written here as their standards lay them out."""

import sys
import zipfile

import pytest

from support.project import refusal
from terraloom.engine.files.reading.sources import Source

WELLS = [
    ["Wells of 2020"],
    [],
    [None, "name", "Easting", "Northing", "head"],
    [None, 'Süd 6"', 2600105.125, 205, 1.25],
    [],
    [None, "#2", 125, 215, -2e-7],
]
OPEN_XML = "http://schemas.openxmlformats.org"
OASIS = "urn:oasis:names:tc:opendocument:xmlns"


def xlsx_parts(sheets):
    def cell(value, place):
        if isinstance(value, str):
            return f'<c r="{place}" t="inlineStr"><is><t>{value}</t></is></c>'
        return "" if value is None else f'<c r="{place}"><v>{value}</v></c>'

    main = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
    parts, listed, links = (
        {"[Content_Types].xml": f'<Types><Override ContentType="{main}"/></Types>'},
        "",
        "",
    )
    for n, (name, rows) in enumerate(sheets.items(), 1):
        listed += f'<sheet name="{name}" sheetId="{n}" r:id="r{n}"/>'
        links += (
            f'<Relationship Id="r{n}" Type="{OPEN_XML}/worksheet" Target="worksheets/{n}.xml"/>'
        )
        body = "".join(
            f'<row r="{r}">{"".join(cell(v, "ABCDE"[c] + str(r)) for c, v in enumerate(row))}</row>'
            for r, row in enumerate(rows, 1)
            if row
        )
        parts[f"xl/worksheets/{n}.xml"] = f"<worksheet><sheetData>{body}</sheetData></worksheet>"
    return parts | {
        "xl/workbook.xml": f'<workbook xmlns:r="{OPEN_XML}"><sheets>{listed}</sheets></workbook>',
        "xl/_rels/workbook.xml.rels": f"<Relationships>{links}</Relationships>",
    }


def ods_parts(sheets):
    def cell(value):
        if isinstance(value, str):
            inner = f"<text:p>{value}</text:p>"
            return f'<table:table-cell office:value-type="string">{inner}</table:table-cell>'
        number = "" if value is None else f' office:value-type="float" office:value="{value}"'
        return f"<table:table-cell{number}/>"

    def row(values):
        return f"<table:table-row>{''.join(map(cell, values or [None]))}</table:table-row>"

    body = "".join(
        f'<table:table table:name="{name}">{"".join(map(row, rows))}</table:table>'
        for name, rows in sheets.items()
    )
    spaces = " ".join(f'xmlns:{name}="{OASIS}:{name}:1.0"' for name in ("office", "table", "text"))
    return {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f"{body}</office:spreadsheet></office:body></office:document-content>",
    }


@pytest.fixture(params=["xlsx-pyogrio", "ods-pyogrio", "xlsx-osgeo", "ods-osgeo"])
def opened(request, tmp_path, monkeypatch):
    suffix, library = request.param.split("-")
    pytest.importorskip(library)
    monkeypatch.setitem(sys.modules, "osgeo" if library == "pyogrio" else "pyogrio.raw", None)

    def opened(sheets, **options):
        with zipfile.ZipFile(path := tmp_path / f"book.{suffix}", "w") as book:
            for name, text in (xlsx_parts if suffix == "xlsx" else ods_parts)(sheets).items():
                book.writestr(name, text)
        return Source("book", path, options).open("head", [])

    return opened


def test_a_sheet_reads_as_a_table_with_its_own_row_numbers(opened):
    found = opened({"Wells": WELLS, "Empty": []})
    assert found.numbers("easting").tolist() == [2600105.125, 125]
    assert found.numbers("head").tolist() == [1.25, -2e-7]
    assert found.titles == ['row 4 (Süd 6")', "row 6 (#2)"]
    assert found.notes == ()


def test_layer_picks_the_sheet(opened):
    sheets = {"Wells": WELLS, "Springs": [["x", "y", "head"], [1, 2, 3]]}
    assert opened(sheets, layer="springs").numbers("head").tolist() == [3]
    assert "2 sheets with content (it has Wells, Springs)" in refusal(opened, sheets)
    assert "no sheet 'Pits'" in refusal(opened, sheets, layer="Pits")


def test_the_only_sheet_with_a_table_is_taken_and_named(opened):
    found = opened({"About": [["Heads in metres"], ["Checked"]], "Wells": WELLS})
    assert len(found.rows) == 2
    assert "the sheet 'Wells' is read, and not About" in found.notes[0]


def test_a_sheet_needs_no_header(opened):
    assert opened({"A": [[1, 2, 3], [4, 5, 6]]}).numbers("value").tolist() == [3, 6]


def test_a_broken_workbook_is_refused(tmp_path):
    (path := tmp_path / "book.xlsx").write_bytes(b"PK\3\4" + bytes(40))
    assert "cannot be read as a workbook" in refusal(Source("book", path).open, "head", [])
    path.write_bytes(b"")
    assert "the file is empty" in refusal(Source("book", path).open, "head", [])
