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
