"""Builds the bytes of spreadsheets and zip archives, for the readers' tests."""

import io
import zipfile

import openpyxl
import xlwt

_ODS_NUMBER = '<table:table-cell office:value-type="float" office:value="{}"/>'
_ODS_TEXT = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'


def workbook(edit=None, **sheets):
    """An xlsx file with these rows on each sheet. `edit` may change openpyxl's book before it is saved."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if edit is not None:
        edit(book)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def old_workbook(edit=None, **sheets):
    """An xls file with these rows on each sheet. `edit` may change xlwt's book before it is saved."""
    book = xlwt.Workbook()
    for title, rows in sheets.items():
        sheet = book.add_sheet(title, cell_overwrite_ok=True)
        for number, row in enumerate(rows):
            for column, value in enumerate(row):
                sheet.write(number, column, value)
    if edit is not None:
        edit(book)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def archive(members):
    """A zip file with this content under each name."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as packed:
        for name, content in members.items():
            packed.writestr(name, content)
    return buffer.getvalue()


def members_of(packed_bytes):
    """The text under each name in a zip file."""
    with zipfile.ZipFile(io.BytesIO(packed_bytes)) as packed:
        return {name: packed.read(name).decode() for name in packed.namelist()}


def with_replaced(book, old, new, member="xl/worksheets/sheet1.xml"):
    """Edit a workbook's XML, to get what a spreadsheet program writes and openpyxl does not."""
    members = members_of(book)
    assert old in members[member]
    members[member] = members[member].replace(old, new)
    return archive(members)


def ods_row(cells, attributes=""):
    """The XML of a row, padded with empty cells to the sheet's width as LibreOffice pads it."""
    body = ""
    for cell in cells:
        template = _ODS_TEXT if isinstance(cell, str) else _ODS_NUMBER
        body += template.format(cell)
    padding = '<table:table-cell table:number-columns-repeated="16000"/>'
    return f"<table:table-row {attributes}>{body}{padding}</table:table-row>"


def ods(rows):
    """An ods file with one sheet of these `ods_row`s, padded with a million empty ones."""
    namespaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    padding = ods_row([], attributes='table:number-rows-repeated="1048000"')
    content = (
        f"<office:document-content {namespaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="stops">{"".join(rows)}{padding}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    return archive({"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content})
