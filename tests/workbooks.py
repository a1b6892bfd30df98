"""Spreadsheets for the readers' tests."""

import io
import zipfile

import openpyxl


def workbook(edit=lambda book: None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    edit(book)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def archive(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as packed:
        for name, content in members.items():
            packed.writestr(name, content)
    return buffer.getvalue()


def with_replaced(book, old, new, member="xl/worksheets/sheet1.xml"):
    """For what a spreadsheet program writes, and openpyxl does not."""
    with zipfile.ZipFile(io.BytesIO(book)) as packed:
        members = {name: packed.read(name).decode() for name in packed.namelist()}
    assert old in members[member]
    return archive(members | {member: members[member].replace(old, new)})


def ods_row(*cells, attributes=""):
    number = '<table:table-cell office:value-type="float" office:value="{}"/>'
    text = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    body = "".join((text if isinstance(cell, str) else number).format(cell) for cell in cells)
    padding = '<table:table-cell table:number-columns-repeated="16000"/>'
    return f"<table:table-row {attributes}>{body}{padding}</table:table-row>"


def ods(*rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    padding = ods_row(attributes='table:number-rows-repeated="1048000"')
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="round">{"".join(rows)}{padding}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    return archive({"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content})
